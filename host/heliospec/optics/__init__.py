"""Optics: pure functions on arrays. Nothing here knows of files, the store or Click."""
