"""A simulated instrument's folder: its flash, and what the world must remember."""

import json
import os
import sqlite3
from pathlib import Path

from heliospec.errors import InputError
from heliospec.sim.world.scene import World

FORMAT = 1


class State:
    """Opening a folder that has been used gives `world` its seed and time back."""

    def __init__(self, folder: Path, world: World, calibrated: bool, flash_bytes: int) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.flash = folder.resolve() / "flash.bin"
        self.calibrated = calibrated
        self.began = world.time
        self._world = world
        self._file = folder / "world.json"
        self._lock = _lock(folder)
        if self._file.exists():
            self._restore()
        self.is_new = not self.flash.exists()
        if self.is_new:
            self.flash.write_bytes(b"\xff" * flash_bytes)
        self.save()

    def save(self) -> None:
        keys = {
            "format": FORMAT,
            "seed": self._world.seed,
            "calibrated": self.calibrated,
            "began": self.began,
            "time": self._world.time,
        }
        draft = self._file.with_suffix(".new")
        draft.write_text(json.dumps(keys))
        os.replace(draft, self._file)

    def close(self) -> None:
        self.save()
        self._lock.close()

    def _restore(self) -> None:
        try:
            keys = json.loads(self._file.read_text())
            if keys["format"] != FORMAT:
                raise InputError(f"{self._file}: format {keys['format']} is unknown")
            self.calibrated, self.began = bool(keys["calibrated"]), float(keys["began"])
            self._world.resume(int(keys["seed"]), float(keys["time"]))
        except (json.JSONDecodeError, UnicodeError, KeyError, TypeError) as error:
            raise InputError(f"{self._file}: it is not a simulator's state") from error


def _lock(folder: Path) -> sqlite3.Connection:
    """SQLite's file lock works on every platform, and ends with the process that holds it."""
    lock = sqlite3.connect(folder / "lock", timeout=0, check_same_thread=False)
    try:
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError:
        lock.close()
        raise InputError(f"{folder}: another simulator is using it") from None
    return lock
