"""What a host can ask over the serial port. docs/protocol.md describes each request.

A handler takes the instrument and a `Request`, and gives the keys of its reply.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Each is imported when a request first needs it, so a station doesn't spend its memory on them.
_MODULES = ("state", "measuring", "restarting", "doctor", "calibrating")
_KEPT = _MODULES[:2]  # The others stay in memory only for as long as one of their handlers runs.


def handler(name: str) -> "Any":
    """The handler of a request. Raises KeyError where there is none."""
    for module in _MODULES:
        path = "heliospec_fw.commands." + module
        handlers = __import__(path, None, None, ("HANDLERS",)).HANDLERS
        if module not in _KEPT:
            del sys.modules[path]
            globals().pop(module, None)
        if name in handlers:
            return handlers[name]
    raise KeyError(name)
