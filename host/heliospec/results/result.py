"""The base class of all results."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, cast, overload

from heliospec.errors import InputError
from heliospec.results.description import Chart, Headline, Table
from heliospec.results.notes import ColumnRoles, Routine

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

T = TypeVar("T")


class Key(Generic[T]):
    """A JSON key as a typed, read-only attribute of a result: `b0 = Key[float]()`.

    It may be a key of the result's rows, and then a result of one row answers for that row. A key
    that this result leaves out of its JSON is None.
    """

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, result: None, owner: type) -> Self: ...
    @overload
    def __get__(self, result: "Result", owner: type) -> T: ...
    def __get__(self, result: "Result | None", owner: type) -> "Self | T":
        if result is None:
            return self
        keys = result.to_dict()
        rows = keys.get(result.rows_key, ())
        if self._name in keys or not any(self._name in row for row in rows):
            return cast(T, keys.get(self._name))
        if len(rows) > 1:
            raise AttributeError(
                f"this result has {len(rows)} rows, each with its own {self._name}; "
                f"use to_frame()[{self._name!r}]"
            )
        return cast(T, rows[0][self._name])


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(ABC):
    """The outcome of one command. Each key of its JSON is an attribute too.

    Attributes:
        inputs: The files and runs behind it.
        notes: All that was assumed, and all `warnings`.
        failures: A line for each part of the work that failed while the rest was finished.
    """

    # The JSON key that holds a list of rows, where the result has one.
    rows_key: ClassVar[str] = ""

    inputs: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()

    def __init_subclass__(cls) -> None:
        # Unless a class has a repr of its own, @dataclass gives it one that prints every array.
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    @property
    @abstractmethod
    def title(self) -> str:
        """A heading for this result."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes that could change a decision, each once."""
        return tuple(dict.fromkeys(note for note in self.notes if not isinstance(note, Routine)))

    @property
    def assumptions(self) -> tuple[str, ...]:
        """The other notes, each once."""
        routine = (note for note in self.notes if isinstance(note, Routine))
        return tuple(dict.fromkeys(n for n in routine if not getattr(n, "obvious", False)))

    @property
    def columns(self) -> list[dict[str, str]]:
        """The `heading`, `role` and `file` of each column of the tables that were read."""
        tables = {repr(n.columns): n.columns for n in self.notes if isinstance(n, ColumnRoles)}
        return [column for columns in tables.values() for column in columns]

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The keys that `--json` prints, less `notes`, `warnings`, `failures` and `columns`."""

    @abstractmethod
    def tables(self) -> Sequence[Table]:
        """The figures, for people. The first table holds the main ones."""

    def charts(self) -> Sequence[Chart]:
        """The plots that a reader expects."""
        return ()

    def statements(self) -> Sequence[str]:
        """Sentences that go with the tables: the method, the conditions, the conclusion."""
        return ()

    def brief(self) -> Sequence[Table | str]:
        """The answer to what was asked, by name: about ten lines of tables and sentences.

        A command prints this. The rest of `tables` and `statements` is explanation, for
        `--verbose`, reports and exports. Unless a result chooses, its brief is all of them.
        """
        return [*(table for table in self.tables() if not table.detail), *self.statements()]

    def headlines(self) -> Sequence[Headline]:
        """The few figures that a report opens with."""
        return ()

    def to_frame(self) -> "DataFrame":
        """The figures as a pandas DataFrame, whose columns are JSON keys."""
        from heliospec.presentation.frames import frame_of

        return frame_of(self)

    def plot(self) -> "Figure":
        """The charts as a matplotlib figure. A notebook shows it, and `savefig` saves it."""
        from heliospec.presentation.plots import figure_of

        if not (charts := self.charts()):
            raise InputError(f"{self.title}: this result has nothing to plot")
        return figure_of(charts)

    def __repr__(self) -> str:
        from heliospec.presentation.text import short_text

        return short_text(self)

    def _repr_html_(self) -> str:
        from heliospec.presentation.html import fragment

        return fragment(self)
