"""A result's tables as CSV or xlsx. Rows are written as they come, so memory stays constant."""

import csv
import io
import math
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path

from heliospec import __version__
from heliospec.presentation.files import file_kind, replacing
from heliospec.presentation.for_readers import ForReaders
from heliospec.results import Cell, Column, Result, Table

_CHUNK_CHARACTERS = 64 * 1024
_FORMULA_STARTS = ("=", "+", "-", "@")


def write_tables(result: Result, path: str | Path) -> None:
    """Write every table of a result to a .csv or .xlsx file, at full precision.

    A workbook has a sheet for each table, and a last sheet with the statements, notes and inputs.
    Like a report, it leaves out folders and advice on options.

    Args:
        result: Any result.
        path: The .csv or .xlsx file to write.
    """
    kind = file_kind(path, "csv", "xlsx")
    with replacing(path, result.inputs) as file:
        if kind == "csv":
            file.writelines(stream_csv(result.tables()))
        else:
            from heliospec.presentation.workbook import write_workbook

            shown = ForReaders.of(result)
            write_workbook([*shown.tables(), about(shown)], file)


def stream_csv(tables: Iterable[Table]) -> Iterator[bytes]:
    """Tables as CSV, in chunks of UTF-8 with the byte order mark that Excel needs.

    The first line is the first table's headings. Each further table follows an empty line and its
    title. Times are ISO 8601, and a missing value is empty. Text that a spreadsheet would run as
    a formula gains a leading apostrophe.
    """
    buffer = io.StringIO()
    buffer.write("\ufeff")
    writer = csv.writer(buffer)
    for index, table in enumerate(tables):
        if index:
            writer.writerows([[], [_csv_cell(table.title)]])
        writer.writerow([_csv_cell(column.heading) for column in table.columns])
        for row in table.rows:
            writer.writerow(map(_csv_cell, row))
            if buffer.tell() >= _CHUNK_CHARACTERS:
                yield buffer.getvalue().encode(errors="replace")
                buffer.seek(0)
                buffer.truncate()
    yield buffer.getvalue().encode(errors="replace")


def about(result: Result) -> Table:
    """What a reader of a result's numbers must also know."""
    rows = [
        ("Result", result.title),
        *(("Statement", text) for text in result.statements()),
        *(("Note", text) for text in (*result.warnings, *result.assumptions)),
        *(("Failed", text) for text in result.failures),
        *(("Input", text) for text in result.inputs),
        ("Written by", f"Heliospec {__version__}"),
    ]
    return Table("About", [Column("Item"), Column("Text")], rows)


def _csv_cell(cell: Cell) -> str | int | float | None:
    if isinstance(cell, str):
        return f"'{cell}" if cell.lstrip().startswith(_FORMULA_STARTS) else cell
    if isinstance(cell, datetime):
        return cell.isoformat()
    return cell if cell is not None and math.isfinite(cell) else None
