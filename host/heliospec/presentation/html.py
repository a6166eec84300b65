"""Results as one HTML file that needs nothing else to be read or printed."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache
from numbers import Real
from pathlib import Path

import jinja2

from heliospec import __version__
from heliospec.presentation.files import file_kind, replacing
from heliospec.presentation.folders import Folders
from heliospec.presentation.for_readers import ForReaders
from heliospec.presentation.logo import logo_address
from heliospec.presentation.plots import chart_svg
from heliospec.presentation.provenance import fingerprints
from heliospec.presentation.text import main_table, with_warnings
from heliospec.results import Result, Table, format_cell

MAX_TABLE_ROWS = 2000
_ROWS_KEPT_TOGETHER = 10
_NOTEBOOK_ROWS = 30
_VERDICT_COLOURS = {"pass": "green", "fail": "red", "too close to tell": "amber"}


def write_report(
    results: Sequence[Result],
    path: str | Path,
    *,
    title: str | None = None,
    introduction: str = "",
    particulars: Mapping[str, str] | None = None,
    logo: str | Path | None = None,
    db: str | None = None,
) -> None:
    """Write an HTML report with a section for each result, then the inputs and their hashes.

    A table is cut at 2,000 rows, and says so. Folders and advice on options are left out.

    Args:
        results: The results of any analyses.
        path: The .html file to write.
        title: The report's heading.
        introduction: A statement under the title, such as "All data are simulated".
        particulars: Labelled lines above it, such as the customer.
        logo: A PNG, JPEG or SVG file, to stand at the top.
        db: The store that holds the runs among the inputs.
    """
    file_kind(path, "html", "htm")
    page = report_page(
        results, title=title, introduction=introduction, particulars=particulars, logo=logo, db=db
    )
    with replacing(path) as file:
        file.write(page.encode(errors="replace"))


def report_page(
    results: Sequence[Result],
    *,
    title: str | None = None,
    introduction: str = "",
    particulars: Mapping[str, str] | None = None,
    logo: str | Path | None = None,
    db: str | None = None,
) -> str:
    """The HTML that `write_report` writes."""
    inputs = fingerprints((name for result in results for name in result.inputs), db)
    folders = Folders(each.name for each in inputs)
    results = [ForReaders.of(result, folders) for result in results]
    return _template("report.html").render(
        title=title or (results[0].title if len(results) == 1 else "Measurement report"),
        introduction=introduction,
        particulars=particulars or {},
        logo=logo and logo_address(logo),
        results=results,
        inputs=[replace(each, name=folders.removed_from(each.name)) for each in inputs],
        written=datetime.now(UTC),
        version=__version__,
        with_warnings=_with_warnings,
        chart_svg=chart_svg,
    )


def fragment(result: Result) -> str:
    """A result's main table and its warnings, as a notebook shows them."""
    return _template("notebook.html").render(
        result=result, table=main_table(result), most=_NOTEBOOK_ROWS
    )


@cache
def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("heliospec.presentation"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["lay_out"] = _lay_out
    environment.globals["verdict_colours"] = _VERDICT_COLOURS
    return environment.get_template(name)


def _with_warnings(table: Table, warnings: Sequence[str]) -> Table:
    marked = any(column.heading == "Warning" for column in table.columns)
    return table if marked else with_warnings(table, warnings)


@dataclass(frozen=True)
class _Layout:
    """A table as text. `shape` and `kinds` are the style sheet's classes for it and its columns."""

    shape: str
    kinds: list[str]
    rows: list[list[str]]
    cut: int


def _lay_out(table: Table, most: int | None = None) -> _Layout:
    remaining = iter(table.rows)
    cells = list(itertools.islice(remaining, most or MAX_TABLE_ROWS))
    rows = [list(map(format_cell, row, table.columns)) for row in cells]
    kinds, characters = [], 0
    for index, column in enumerate(table.columns):
        width = max((len(row[index]) for row in rows), default=0)
        characters += max(width, len(column.heading)) + 2
        numeric = any(isinstance(row[index], Real) for row in cells)
        kinds.append("number" if numeric else "word" if width <= 12 else "long")
    shape = "wide" if characters > 100 else "narrow" if characters < 50 else ""
    if len(rows) <= _ROWS_KEPT_TOGETHER:
        shape += " short"
    return _Layout(shape, kinds, rows, cut=sum(1 for _ in remaining))
