"""A result as plain text."""

import itertools
import re
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from os.path import basename

from heliospec.results import Column, Result, Table, format_cell
from heliospec.results.notes import concerns

WIDTH = 100
_GAP = "  "
_UNBROKEN = re.compile(r"\d{4}-\d\d-\d\d \S+|\S+")
# A command in backticks, a flag and its value, a value and its uncertainty, a number and its unit.
_KEPT_WHOLE = re.compile(r"`[^`]*`|--[a-z-]+ \S+|\S ± |\d (?:nm|mrad|%)")
_NO_BREAK = "\N{NO-BREAK SPACE}"
_SHORT_ROWS, _SHORT_WARNINGS, _SHORT_WIDTH = 6, 3, 120


def summary_parts(result: Result, verbose: bool) -> tuple[list[Table | str], list[Table | str]]:
    """A result's answer, with its warnings' numbers beside their rows, and what explains it.

    The explanation is empty unless `verbose`. Then it has every table and statement that the answer
    lacks, and a table that the answer had shortened is whole.
    """
    whole = {t.title: t for t in result.tables() if not t.detail} if verbose else {}
    answer = [p if isinstance(p, str) else whole.get(p.title, p) for p in result.brief()]
    said = {part if isinstance(part, str) else part.title for part in answer}
    rest: list[Table | str] = []
    if verbose:
        rest += [table for table in result.tables() if not table.detail and table.title not in said]
        rest += [line for line in result.statements() if line not in said]
    for index, part in enumerate(answer):
        if isinstance(part, Table):
            answer[index] = with_warnings(part, result.warnings)
            break
    return answer, rest


def main_table(result: Result) -> Table | None:
    """A result's first table, with the numbers of its warnings beside the rows they concern."""
    table = next((table for table in result.tables() if not table.detail), None)
    return table and with_warnings(table, result.warnings)


def with_warnings(table: Table, warnings: Sequence[str]) -> Table:
    """A table with one more column, if any of the warnings concerns one of its rows."""
    rows = [list(row) for row in table.rows]
    marks = [
        ", ".join(str(n) for n, warning in enumerate(warnings, 1) if concerns(warning, row))
        for row in rows
    ]
    if not any(marks):
        return replace(table, rows=rows)
    marked = [[*row, mark] for row, mark in zip(rows, marks, strict=True)]
    return replace(table, columns=[*table.columns, Column("Warning")], rows=marked)


def table_lines(table: Table, width: int | None = None) -> list[str]:
    """A table's title, and then its aligned lines. A table with no rows has no lines.

    Where it is wider than `width`, its longest texts and headings go on in further lines.
    """
    rows = [list(row) for row in table.rows]
    if not rows:
        return []
    texts = [[column.heading for column in table.columns]]
    texts += [[printable(text) for text in map(format_cell, row, table.columns)] for row in rows]
    numeric = [any(isinstance(c, int | float) for c in cells) for cells in zip(*rows, strict=True)]
    widths = _fitted(list(zip(*texts, strict=True)), width)
    lines = [printable(table.title)]
    for row in texts:
        pieces = [
            [text] if len(text) <= most else textwrap.wrap(text, most, break_on_hyphens=False)
            for text, most in zip(row, widths, strict=True)
        ]
        for cells in itertools.zip_longest(*pieces, fillvalue=""):
            aligned = zip(cells, widths, numeric, strict=True)
            padded = (text.rjust(n) if right else text.ljust(n) for text, n, right in aligned)
            lines.append(_GAP + _GAP.join(padded).rstrip())
    return lines


def _fitted(columns: Sequence[Sequence[str]], width: int | None) -> list[int]:
    """The columns' widths, with the widest narrowed until all fit. No word or time is split.

    Headings are narrowed first, since that adds a line once, and not for every row.
    """
    widths = [max(map(len, texts)) for texts in columns]
    excess = 0 if width is None else sum(widths) + len(_GAP) * len(widths) - width
    if excess <= 0:
        return widths
    least = [
        max(len(word) for text in texts for word in _UNBROKEN.findall(text) or [" "])
        for texts in columns
    ]
    cells = [max(word, *map(len, texts[1:])) for word, texts in zip(least, columns, strict=True)]
    for limits in (cells, least):
        while excess and max(slack := [w - n for w, n in zip(widths, limits, strict=True)]) > 0:
            widths[slack.index(max(slack))] -= 1
            excess -= 1
    return widths


def sentence_lines(text: str, width: int = WIDTH) -> list[str]:
    """A sentence in lines of `width`. What a user may copy, or must read as one, stays whole."""
    joined = _KEPT_WHOLE.sub(lambda match: match[0].replace(" ", _NO_BREAK), printable(text))
    lines = textwrap.wrap(
        joined, width, subsequent_indent=_GAP, break_long_words=False, break_on_hyphens=False
    )
    return [line.replace(_NO_BREAK, " ") for line in lines]


def roles_sentence(note: str) -> str:
    """The note on how a table's columns were read, as a sentence without the file's folder."""
    subject, _, roles = note.partition(": ")
    return f"In {basename(subject)}, {roles}."


def short_text(result: Result) -> str:
    """A result's main figures and its warnings, in a dozen lines at most."""
    lines = [f"<{type(result).__name__}: {printable(result.title)}>"]
    if (table := main_table(result)) and (rows := list(table.rows)):
        lines += table_lines(replace(table, rows=rows[:_SHORT_ROWS]))[1:]
        if len(rows) > _SHORT_ROWS:
            lines.append(f"  ... and {len(rows) - _SHORT_ROWS} more rows; see to_frame()")
    else:
        lines += map(printable, itertools.islice(result.statements(), 2))
    warnings = result.warnings
    lines += [f"Warning {n}: {printable(w)}" for n, w in enumerate(warnings[:_SHORT_WARNINGS], 1)]
    if len(warnings) > _SHORT_WARNINGS:
        lines.append(f"... and {len(warnings) - _SHORT_WARNINGS} more in .warnings")
    if result.failures:
        lines.append(f"Failed: {len(result.failures)}; see .failures")
    return "\n".join(
        line if len(line) <= _SHORT_WIDTH else line[: _SHORT_WIDTH - 3] + "..." for line in lines
    )


def printable(text: str) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)
