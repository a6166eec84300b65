"""Requests that restart the board. Each replies first, and the serial port then comes and goes."""

import json
import time

import machine

from heliospec_core import framing
from heliospec_fw import files
from heliospec_fw.errors import Fault
from heliospec_fw.instrument import MAINTENANCE_FILE, MONITOR_JOBS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from heliospec_fw.commands.request import Request
    from heliospec_fw.instrument import Instrument

_REPLY_MS = 200  # for the reply to leave


async def maintenance(instrument: "Instrument", request: "Request") -> None:
    """Restart with no watchdog, schedule or network, until the next reset or for `limit_s`."""
    await _restart(instrument, request, request.integer("limit_s", 10, 86_400, 900))


async def restart(instrument: "Instrument", request: "Request") -> None:
    await _restart(instrument, request, 0)


async def _restart(instrument: "Instrument", request: "Request", limit_s: int) -> None:
    if instrument.job not in MONITOR_JOBS:  # Those are short, and are waited for.
        instrument.refuse_if_busy()
    async with instrument.turn:
        instrument.job = "restart"
        try:
            await instrument.mount.stow()
        except Fault:
            await instrument.mount.make_safe()  # A broken mount must not hold up an update.
        finally:
            instrument.job = ""
        if limit_s:
            files.replace(MAINTENANCE_FILE, str(limit_s).encode())
        request.send(framing.REPLY, json.dumps({"limit_s": limit_s}).encode())
        time.sleep_ms(_REPLY_MS)
        machine.reset()


HANDLERS: "dict[str, Any]" = {"maintenance": maintenance, "restart": restart}
