"""What a host can ask over the serial port. docs/protocol.md describes each request.

A handler takes the instrument and a `Request`, and gives the keys of its reply.
"""

from heliospec_fw import transient

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Each is imported when a request first needs it, so a station doesn't spend its memory on them.
_KEPT = ("state", "measuring")
_SELDOM = {"maintenance": "restarting", "restart": "restarting", "self_test": "doctor"}


def handler(name: str) -> "Any":
    """The handler of a request. Raises KeyError where there is none."""
    for module in () if name in _SELDOM else _KEPT:
        handlers = __import__("heliospec_fw.commands." + module, None, None, ("HANDLERS",)).HANDLERS
        if name in handlers:
            return handlers[name]
    return transient.load("commands." + _SELDOM.get(name, "calibrating")).HANDLERS[name]
