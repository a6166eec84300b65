"""The store of records: one SQLite file, or PostgreSQL by URL, through the same code."""
