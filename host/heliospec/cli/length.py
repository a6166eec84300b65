"""Fitting a command's summary into about ten lines."""

from collections.abc import Sequence
from dataclasses import replace

from heliospec.presentation.text import WIDTH, sentence_lines, table_lines
from heliospec.results import Table

SUMMARY_LINES = 10
_FEWEST_ROWS = 3


def within_lines(
    parts: Sequence[Table | str], most_lines: int, width: int = WIDTH
) -> list[Table | str]:
    """A summary whose supporting tables are cut short, or left out, until it fits in some lines.

    The answer itself is never cut, so a table with a row for each of 30 files keeps them all.
    """

    def length(part: Table | str) -> int:
        lines = sentence_lines(part, width) if isinstance(part, str) else table_lines(part, width)
        return len(lines)

    fitted = [replace(p, rows=list(p.rows)) if isinstance(p, Table) else p for p in parts]
    for index, part in reversed(list(enumerate(fitted))):
        if isinstance(part, str) or not part.supporting:
            continue
        if (excess := sum(map(length, fitted)) - most_lines) <= 0:
            break
        rows, room = list(part.rows), length(part) - excess
        for count in range(min(room, len(rows) - 1), _FEWEST_ROWS - 1, -1):
            title = f"{part.title} ({count} of {len(rows):,}; --verbose lists all)"
            fitted[index] = replace(part, title=title, rows=rows[:count])
            if length(fitted[index]) <= room:
                break
        else:
            fitted[index] = f'--verbose adds the table "{part.title}".'
    return fitted
