"""The command group. A command's module is imported only when it runs, so `--help` is quick."""

import atexit
import functools
import gc
import io
import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

import click

from heliospec import __version__
from heliospec.errors import HeliospecError

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

# Each command is `command` in the module of the same name.
SECTIONS = {
    "Try it": {
        "demo": "Test simulated mirrors and a collector, and write a report.",
        "sim": "Run a simulated instrument or station.",
    },
    "Measure": {
        "measure": "Test a mirror, a collector or the sky, or survey a field.",
        "field": "Serve a page that runs those tests from a phone.",
        "pull": "Download an instrument's records into the store.",
        "runs": "List the runs in the store.",
    },
    "Analyse": {
        "read": "Show the spectra in a file.",
        "weigh": "Solar- or UV-weighted reflectance.",
        "cleanliness": "Cleanliness factor from a clean and a soiled spectrum.",
        "ageing": "Reflectance lost between new and aged spots.",
        "conic": "Sun-conic reflectance.",
        "iam": "Incidence angle modifier of a collector.",
        "soiling": "Cleanliness over time, soiling rate and when to wash.",
        "forecast": "Forecast cleanliness from dust, wind, rain and tilt.",
        "specularity": "Fit Gaussians to reflectance against acceptance angle.",
        "intercept": "Intercept factor of a parabolic trough.",
        "incidence": "A year's incidence angles on a trough or a heliostat field.",
        "glass": "Optical constants of a glass slab.",
        "offnormal": "Reflectance of silvered glass against incidence angle.",
        "rank": "Rank mirrors by annual optical yield.",
    },
    "Report and export": {
        "job": "Run a laboratory's whole analysis from one file: verdicts, report, workbook.",
        "report": "Write a self-contained HTML report.",
        "export": "Write CSV, xlsx, or another tool's input.",
    },
    "Run stations": {
        "listen": "Store what stations send over MQTT.",
        "serve": "Serve the fleet's pages and JSON API.",
        "cleaned": "Tell a station on a cable that its mirrors were just cleaned.",
        "send": "Send a station a signed command.",
        "correct": "Correct a station's history: washes, readings, clock or board.",
        "site": "Show or change the site's costs, threshold and time zone.",
        "store": "Back up, move or check the store, or import a handheld log.",
    },
    "Look after an instrument": {
        "deploy": "Put the firmware on a board.",
        "config": "Show or change an instrument's configuration.",
        "calibrate": "Calibrate an instrument, step by step.",
        "status": "Show an instrument's state.",
        "doctor": "Test each part of an instrument.",
        "characterise": "Measure a head's readout, dark signal and linearity, for a file to share.",
    },
}
# These run for days, so they keep Python's own schedule of garbage collection.
_SERVERS = ("serve", "listen", "field")


@functools.cache
def _load(name: str) -> click.Command:
    from heliospec.cli.flags import name_flags_in_errors

    command: click.Command = import_module(f"heliospec.cli.{name}").command
    name_flags_in_errors(command)
    return command


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for section in SECTIONS.values() for name in section]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return _load(cmd_name)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        names = self.list_commands(ctx)
        if args[0] not in names and not args[0].startswith("-") and not ctx.resilient_parsing:
            from difflib import get_close_matches

            close = " or ".join(map(repr, get_close_matches(args[0].lower(), names, n=2)))
            ctx.fail(f"No such command {args[0]!r}." + (f" Did you mean {close}?" if close else ""))
        if args[0] not in _SERVERS:
            # Importing SciPy makes many objects and no garbage, so collecting often is wasted.
            gc.set_threshold(100_000, 20, 100)
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, section in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(f"{name:11}", text) for name, text in section.items()])

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list["CompletionItem"]:
        from click.shell_completion import CompletionItem

        commands = (item for section in SECTIONS.values() for item in section.items())
        names = [
            CompletionItem(name, help=text)
            for name, text in commands
            if name.startswith(incomplete)
        ]
        return names + click.Command.shell_complete(self, ctx, incomplete)

    def main(self, *args: Any, **kwargs: Any) -> Any:
        atexit.register(gc.freeze)
        # Redirected on Windows, the output's code page has no Greek letters.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")
        return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except HeliospecError as error:
            raise click.ClickException(" ".join(str(error).splitlines())) from error
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{place}{error.strerror or error}") from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="heliospec")
def main() -> None:
    """Measure and analyse the optics of solar mirrors and collectors.

    The commands' examples use the files that `demo` writes. In them, $PORT is an instrument's
    serial port, or the one that `heliospec sim` prints.

    \b
    Example:
      heliospec demo
    """
