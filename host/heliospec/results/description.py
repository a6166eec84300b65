"""The tables, charts and headline figures with which a result describes itself."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, NamedTuple

Cell = str | int | float | datetime | None


@dataclass(frozen=True)
class Column:
    """A table's column: its heading, with the unit, and the format of its numbers."""

    heading: str
    format: str = "g"


@dataclass(frozen=True)
class Table:
    """Rows of cells. A `detail` table is too long for the terminal, and goes only into exports.

    A `supporting` table is not itself the answer, so a summary may cut it short or leave it out.
    """

    title: str
    columns: Sequence[Column]
    rows: Iterable[Sequence[Cell]]
    detail: bool = False
    supporting: bool = False


@dataclass(frozen=True)
class Series:
    """One trace of a chart. Traces of one `group` share a colour.

    A trace with no label shares the legend entry of its group. A `y_u` that is no standard
    uncertainty is named in the label, after a ±. Where x holds names, a line or band of one value
    spans the whole axis.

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


class Headline(NamedTuple):
    """A main figure, for a report's summary. An empty `subject` is the whole result's."""

    subject: str
    quantity: str
    value: float
    value_u: float | None
