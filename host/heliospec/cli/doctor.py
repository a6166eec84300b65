"""`heliospec doctor`."""

import click

from heliospec.cli.options import port_option
from heliospec.cli.output import prints_result, progress_bar
from heliospec.device.doctor import doctor
from heliospec.results import Result


@click.command("doctor")
@port_option
@prints_result
def command(port: str | None) -> Result:
    """Test each part of an instrument, and name any that fails, with its pins.

    It needs no sun. Every motor turns, so keep the mount clear. The exit status is 1 if a part has
    failed; a warning, or an optional part that is not fitted, is no failure.

    \b
    Example:
      heliospec doctor --port $PORT
    """
    with progress_bar() as progress:
        return doctor(port, progress=progress)
