"""Unpacks an update over the firmware. It travels at the head of that update, as source.

An update is one file: a line that ends with this source's length, the source, a line of JSON with
[path, size, SHA-256] for each file, and those files' bytes. It is committed when it gets the name
`update`. From then on main.py runs `install` before it imports anything, as often as the power
fails, so old and new modules never run together. This module must import none of them.
"""

import hashlib
import json
import os
from binascii import hexlify

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

UPDATE = "update"
PACKAGES = ("lib/heliospec_fw", "lib/heliospec_core")

_CHUNK = 1024
_FOLDER = 0x4000


def install() -> None:
    """Make the firmware that of the update, then delete the update. A rerun skips what is done."""
    with open(UPDATE, "rb") as update:
        update.seek(int(update.readline().split()[-1]), 1)
        entries = json.loads(update.readline())
        for path, size, expected in entries:  # main.py comes first, for a board that has none.
            if digest(path) == expected:
                update.seek(size, 1)
            else:
                _unpack(update, path, size, expected)
    wanted = {entry[0] for entry in entries}
    for path in modules():
        if path not in wanted:
            os.remove(path)
    for package in PACKAGES:
        _prune(package)
    os.remove(UPDATE)


def modules(folders: "tuple[str, ...]" = PACKAGES) -> "list[str]":
    """The path of each file in the firmware's packages."""
    found = []
    for folder in folders:
        for path, is_folder in _children(folder):
            found += modules((path,)) if is_folder else [path]
    return found


def digest(path: str) -> str:
    """A file's SHA-256, or nothing where there is no such file."""
    state = hashlib.sha256()
    try:
        with open(path, "rb") as file:
            while data := file.read(_CHUNK):
                state.update(data)
    except OSError:
        return ""
    return hexlify(state.digest()).decode()


def _unpack(update: "BinaryIO", path: str, size: int, expected: str) -> None:
    parts = path.split("/")
    for depth in range(1, len(parts)):
        folder = "/".join(parts[:depth])
        try:
            os.stat(folder)
        except OSError:
            os.mkdir(folder)
    with open(path + ".new", "wb") as file:
        for done in range(0, size, _CHUNK):
            file.write(update.read(min(_CHUNK, size - done)))
    if digest(path + ".new") != expected:
        raise OSError("the flash has damaged " + path)
    os.rename(path + ".new", path)


def _prune(folder: str) -> None:
    """Remove the empty folders in this one, each of which would hide a module of its name."""
    for path, is_folder in _children(folder):
        if is_folder:
            _prune(path)
            if not _children(path):
                os.rmdir(path)


def _children(folder: str) -> "list[tuple[str, bool]]":
    try:
        return [(folder + "/" + item[0], item[1] == _FOLDER) for item in os.ilistdir(folder)]
    except OSError:
        return []
