"""Remote commands, which expire and can't be replayed, with no need of a clock or of flash.

    host     {"id": ID}
    station  {"id": ID, "challenge": RANDOM}
    host     {"id": ID, "challenge": RANDOM, "command": NAME, "arguments": {...}}
    station  {"id": ID, "result": {...}}  or  {"id": ID, "error": TEXT}

All four are signed. A challenge serves once, for a minute, and lives only in RAM, so a command
that was recorded is worthless afterwards, and after a reboot.
"""

import os
from binascii import hexlify

from heliospec_core.messages import MessageError
from heliospec_core.topics import COMMAND, REPLY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from heliospec_core.messages import Channel

    Handler = Callable[[str, dict[str, Any]], dict[str, Any] | None]

LIFETIME_MS = 60_000
MAX_CHALLENGES = 4

MEASURE, SCHEDULE, CLOCK, CLEANED = "measure", "schedule", "clock", "cleaned"
# These need one whole number: its name and range. The others may name a `mirror`.
_NUMBERS = {
    SCHEDULE: ("interval_min", 1, 1440),
    CLOCK: ("time", 1_700_000_000, 4_102_444_799),  # The clock chip's calendar ends with 2099.
}


def check(name: "Any", arguments: "Any") -> None:
    """Raise ValueError unless this is a known command with the arguments that it takes."""
    if name not in (MEASURE, SCHEDULE, CLOCK, CLEANED) or not isinstance(arguments, dict):
        raise ValueError("the command is unknown")
    key = "mirror"
    if name in _NUMBERS:
        key, low, high = _NUMBERS[name]
        if type(arguments.get(key)) is not int or not low <= arguments[key] <= high:
            raise ValueError(f"{key} must be a whole number from {low} to {high}")
    elif key in arguments and not (type(arguments[key]) is str and 0 < len(arguments[key]) <= 100):
        raise ValueError("a mirror's name has 1 to 100 characters")
    if any(other != key for other in arguments):
        raise ValueError(f"{name} takes only {key}")


class Gate:
    """The station's end: it passes `handler` each command that is signed and fresh, once.

    `handler(name, arguments)` returns its result or None, or raises ValueError to decline.
    """

    def __init__(self, channel: "Channel", handler: "Handler") -> None:
        self._channel = channel
        self._handler = handler
        self._challenges: list[tuple[str, int]] = []

    def receive(self, message: bytes, uptime_ms: int) -> bytes:
        """The reply to a message. Raises MessageError for one that deserves none."""
        if not self._channel.signed:
            raise MessageError("a station without a key takes no commands")
        request = self._channel.open_json(COMMAND, message)
        reply = {"id": request.get("id")}
        live = [item for item in self._challenges if uptime_ms < item[1]]
        self._challenges = [item for item in live if item[0] != request.get("challenge")]
        if "command" not in request:
            challenge = reply["challenge"] = hexlify(os.urandom(16)).decode()
            self._challenges.append((challenge, uptime_ms + LIFETIME_MS))
            self._challenges = self._challenges[-MAX_CHALLENGES:]
        elif len(self._challenges) == len(live):
            reply["error"] = "the command has expired or was used before"
        else:
            try:
                check(request["command"], request.get("arguments"))
                reply["result"] = self._handler(request["command"], request["arguments"]) or {}
            except ValueError as error:
                reply["error"] = str(error)
        return self._channel.seal_json(REPLY, reply)
