"""What a host can ask over the serial port. docs/protocol.md describes each request.

A handler takes the instrument and a `Request`, and gives the keys of its reply.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Each is imported when a request first needs it, so a station doesn't spend its memory on them.
_MODULES = ("state", "measuring", "restarting", "doctor", "calibrating")


def handler(name: str) -> "Any":
    """The handler of a request. Raises KeyError where there is none."""
    for module in _MODULES:
        handlers = __import__("heliospec_fw.commands." + module, None, None, ("HANDLERS",)).HANDLERS
        if name in handlers:
            return handlers[name]
    raise KeyError(name)
