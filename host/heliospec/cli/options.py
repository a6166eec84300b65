"""Options that several commands share."""

import click

db_option = click.option(
    "--db",
    default="heliospec.db",
    show_default=True,
    envvar="HELIOSPEC_DB",
    metavar="PATH_OR_URL",
    help="The store: an SQLite file or a PostgreSQL URL.",
)

port_option = click.option(
    "--port",
    envvar="HELIOSPEC_PORT",
    metavar="PORT",
    help="The instrument's serial port. Found by itself when one board is plugged in.",
)
