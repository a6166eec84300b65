"""Modules that are seldom needed, and so stay in memory only while they are in use."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def load(name: str) -> "Any":
    """Import a module of the firmware, such as "drivers.sdcard", and leave no record of it."""
    path = "heliospec_fw." + name
    module = __import__(path, None, None, ("__name__",))
    del sys.modules[path]
    package, _, leaf = path.rpartition(".")
    delattr(sys.modules[package], leaf)
    return module
