"""Small files on the flash, which a power cut leaves either old or new, never mixed."""

import os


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


def make_folder(path: str) -> None:
    """Make a folder unless it is there."""
    try:
        os.stat(path)
    except OSError:
        os.mkdir(path)


def free_bytes() -> int:
    """The room left on the flash."""
    status = os.statvfs(".")
    return int(status[0] * status[3])
