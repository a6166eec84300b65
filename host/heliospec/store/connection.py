"""Reaching a database and bringing its schema up to date."""

import os
import re
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, inspect, make_url, text
from sqlalchemy.engine import Dialect
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.util import LRUCache

from heliospec.errors import StoreError
from heliospec.store.schema import REVISION, VERSION_TABLE, metadata

BUSY_TIMEOUT_S = 30
_MIGRATION_LOCK = 0x48454C494F  # Any number, so long as every process takes the same.
_alembic = threading.Lock()  # Alembic keeps its context in module globals.
_compiled_statements: LRUCache[Any, Any] = LRUCache(500)


class Database:
    """A pool of connections whose failures are `StoreError`s. `name` holds no password."""

    def __init__(self, db: str | os.PathLike[str], create: bool) -> None:
        url = _url(os.fspath(db))
        self._sqlite = url.get_backend_name() == "sqlite"
        if self._sqlite:
            self.name = str(url.database)
            self.engine = _sqlite_engine(url, create)
        else:
            self.name = URL.create(
                "postgresql", url.username, None, url.host, url.port, url.database
            ).render_as_string()
            self.engine = _postgres_engine(url)
        try:
            self._check_schema(create)
        except BaseException:
            self.engine.dispose()
            raise

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A connection for queries."""
        try:
            with self.engine.connect() as connection:
                yield connection
        except DBAPIError as error:
            cause = str(error.orig).strip().partition("\n")[0]
            if cause == "file is not a database":
                cause = "this is not a Heliospec store"
            raise StoreError(f"{self.name}: {cause}") from None

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction, which is on disk once the block ends."""
        with self.read() as connection:
            if self._sqlite:  # Take the lock now, so that what the block reads stays true.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    def _check_schema(self, create: bool) -> None:
        with self.read() as connection:
            revision = self._revision(connection)
        if revision == REVISION:
            return
        if revision is None and not create:
            raise StoreError(f"{self.name}: this is not a Heliospec store: it is empty")
        if self._sqlite:
            self._use_write_ahead_log()
        with _alembic, self.write() as connection:
            if not self._sqlite:
                connection.execute(text(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})"))
            if inspect(connection).has_table(VERSION_TABLE):  # Another may just have made it.
                upgrade(connection)
            else:
                _create(connection)

    def _revision(self, connection: Connection) -> str | None:
        """The schema's revision, or None where a store can be made."""
        tables = set(inspect(connection).get_table_names())
        if VERSION_TABLE not in tables:
            # A PostgreSQL database may be shared with other programs. A file is not.
            if tables if self._sqlite else tables & set(metadata.tables):
                raise StoreError(f"{self.name}: this is not a Heliospec store: it has other tables")
            return None
        revision: str | None = connection.scalar(text(f"SELECT version_num FROM {VERSION_TABLE}"))
        if revision is not None and revision > REVISION:
            raise StoreError(
                f"{self.name}: a newer Heliospec wrote this store (schema {revision}; this version "
                f"reads up to {REVISION}): upgrade Heliospec"
            )
        return revision

    def _use_write_ahead_log(self) -> None:
        """Let pages read while a listener writes. SQLite won't wait for this lock by itself."""
        deadline = time.monotonic() + BUSY_TIMEOUT_S
        while True:
            try:
                with self.read() as connection:
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                return
            except StoreError as error:
                if not str(error).endswith("locked") or time.monotonic() > deadline:
                    raise
                time.sleep(0.02)


def _create(connection: Connection) -> None:
    """Make today's tables directly. Importing Alembic and replaying its migrations is slow."""
    metadata.create_all(connection, checkfirst=False)
    key = f"CONSTRAINT {VERSION_TABLE}_pkc PRIMARY KEY (version_num)"  # as Alembic makes it
    connection.execute(
        text(f"CREATE TABLE {VERSION_TABLE} (version_num VARCHAR(32) NOT NULL, {key})")
    )
    connection.execute(text(f"INSERT INTO {VERSION_TABLE} VALUES ('{REVISION}')"))


def upgrade(connection: Connection) -> None:
    """Apply the migrations that a database lacks."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", "heliospec.store:migrations")
    command.upgrade(config, "head")


def _url(db: str) -> URL:
    scheme = re.match(r"([\w+]{2,}):/", db)
    if not scheme or (os.path.exists(db) and "://" not in db):
        if re.search(r"\bpassword\s*=", db):
            raise StoreError("name a PostgreSQL store by URL: postgresql://USER@HOST/DATABASE")
        return URL.create("sqlite", database=db)
    backend = scheme[1].partition("+")[0]
    if backend not in ("sqlite", "postgres", "postgresql"):
        raise StoreError(f"{scheme[1]}://...: a store is an SQLite file or a postgresql:// URL")
    try:
        url = make_url(db)
    except (ArgumentError, ValueError):
        url = None
    # An unescaped @ would put the rest of the password into the host's name, and so into messages.
    if url is None or "@" in f"{url.host}{url.database}" + "".join(url.query):
        raise StoreError(
            f"{scheme[1]}://...: the store's URL is malformed; an @ in a password is written %40"
        )
    return url if backend == "sqlite" else url.set(drivername="postgresql+psycopg")


def _sqlite_engine(url: URL, create: bool) -> Engine:
    path = Path(url.database or "")
    if path.is_dir():
        raise StoreError(f"{path}: this is a folder, not a store")
    if not create and not path.exists():
        raise StoreError(f"{path}: there is no such store; name one with `db`")
    if not path.parent.is_dir():
        raise StoreError(f"{path}: the folder {path.parent} does not exist")
    engine = create_engine(
        URL.create("sqlite", database=str(path.absolute())),
        connect_args={"timeout": BUSY_TIMEOUT_S, "isolation_level": None},
        max_overflow=-1,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: Any) -> None:
        # One damaged character must not fail every query that meets its row.
        connection.text_factory = lambda data: data.decode(errors="replace")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA fullfsync = ON")

    # A statement is compiled for one dialect object. With a shared one, a program that opens
    # stores again and again compiles each statement once, and not at each opening.
    options = {"compiled_cache": _compiled_statements}
    return Engine(engine.pool, _sqlite_dialect(), engine.url, execution_options=options)


@cache
def _sqlite_dialect() -> Dialect:
    engine = create_engine("sqlite://")
    engine.connect().close()  # A dialect completes itself on its engine's first connection.
    engine.dispose()
    return engine.dialect


def _postgres_engine(url: URL) -> Engine:
    defaults = {"connect_timeout": "10", "keepalives_idle": "30", "tcp_user_timeout": "60000"}
    try:
        return create_engine(
            url.update_query_dict({k: v for k, v in defaults.items() if k not in url.query}),
            pool_pre_ping=True,
            max_overflow=-1,
            isolation_level="READ COMMITTED",
        )
    except ImportError:
        raise StoreError("PostgreSQL needs a driver: pip install 'heliospec[postgres]'") from None
