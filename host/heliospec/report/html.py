"""Results as one HTML file that needs nothing else to be read or printed."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from numbers import Real
from pathlib import Path

import jinja2

from heliospec import __version__
from heliospec.export.files import replacing
from heliospec.report.plots import chart_svg
from heliospec.report.provenance import fingerprints
from heliospec.results import Result, Table, format_cell

MAX_TABLE_ROWS = 2000


def write_report(
    results: Sequence[Result],
    path: str | Path,
    *,
    title: str | None = None,
    introduction: str = "",
    particulars: Mapping[str, str] | None = None,
    db: str | None = None,
) -> None:
    """Write a report with a section for each result, then the inputs and their hashes.

    `introduction` is a statement that stands under the title, such as "All data are simulated".
    `particulars` are labelled lines above it, such as the customer. `db` is the store that
    holds the runs among the inputs. A table is cut at `MAX_TABLE_ROWS`, and says so.
    """
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("heliospec.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        title=title or (results[0].title if len(results) == 1 else "Measurement report"),
        introduction=introduction,
        particulars=particulars or {},
        results=results,
        inputs=fingerprints((name for result in results for name in result.inputs), db),
        written=datetime.now(UTC),
        version=__version__,
        lay_out=_lay_out,
        chart_svg=chart_svg,
    )
    with replacing(path) as file:
        file.write(page.encode(errors="replace"))


@dataclass(frozen=True)
class _Layout:
    """A table as text, with whether each column holds numbers and how many rows were cut."""

    numeric: list[bool]
    rows: list[list[str]]
    cut: int


def _lay_out(table: Table) -> _Layout:
    remaining = iter(table.rows)
    rows = list(itertools.islice(remaining, MAX_TABLE_ROWS))
    return _Layout(
        numeric=[any(isinstance(row[i], Real) for row in rows) for i in range(len(table.columns))],
        rows=[list(map(format_cell, row, table.columns)) for row in rows],
        cut=sum(1 for _ in remaining),
    )
