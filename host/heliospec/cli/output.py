"""Printing a result: a summary or JSON on standard output, everything else on standard error."""

import functools
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from heliospec.results import Progress, Result, Table, format_cell, json_ready

_FILE = click.Path(dir_okay=False, path_type=Path)


def prints_result(function: Callable[..., Result]) -> Callable[..., None]:
    """Make a command of a function that returns a result, and give it `--json`."""

    @click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
    @functools.wraps(function)
    def command(*args: Any, as_json: bool, **kwargs: Any) -> None:
        show(function(*args, **kwargs), as_json)

    return command


def prints_analysis(function: Callable[..., Result]) -> Callable[..., None]:
    """As `prints_result`, with `--plot`, `--report` and `--export` too."""

    @click.option("--plot", type=_FILE, help="Draw the result (.png, .svg or .pdf).")
    @click.option("--report", type=_FILE, help="Write a self-contained HTML report.")
    @click.option("--export", type=_FILE, help="Write the result's tables (.csv or .xlsx).")
    @functools.wraps(function)
    def command(
        *args: Any, plot: Path | None, report: Path | None, export: Path | None, **kwargs: Any
    ) -> Result:
        result = function(*args, **kwargs)
        if plot:
            from heliospec.report.plots import write_plot

            write_plot(result, plot)
        if report:
            from heliospec.report.html import write_report

            write_report([result], report, db=kwargs.get("db"))
        if export:
            from heliospec.export.tables import write_tables

            write_tables(result, export)
        return result

    return prints_result(command)


def show(result: Result, as_json: bool) -> None:
    """Print a result. One with failures ends the program with status 1."""
    for note in result.notes:
        click.echo(f"Note: {_printable(note)}", err=True)
    if as_json:
        keys = {"notes": result.notes, **result.to_dict()}
        if result.failures:
            keys["failures"] = result.failures
        click.echo(json.dumps(json_ready(keys), allow_nan=False))
    else:
        blocks = [_table_text(table) for table in result.tables() if not table.detail]
        blocks.append("\n".join(map(_printable, result.statements())))
        click.echo("\n\n".join(filter(None, blocks)))
    for failure in result.failures:
        click.echo(f"Error: {_printable(failure)}", err=True)
    if result.failures:
        sys.exit(1)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A progress callback that draws a bar on a terminal, and elsewhere prints each new step."""
    if not sys.stderr.isatty():
        last = ""

        def log(step: str, done: float, total: float) -> None:
            nonlocal last
            if step != last:
                click.echo(_printable(last := step), err=True)

        yield log
        return

    from rich import progress
    from rich.console import Console

    columns = progress.TextColumn("{task.description}", markup=False), progress.BarColumn()
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda step, done, total: bar.update(
            task, description=_printable(step), completed=done, total=total or None
        )


def _table_text(table: Table) -> str:
    rows = [list(row) for row in table.rows]
    if not rows:
        return ""
    columns = []
    for index, column in enumerate(table.columns):
        texts = [column.heading, *(_printable(format_cell(row[index], column)) for row in rows)]
        numeric = any(isinstance(row[index], int | float) for row in rows)
        width = max(map(len, texts))
        columns.append([text.rjust(width) if numeric else text.ljust(width) for text in texts])
    lines = ["  " + "  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
    return "\n".join([click.style(_printable(table.title), bold=True), *lines])


def _printable(text: str) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)
