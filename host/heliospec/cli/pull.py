"""`heliospec pull`."""

import click

from heliospec.cli.options import db_option, port_option
from heliospec.cli.output import prints_result, progress_bar
from heliospec.device.pull import pull
from heliospec.results import Result


@click.command("pull")
@port_option
@db_option
@prints_result
def command(port: str | None, db: str) -> Result:
    """Download the records that the store lacks. After a break, run it again.

    \b
    Example:
      heliospec pull --port $PORT
    """
    with progress_bar() as progress:
        return pull(port, db=db, progress=progress)
