"""A folder as the board's flash. As on LittleFS, a file changes all at once, when it is closed."""

import builtins
import errno
import io
import os
import shutil
from pathlib import Path
from stat import S_IFMT

import bench_link
import wire
from flash import BLOCK_BYTES

_open = open
_blocks = 0
_commits_left = 0  # until the power is cut
_draft = Path()


class _Written(io.BytesIO):
    def __init__(self, path: str, append: bool) -> None:
        self._path = Path(path)
        self._old_blocks = _blocks_of(self._path) if self._path.exists() else 0
        if append and self._path.exists():
            self.write(self._path.read_bytes())

    def close(self) -> None:
        global _commits_left
        if self.closed:
            return
        data = self.getvalue()
        super().close()
        if not (_commits_left := _commits_left - 1):
            bench_link.call(wire.RESET, wire.POWER_CUT)
        if len(data) > BLOCK_BYTES * (_free_blocks() + self._old_blocks):
            raise OSError(errno.ENOSPC)
        _draft.write_bytes(data)
        os.replace(_draft, self._path)


def _open_file(path: str, mode: str = "r", *more: object, **options: object) -> object:
    if mode[0] == "r":
        return _open(path, mode, *more, **options)
    file = _Written(path, append=mode[0] == "a")
    return file if "b" in mode else io.TextIOWrapper(file, "utf-8", newline="")


def _blocks_of(path: Path) -> int:
    return 2 if path.is_dir() else -(-path.stat().st_size // BLOCK_BYTES)


def _free_blocks() -> int:
    return _blocks - sum(map(_blocks_of, [Path(), *Path().rglob("*")]))


def _listed(folder: str = ".") -> "list[tuple[str, int, int]]":
    return [(item.name, S_IFMT(item.stat().st_mode), 0) for item in Path(folder).iterdir()]


def mount(options: "dict[str, object]") -> None:
    """Make the flash the working folder, and install the files. `cut_at` counts closed files."""
    global _blocks, _commits_left, _draft
    folder = Path(options["flash"])
    _blocks, _draft = options["flash_bytes"] // BLOCK_BYTES, folder.with_suffix(".draft")
    os.chdir(folder)
    for name, source in options["install"].items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        os.replace(shutil.copyfile(source, _draft), name)
    _commits_left = options["cut_at"]
    builtins.open = _open_file
    os.rename = os.replace  # On Windows, only the second takes the place of a file.
    os.ilistdir = _listed
    os.statvfs = lambda path: (BLOCK_BYTES, BLOCK_BYTES, _blocks, _free_blocks())
