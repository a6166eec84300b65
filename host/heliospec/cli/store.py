"""`heliospec store`"""

from typing import Any

import click

from heliospec.cli.options import db_option
from heliospec.cli.output import prints_result, progress_bar
from heliospec.cli.reading import dated_table_options
from heliospec.results import Result


@click.group("store")
def command() -> None:
    """Back up, move or check the store, or import a handheld log into it.

    \b
    Example:
      heliospec store check --db heliospec-demo/heliospec.db
    """


@command.command()
@click.argument("file")
@click.option("--overwrite", is_flag=True, help="Replace FILE if it exists.")
@db_option
@prints_result
def backup(file: str, overwrite: bool, db: str) -> Result:
    """Write the whole store into one SQLite file, safely under a running listener.

    To restore it, copy it into a new store with `store copy`.

    \b
    Example:
      heliospec store backup backup.db --db heliospec-demo/heliospec.db
    """
    from heliospec.store.copying import backup_store

    with progress_bar() as progress:
        return backup_store(file, db, overwrite=overwrite, progress=progress)


@command.command()
@click.argument("target", metavar="PATH_OR_URL")
@db_option
@prints_result
def copy(target: str, db: str) -> Result:
    """Copy everything into an empty store, in SQLite or PostgreSQL.

    \b
    Example:
      heliospec store copy moved.db --db heliospec-demo/heliospec.db
    """
    from heliospec.store.copying import copy_store

    with progress_bar() as progress:
        return copy_store(target, db, progress=progress)


@command.command()
@db_option
@prints_result
def check(db: str) -> Result:
    """Verify every record, and list those that are missing or damaged.

    It exits with status 1 if there are any whose loss has not been accepted.

    \b
    Example:
      heliospec store check --db heliospec-demo/heliospec.db
    """
    from heliospec.store.checking import check_store

    with progress_bar() as progress:
        return check_store(db, progress=progress)


@command.command("import")
@click.argument("source", metavar="FILE")
@click.option("--name", help="The log's name on the pages.  [default: the file's]")
@click.option(
    "--baseline",
    type=float,
    metavar="R",
    help="The clean reflectance, as a fraction.  [default: each mirror's first reading]",
)
@db_option
@dated_table_options
@prints_result
def import_(source: str, **arguments: Any) -> Result:
    """Keep a handheld log in the store, so that its mirrors join the wash list.

    FILE is a table or workbook that `soiling` reads. Importing the same name again replaces it.

    \b
    Example:
      heliospec store import heliospec-demo/soiling.csv --name crew --db crew.db
    """
    from heliospec.analysis.soiling.handheld import import_log

    return import_log(source, **arguments)


@command.command()
@click.argument("name")
@db_option
@prints_result
def forget(name: str, db: str) -> Result:
    """Take an imported log off the pages.

    \b
    Example:
      heliospec store import heliospec-demo/soiling.csv --name trial --db crew.db
      heliospec store forget trial --db crew.db
    """
    from heliospec.analysis.soiling.handheld import remove_log

    return remove_log(name, db)
