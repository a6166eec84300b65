"""What every command returns: figures for programs, and tables and charts for people.

A result describes itself once. The terminal, plots, reports and exports all render that
description, so none of them knows any one analysis.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from os import PathLike
from typing import Any, Literal

Cell = str | int | float | datetime | None

# Long work reports (step, done, total) as it goes. A total of 0 is unknown.
Progress = Callable[[str, float, float], None]


def no_progress(step: str, done: float, total: float) -> None:
    """The progress callback of a caller who doesn't want any."""


@dataclass(frozen=True)
class Column:
    """A table's column: its heading, with the unit, and the format of its numbers."""

    heading: str
    format: str = "g"


@dataclass(frozen=True)
class Table:
    """Rows of cells. A `detail` table is too long for the terminal, and goes only into exports."""

    title: str
    columns: Sequence[Column]
    rows: Iterable[Sequence[Cell]]
    detail: bool = False


@dataclass(frozen=True)
class Series:
    """One trace of a chart. Traces of one `group` share a colour; an empty label has no legend.

    "band" shades y ± y_u, "backdrop" is a grey area on a scale of its own (the solar spectrum),
    and "events" draws a vertical line at each x.
    """

    label: str
    x: Any
    y: Any = None
    y_u: Any = None
    style: Literal["line", "dashed", "points", "bars", "band", "backdrop", "events"] = "line"
    group: str = ""


@dataclass(frozen=True)
class Chart:
    """Traces on shared axes. `residuals` are drawn in a small panel underneath."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    residuals: Sequence[Series] = ()


@dataclass(frozen=True, kw_only=True)
class Result(ABC):
    """The outcome of one command.

    `inputs` names the files and runs behind it. `notes` holds its assumptions and warnings.
    `failures` has a line for each part of the work that failed while the rest was finished.
    """

    inputs: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()

    @property
    @abstractmethod
    def title(self) -> str:
        """A heading for this result."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The keys that `--json` prints."""

    @abstractmethod
    def tables(self) -> Sequence[Table]:
        """The figures, for people."""

    def charts(self) -> Sequence[Chart]:
        """The plots that a reader expects."""
        return ()

    def statements(self) -> Sequence[str]:
        """Sentences that go with the tables: the method, the conditions, the conclusion."""
        return ()


def format_cell(cell: Cell, column: Column) -> str:
    """A cell as text. A missing value is a dash."""
    if cell is None or cell != cell:
        return "-"
    if isinstance(cell, datetime):
        return cell.isoformat(sep=" ", timespec="minutes")
    if isinstance(cell, str) or (isinstance(cell, int) and column.format == "g"):
        return str(cell)
    return format(cell, column.format)


def json_ready(value: Any) -> Any:
    """A value in JSON's own types. NaN and infinity, which JSON lacks, become null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    return str(value) if isinstance(value, PathLike) else value
