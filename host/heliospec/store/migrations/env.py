"""Alembic's entry point. It runs inside the transaction that `connection.upgrade` has begun."""

from alembic import context

from heliospec.store.schema import VERSION_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=VERSION_TABLE)
context.run_migrations()
