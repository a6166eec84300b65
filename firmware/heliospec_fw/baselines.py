"""Each monitored mirror's clean reflectance, against which the station works out cleanliness."""

import json

from heliospec_core import fixed
from heliospec_fw import files

FORMAT = 1

_FILE = "baselines.json"


def cleanliness(name: str, reflectance: int) -> int:
    """A good reading over its mirror's baseline. A mirror with none takes this reading as it."""
    baselines = _read()
    if name not in baselines:
        baselines[name] = reflectance
        _write(baselines)
    return fixed.cleanliness(reflectance, baselines[name])


def forget(name: str) -> None:
    """Let a mirror's next good reading be its baseline."""
    baselines = _read()
    if baselines.pop(name, None):
        _write(baselines)


def _read() -> "dict[str, int]":
    """Damage loses only the device's own figure: the host finds baselines from the records."""
    try:
        keys = json.loads(files.read(_FILE) or b"")
        return dict(keys["mirrors"]) if keys["format"] == FORMAT else {}
    except (ValueError, KeyError, TypeError):
        return {}


def _write(baselines: "dict[str, int]") -> None:
    files.replace(_FILE, json.dumps({"format": FORMAT, "mirrors": baselines}).encode())
