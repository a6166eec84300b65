"""A simulated instrument's folder: its flash, and what the world must remember."""

import json
import os
import sqlite3
from pathlib import Path

from heliospec.errors import InputError
from heliospec.sim.process import CPYTHON, MICROPYTHON
from heliospec.sim.world.scene import World

FORMAT = 1
LEAD_S = 3600.0


class State:
    """Opening a folder that has been used gives `world` its seed and time back.

    While it is open, the time that it keeps is up to LEAD_S ahead, so that after a kill the world
    never goes back behind the log. It `is_new` until the first files are on its flash.
    """

    def __init__(
        self, folder: Path, world: World, calibrated: bool, flash_bytes: int, runtime: str
    ) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.flash = folder.resolve() / ("flash" if runtime == CPYTHON else "flash.bin")
        self.flash_bytes = flash_bytes
        self.calibrated = calibrated
        self.began = world.time
        self.is_new = True
        self._runtime = runtime
        self._world = world
        self._file = folder / "world.json"
        self._lock = _lock(folder)
        try:
            if self._file.exists():
                self._restore()
        except InputError:
            self._lock.close()
            raise
        self.is_new = self.is_new or not self.flash.exists()
        if runtime == CPYTHON:
            self.flash.mkdir(exist_ok=True)
        elif self.is_new:
            self.flash.write_bytes(b"\xff" * self.flash_bytes)
        self.save(lead_s=0)

    def save(self, lead_s: float = LEAD_S) -> None:
        keys = {
            "format": FORMAT,
            "runtime": self._runtime,
            "seed": self._world.seed,
            "calibrated": self.calibrated,
            "new": self.is_new,
            "flash_bytes": self.flash_bytes,
            "began": self.began,
            "time": self._world.time + lead_s,
        }
        draft = self._file.with_suffix(".new")
        draft.write_text(json.dumps(keys))
        os.replace(draft, self._file)

    def close(self) -> None:
        self.save(lead_s=0)
        self._lock.close()

    def _restore(self) -> None:
        try:
            keys = json.loads(self._file.read_text())
            if keys["format"] != FORMAT:
                raise InputError(f"{self._file}: format {keys['format']} is unknown")
            if (runtime := keys.get("runtime", MICROPYTHON)) != self._runtime:
                cause = f"its flash is {runtime}'s, which {self._runtime} can't read"
                raise InputError(f"{self._file.parent}: {cause}")
            self.is_new = bool(keys.get("new"))
            self.flash_bytes = int(keys.get("flash_bytes", self.flash_bytes))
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
