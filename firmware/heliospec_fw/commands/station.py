"""Requests about the monitor and its link."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from heliospec_fw.commands.request import Request
    from heliospec_fw.instrument import Instrument
    from heliospec_fw.monitor import Monitor
    from heliospec_fw.remote import Remote


def handlers(monitor: "Monitor", remote: "Remote") -> "dict[str, Any]":
    async def cleaned(instrument: "Instrument", request: "Request") -> "dict[str, Any]":
        return {"mirrors": monitor.cleaned(request.keys.get("name"))}

    async def link(instrument: "Instrument", request: "Request") -> "dict[str, Any]":
        return {"link": remote.state()}

    return {"cleaned": cleaned, "link": link}
