"""Small files on the flash, which a power cut leaves either old or new, never mixed."""

import json
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_LIST_FORMAT = 1


def read(path: str) -> "bytes | None":
    """A file's bytes, or None where there is no such file."""
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError:
        return None


def replace(path: str, data: bytes) -> None:
    """Write a file beside its place, then rename it into place."""
    with open(path + ".new", "wb") as file:
        file.write(data)
    os.rename(path + ".new", path)


def keep(path: str, data: bytes) -> None:
    """Replace a file that can be done without: only if it differs, and if the flash allows."""
    try:
        if read(path) != data:
            replace(path, data)
    except OSError:
        pass


def keep_list(path: str, items: "list[Any]") -> None:
    keep(path, json.dumps({"format": _LIST_FORMAT, "items": items}).encode())


def read_list(path: str) -> "list[Any]":
    """What `keep_list` kept, or nothing."""
    try:
        keys = json.loads(read(path) or b"")
        return list(keys["items"]) if keys["format"] == _LIST_FORMAT else []
    except (ValueError, KeyError, TypeError):
        return []


def exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


def make_folder(path: str) -> None:
    """Make a folder unless it is there."""
    if not exists(path):
        os.mkdir(path)


def free_bytes() -> int:
    """The room left on the flash."""
    status = os.statvfs(".")
    return int(status[0] * status[3])
