"""Printing a result: a summary or JSON on standard output, everything else on standard error."""

import functools
import json
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from heliospec.cli.flags import with_flags
from heliospec.cli.length import SUMMARY_LINES, within_lines
from heliospec.presentation.text import (
    WIDTH,
    printable,
    roles_sentence,
    sentence_lines,
    summary_parts,
    table_lines,
)
from heliospec.results import ColumnRoles, Progress, Result, Table, json_ready

_FILE = click.Path(dir_okay=False, path_type=Path)
# A folder of tables would bury the result. `--verbose` lists them all.
_MOST_TABLES_DESCRIBED = 2
_NARROWEST, _WIDEST = 80, 120


def prints_result(function: Callable[..., Result]) -> Callable[..., None]:
    """Make a command of a function that returns a result, and give it `--json`."""

    @click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
    @click.option(
        "-v", "--verbose", is_flag=True, help="Add the details, the method and the assumptions."
    )
    @functools.wraps(function)
    def command(*args: Any, as_json: bool, verbose: bool, **kwargs: Any) -> None:
        show(function(*args, **kwargs), as_json, verbose)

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
            from heliospec.presentation.plots import write_plot

            write_plot(result, plot)
        if report:
            from heliospec.presentation.html import write_report

            write_report([result], report, db=kwargs.get("db"))
        if export:
            from heliospec.presentation.tables import write_tables

            write_tables(result, export)
        return result

    return prints_result(command)


def show(result: Result, as_json: bool, verbose: bool = False) -> None:
    """Print a result. One with failures ends the program with status 1."""
    if as_json:
        _show_notes(result, verbose)
        click.echo(json.dumps(json_ready(json_keys(result)), allow_nan=False))
    else:
        _show_summary(result, verbose)
    for failure in result.failures:
        click.echo(f"Error: {printable(flagged(failure))}", err=True)
    if result.failures:
        sys.exit(1)


def json_keys(result: Result) -> dict[str, Any]:
    """All that `--json` prints of a result."""
    keys = {
        "notes": [flagged(n) for n in result.notes if not isinstance(n, ColumnRoles)],
        "warnings": list(map(flagged, result.warnings)),
        **result.to_dict(),
    }
    if result.columns or _reads_tables():
        keys["columns"] = result.columns
    if result.failures:
        keys["failures"] = list(map(flagged, result.failures))
    return keys


def _reads_tables() -> bool:
    context = click.get_current_context(silent=True)
    return context is not None and any(each.name == "columns" for each in context.command.params)


def flagged(message: str) -> str:
    """A message of the library's, with the running command's flags for its parameters."""
    return with_flags(message, click.get_current_context().command)


def _show_summary(result: Result, verbose: bool) -> None:
    """The answer, with its warnings right under it, and then any explanation."""
    answer, explanation = summary_parts(result, verbose)
    if not verbose:
        roles = [roles_sentence(n) for n in result.assumptions if isinstance(n, ColumnRoles)]
        answer += roles if len(roles) <= _MOST_TABLES_DESCRIBED else []
        answer = within_lines(answer, SUMMARY_LINES, _width())
    _show_parts(answer)
    _show_notes(result, verbose)
    if explanation:
        click.echo()
        _show_parts(explanation)


def _show_parts(parts: Sequence[Table | str]) -> None:
    for index, part in enumerate(parts):
        if isinstance(part, str):
            click.echo("\n".join(sentence_lines(flagged(part), _width())))
        elif lines := table_lines(part, _width()):
            gap = "\n" if index else ""
            click.echo("\n".join([gap + click.style(lines[0], bold=True), *lines[1:]]))


def _show_notes(result: Result, verbose: bool) -> None:
    notes = [f"Warning {number}: {text}" for number, text in enumerate(result.warnings, 1)]
    notes += [f"Note: {text}" for text in result.assumptions if verbose]
    for note in map(flagged, notes):
        # In a log, each stays one line that a search can find.
        lines = sentence_lines(note, _width()) if sys.stderr.isatty() else [printable(note)]
        click.echo("\n".join(lines), err=True)


def _width() -> int:
    """The columns to fill: the terminal's, but enough for a table and few enough to read."""
    columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else WIDTH
    return min(max(columns, _NARROWEST), _WIDEST)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A progress callback that draws a bar on a terminal, and elsewhere prints each new step."""
    if not sys.stderr.isatty():
        last = ""

        def log(step: str, done: float, total: float) -> None:
            nonlocal last
            if step != last:
                click.echo(printable(last := step), err=True)

        yield log
        return

    from rich import progress
    from rich.console import Console

    columns = progress.TextColumn("{task.description}", markup=False), progress.BarColumn()
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda step, done, total: bar.update(
            task, description=printable(step), completed=done, total=total or None
        )
