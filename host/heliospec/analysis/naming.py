"""Saying which input a method refused."""

from collections.abc import Iterator
from contextlib import contextmanager

from heliospec.errors import InputError


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Put `place`, unless it is empty, before the message of an InputError raised inside."""
    try:
        yield
    except InputError as error:
        if not place:
            raise
        raise InputError(f"{place}: {error}") from None
