"""Alembic migrations, which `open_store` applies to an older store."""
