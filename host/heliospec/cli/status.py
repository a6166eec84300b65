"""`heliospec status`."""

import click

from heliospec.cli.options import port_option
from heliospec.cli.output import prints_result
from heliospec.device.status import status
from heliospec.results import Result


@click.command("status")
@port_option
@prints_result
def command(port: str | None) -> Result:
    """Show an instrument's state, clock, log, link, conditions, parts and recent faults.

    Nothing moves, and a test that is running continues.

    \b
    Example:
      heliospec status --port $PORT
    """
    return status(port)
