"""A table's rows and headings, and reading its columns by what they are called."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from heliospec.errors import InputError
from heliospec.formats import labels
from heliospec.formats.dates import read_times
from heliospec.formats.files import listing, quoted
from heliospec.formats.numbers import median
from heliospec.formats.options import Scale
from heliospec.formats.sheet import Cell, Sheet, cell_text
from heliospec.formats.tables import words
from heliospec.formats.tables.column import HIGHEST_FRACTION, Column, Role, is_filled
from heliospec.optics.spectrum import FloatArray
from heliospec.results import ColumnRoles, Routine, about

# Under this fraction, a mirror's sensor is dead or covered.
NEAR_ZERO = 0.02
# What a column may be known to hold, and still be the one that a reader asks for by its heading.
_OPEN = ("", "measure", "setting", "label", "uncertainty")
_NEIGHBOURS = 2


@dataclass(frozen=True)
class Heading:
    """A kind of column: its name in messages, and patterns for `labels.says`.

    A column that is known to hold something else is not of this kind, unless `accepts` has that.
    The other fields describe a table's key column. A `textual` key holds names, and then its header
    must have a heading that matches `needs`. Where rows may be `summed_up` with no label, they are
    told by their values.
    """

    name: str
    pattern: str
    unless: str = "(?!)"
    role: Role = "reading"
    accepts: tuple[str, ...] = ()
    textual: bool = False
    needs: str = ""
    summed_up: bool = True
    also_named: str = ""

    def matches(self, heading: str) -> bool:
        """Whether a heading is of this kind."""
        if self.also_named and heading.casefold() == self.also_named.casefold():
            return True
        return labels.says(heading, self.pattern) and not labels.says(heading, self.unless)

    def beside(self, row: Sequence[Cell]) -> bool:
        """Whether a row has the heading that must stand beside this one."""
        return any(labels.says(cell_text(cell), self.needs) for cell in row)


UNCERTAINTY = Heading("uncertainty", labels.UNCERTAINTY, role="uncertainty")


@dataclass
class HandTable:
    """A sheet's headings and units, and the indices of the rows under them.

    A heading may be empty. `key` is the column whose heading showed where the header is.
    """

    sheet: Sheet
    headings: list[str]
    rows: list[int]
    units: list[str] = field(default_factory=list)
    key: int | None = None
    block_column: int | None = None
    # For a column of cells such as "95.0 ± 0.2", the column that their uncertainties were moved to.
    split_from: dict[int, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.units = self.units or [""] * len(self.headings)

    @cached_property
    def roles(self) -> list[Column]:
        """Every column, with its role so far."""
        return [
            Column(index, heading, f"{heading} {unit}".strip(), self.cells(index))
            for index, (heading, unit) in enumerate(zip(self.headings, self.units, strict=True))
        ]

    def columns(self, heading: Heading) -> list[int]:
        """The columns of one kind that hold anything."""
        return [
            column.index
            for column in self.roles
            if heading.matches(column.label)
            and column.content != "empty"
            and column.role not in ("name", "group")
            and column.holds in (*_OPEN, *heading.accepts, heading.name)
        ]

    def find(self, heading: Heading) -> int | None:
        """The one column of a kind, if there is one. It takes that role."""
        found = self.columns(heading)
        if len(found) > 1:
            names = listing(quoted(self.headings[column]) for column in found)
            cause = f"{len(found)} columns may hold the {heading.name} ({names}); keep one"
            raise InputError(f"{self.sheet.source}: {cause}")
        for column in found:
            self.roles[column].take(heading.role, heading.name)
        return found[0] if found else None

    def require(self, heading: Heading) -> int:
        """The one column of a kind."""
        if (column := self.find(heading)) is None:
            advice = "to give a column another heading, use `ReadOptions(columns='OLD=NEW')`"
            raise self.lacks(heading.name, advice)
        return column

    def lacks(self, what: str, advice: str = "") -> InputError:
        """The error for a column that is not there."""
        names = listing(quoted(text) for text in self.headings if text)
        have = f"the headings are {names}" if names else "the table has no header"
        advice = advice and f"; {advice}"
        return InputError(f"{self.sheet.source}: no column holds the {what}; {have}{advice}")

    def named(self, name: str, option: str) -> Column:
        """The column that the user names, by its heading or by its position from 1."""
        for spell in (str.strip, labels.fold, words.bare_heading):
            found = [c for c in self.roles if spell(name) and spell(c.heading) == spell(name)]
            if len(found) > 1:
                places = listing(str(column.index + 1) for column in found)
                cause = f"columns {places} are all headed {quoted(name)}; give a number"
                raise InputError(f"{self.sheet.source}: {cause} in `ReadOptions.{option}`")
            if found:
                return found[0]
        number = name.removeprefix("column ")
        if number.isdecimal() and len(number) < 6 and 0 < int(number) <= len(self.roles):
            return self.roles[int(number) - 1]
        names = listing(quoted(text) for text in self.headings if text) or "none"
        raise InputError(
            f"{self.sheet.source}: there is no column {quoted(name)} for `ReadOptions.{option}`; "
            f"the headings are {names}"
        )

    def entry(self, entry: str, option: str) -> tuple[Column, str | None]:
        """The column of an option's NAME or NAME=TEXT, and the text."""
        name, equals, text = entry.partition("=")
        if not equals or entry in self.headings:
            return self.named(entry, option), None
        return self.named(name, option), text

    def name_bare_columns(self, *headings: str) -> None:
        """Give a table that has no header these headings, if it has just as many columns."""
        used = [c for c in self.roles if c.content != "empty" and c.index != self.block_column]
        if not any(column.heading for column in used) and len(used) == len(headings):
            for column, heading in zip(used, headings, strict=True):
                self.rename(column, heading)
            said = listing(filter(None, headings))
            self.sheet.note(Routine(f"no header, so the columns are read as {said}"))

    def add_uncertainty_column(self, column: int) -> int:
        """Add an empty column for the uncertainties of another, and return its index."""
        for row in self.sheet.rows:
            row.append("")
        self.sheet.width += 1
        self.headings.append(f"{self.headings[column]} ±".strip())
        self.units.append(self.units[column])
        self.split_from[column] = len(self.headings) - 1
        return self.split_from[column]

    def part(self, start: int, stop: int) -> "HandTable":
        """Some of the rows by position, as a table whose columns have no roles yet."""
        return replace(self, rows=self.rows[start:stop])

    def rename(self, column: Column, heading: str) -> None:
        """Read a column as if it had another heading."""
        self.headings[column.index] = column.heading = heading
        column.label = f"{heading} {self.units[column.index]}".strip()

    def keep(self, kept: Sequence[bool]) -> None:
        """Keep some of the rows. The columns keep their roles."""
        self.rows = [row for row, keep in zip(self.rows, kept, strict=True) if keep]
        self.roles[:] = [
            Column(c.index, c.heading, c.label, self.cells(c.index), c.role, c.holds)
            for c in self.roles
        ]

    def cells(self, column: int) -> list[Cell]:
        """A column as it stands."""
        return [self.sheet.rows[row][column] for row in self.rows]

    def filled(self, column: int) -> list[bool]:
        """Which of a column's cells hold something other than a mark for "missing"."""
        return list(map(is_filled, self.cells(column)))

    def drop_incomplete(self, *columns: int) -> None:
        """Leave out, with a note, each row that lacks one of these cells."""
        whole = [all(cells) for cells in zip(*map(self.filled, columns), strict=True)]
        lacking = [row for row, kept in zip(self.rows, whole, strict=True) if not kept]
        if len(lacking) == len(self.rows):
            raise InputError(f"{self.sheet.source}: no row is complete")
        if lacking:
            self.sheet.note(f"left out for an empty cell: {listing(map(self.sheet.line, lacking))}")
            self.keep(whole)

    def fill_down(self, column: int) -> None:
        """Give each empty cell the one above it, as merged cells and ditto marks mean."""
        above: Cell = ""
        for row in self.rows:
            if self.sheet.rows[row][column] in ("", '"', "''", "〃") and above != "":
                self.sheet.rows[row][column] = above
                self.sheet.note(
                    Routine(f"empty cells in column {column + 1} repeat the cell above")
                )
            above = self.sheet.rows[row][column]

    def label(self, column: int) -> str:
        """A column's heading, with any unit from the units row or typed in its cells."""
        return f"{self.roles[column].label} ({self.sheet.unit(self.rows, column)})"

    def numbers(self, column: int) -> FloatArray:
        """A column's numbers, with NaN for an empty cell."""
        return self.sheet.numbers(self.rows, column)

    def times(self, column: int, clock_column: int | None = None) -> list[datetime]:
        """A column's dates, with the time of day from the same cells or from another column."""
        return read_times(self.sheet, self.rows, column, clock_column)

    def check(self, column: int, bad: np.ndarray, cause: str) -> None:
        """Raise for the first cell that `bad` marks."""
        if bad.any():
            raise self.sheet.error(self.rows[int(bad.argmax())], column, cause)

    def fractions(self, column: int, of_sensor: bool = False) -> tuple[FloatArray, Scale]:
        """A column of reflectances as fractions, and the scale in which they were typed.

        In a log `of_sensor`, values near 0 are those of a dead sensor, and are passed on.
        """
        values = self.numbers(column)
        known = values[np.isfinite(values)]
        scale = self.sheet.options.scale or self._scale(column, known, of_sensor)
        live = known[known > HIGHEST_FRACTION]
        if scale == "percent" and live.size:
            usual = median(live)
            stray = (values > 0) & (values <= HIGHEST_FRACTION) & (values < usual / 30)
            if of_sensor:
                # A dead sensor's noise passes through these values too, and spreads far below.
                stray &= np.abs(100 * values / usual - 1) < 0.2
                stray &= stray.sum() >= 0.8 * np.sum((values != 0) & (values <= HIGHEST_FRACTION))
            self.check(column, stray, "looks like a fraction among values in percent")
        values = values / 100 if scale == "percent" else values
        if of_sensor:
            values[(values < 0) & (values > -NEAR_ZERO)] = 0
        outside = (values < 0) | (values > HIGHEST_FRACTION)
        self.check(column, outside, f"is not a reflectance, in a column read as {scale}")
        return values, scale

    def _scale(self, column: int, known: FloatArray, of_sensor: bool) -> Scale:
        typed = self.sheet.unit(self.rows, column) == "%"
        stated = "percent" if typed else labels.scale_of(self.roles[column].label)
        high = known.size and median(known) > HIGHEST_FRACTION
        if of_sensor:
            fractions = int(np.sum((known > 0.5) & (known < HIGHEST_FRACTION)))
            high = high or int(np.sum(known > 30)) > max(1, fractions)
        past_one = known.size and known.max() > HIGHEST_FRACTION
        scale: Scale = "fraction"
        if high or typed or (stated == "percent" and past_one):
            scale = "percent"
        if scale != stated:
            # A cell that a spreadsheet shows as 95 % holds 0.95, whatever its heading says.
            despite = stated and not self.sheet.shows_percent(known)
            how = "percent" if scale == "percent" else "fractions"
            how += " despite their heading" if despite else ""
            note = f"values are read as {how}; `ReadOptions.scale` overrides this"
            self.sheet.note(note if despite else Routine(note))
        return scale

    def refuse_slipped_point(
        self, column: int, positions: Sequence[int], values: FloatArray
    ) -> None:
        """Refuse a lone value, in a series of them, that is a tenth or ten times its neighbours."""
        if len(values) < 3 or values.max() < 4 * values.min():
            return
        jumps = np.flatnonzero(np.abs(np.diff(values)) > 0.7 * np.maximum(values[1:], values[:-1]))
        for index in sorted({*jumps, *(jumps + 1)}):
            near = np.delete(
                values[max(index - _NEIGHBOURS, 0) : index + _NEIGHBOURS + 1],
                min(index, _NEIGHBOURS),
            )
            if near.min() > NEAR_ZERO and near.max() < 3 * near.min():
                for factor in (10, 0.1):
                    if 0.8 * near.min() <= factor * values[index] <= 1.25 * near.max():
                        size = "a tenth of" if factor > 1 else "ten times"
                        cause = f"is {size} the readings beside it; has its decimal point slipped?"
                        raise self.sheet.error(self.rows[positions[index]], column, cause)

    def fractions_like(self, column: int, main: int, scale: Scale) -> FloatArray:
        """Small values, such as uncertainties, that have the scale of the `main` column's."""
        values = self.numbers(column)
        own = labels.scale_of(self.roles[column].label)
        if self.sheet.unit(self.rows, column) == "%":
            scale = "percent"
        elif own and own != labels.scale_of(self.roles[main].label):
            scale = own
        values = values / 100 if scale == "percent" else values
        self.check(column, (values < 0) | (values > 1), f"is out of range, read as {scale}")
        return values

    def notes(self, with_roles: bool = True) -> tuple[str, ...]:
        """What was assumed so far, and then the columns' roles, each after the table's name."""
        notes = [*self.sheet.notes, *([self.roles_note()] if with_roles else [])]
        return tuple(about(self.sheet.source, note) for note in notes)

    def roles_note(self) -> ColumnRoles:
        """The columns' roles, in one sentence."""
        shown = [
            column
            for column in self.roles
            if (column.heading or column.content != "empty")
            and (column.index != self.block_column or column.role != "ignored")
        ]
        return ColumnRoles.of(str(self.sheet.path), ((c.title, c.role) for c in shown))
