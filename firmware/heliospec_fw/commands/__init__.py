"""What a host can ask over the serial port. docs/protocol.md describes each request.

A handler takes the instrument and a `Request`, and gives the keys of its reply.
"""

from heliospec_fw import transient

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Only `state` stays in memory. The other modules are loaded for a request, and go after it.
_SELDOM = {
    "mirror": "measuring",
    "collector": "measuring",
    "irradiance": "measuring",
    "maintenance": "restarting",
    "restart": "restarting",
    "self_test": "doctor",
}


def handler(name: str) -> "Any":
    """The handler of a request. Raises KeyError where there is none."""
    if name not in _SELDOM:
        from heliospec_fw.commands.state import HANDLERS

        if name in HANDLERS:
            return HANDLERS[name]
    return transient.load("commands." + _SELDOM.get(name, "calibrating")).HANDLERS[name]
