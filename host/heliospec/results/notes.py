"""Notes: the warnings that could change a decision, and the routine assumptions.

A note is a warning unless it is marked `Routine`, so one that nobody has judged is never hidden.
A note about one row of a table begins with that row's name and a colon, and the row is marked.
"""

import re
from collections.abc import Iterable
from os.path import basename
from typing import Self

from heliospec.results.description import Cell

# What a sentence says of one column of each role, and of several.
_ROLE_WORDS = {
    "time": ("is the time", "are the time"),
    "name": ("holds the names", "hold the names"),
    "group": ("groups the rows", "group the rows"),
    "reading": ("holds the readings", "hold the readings"),
    "uncertainty": ("is an uncertainty", "are uncertainties"),
    "reference": ("is a reference", "are references"),
    "weather": ("is weather", "are weather"),
    "event": ("logs washes", "log washes"),
    "ignored": ("is not used", "are not used"),
}
_MOST_HEADINGS = 4


class Routine(str):
    """A note that states an ordinary assumption, which would not change a decision."""

    __slots__ = ()


class ColumnRoles(Routine):
    """The note that says, in one sentence, how a table's columns were read.

    `columns` has the same for programs: each column's `heading`, `role` and `file`. An `obvious`
    note is for programs alone, since nothing was left out or chosen.
    """

    columns: tuple[dict[str, str], ...] = ()
    obvious = False

    @classmethod
    def of(cls, file: str, roles: Iterable[tuple[str, str]], obvious: bool = False) -> Self:
        """The note for each column's heading and role."""
        columns = tuple({"heading": heading, "role": role, "file": file} for heading, role in roles)
        clauses = []
        for role, (one, several) in _ROLE_WORDS.items():
            if headings := [f'"{each["heading"]}"' for each in columns if each["role"] == role]:
                if len(headings) > _MOST_HEADINGS:
                    headings[_MOST_HEADINGS - 1 :] = [f"{len(headings) - _MOST_HEADINGS + 1} more"]
                clauses.append(f"{_series(headings)} {several if len(headings) > 1 else one}")
        note = cls(_series(clauses, ", and "))
        note.columns, note.obvious = columns, obvious
        return note


def _series(items: list[str], last: str = " and ") -> str:
    return last.join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def reworded(note: str, text: str) -> str:
    """Another text as a note of the same kind."""
    changed = type(note)(text)
    if isinstance(changed, ColumnRoles):
        vars(changed).update(vars(note))
    return changed


def about(subject: str, note: str) -> str:
    """A note after the name of what it concerns. A routine note stays routine."""
    return reworded(note, f"{subject}: {note}") if subject else note


def concerns(note: str, row: Iterable[Cell]) -> bool:
    """Whether a note is about a row: it begins with a name in the row, or with its FILE#NAME."""
    subjects, colon, _ = note.partition(": ")
    cells = [cell for cell in row if isinstance(cell, str)]
    if any(note.startswith(f"{cell}: ") for cell in cells):  # A name may hold a comma or a colon.
        return True
    names = set(map(basename, cells))
    return bool(colon) and any(
        basename(subject) in names or names.issuperset(basename(subject).split("#", 1))
        for subject in re.split(", | and (?=[0-9]+ more$)", subjects)
    )
