"""Keeps the uplink running as configured, and carries out the commands that it has verified."""

import asyncio

from heliospec_core import commands
from heliospec_core.record import CLOCK_UNSET
from heliospec_fw import VERSION
from heliospec_fw.errors import Fault, Refused

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from heliospec_fw.instrument import Instrument
    from heliospec_fw.monitor import Monitor
    from heliospec_fw.net.uplink import Uplink


class Remote:
    def __init__(self, instrument: "Instrument", monitor: "Monitor") -> None:
        self._instrument = instrument
        self._monitor = monitor
        self._network: dict[str, Any] | None = None
        self._uplink: Uplink | None = None
        self._task: Any = None
        self._unworkable = ""
        instrument.settings.watchers.append(self.follow_config)

    def state(self) -> str:
        """How the link is doing, in words."""
        if self._uplink is None:
            return "not configured" if self._network is None else self._unworkable
        return "online" if self._uplink.online else self._uplink.error or "connecting"

    def follow_config(self) -> None:
        """Start, restart or stop the uplink, if its settings have changed."""
        network = self._instrument.settings.config["network"]
        if network == self._network:
            return
        if self._task:
            self._task.cancel()
        self._network, self._uplink, self._task = network, None, None
        if network is None:
            return
        from heliospec_fw.net.uplink import Uplink  # A hand-held instrument never needs its memory.

        log = self._instrument.log
        try:
            self._uplink = Uplink(log, network, self._obey, self._status, now=self._now)
        except ValueError as error:
            self._unworkable = f"its settings can't work: {error}"
            self._instrument.log_fault("network", str(error))
        else:
            self._task = asyncio.create_task(self._uplink.run())

    def _now(self) -> "int | None":
        clock = self._instrument.clock
        return None if clock.quality == CLOCK_UNSET else clock.now()

    def _status(self) -> "dict[str, Any]":
        config = self._instrument.settings.config
        return {
            "name": config["name"],
            "firmware": ".".join([str(number) for number in VERSION]),
            "interval_min": config["schedule"]["interval_min"],
        }

    def _obey(self, command: str, arguments: "dict[str, Any]") -> "dict[str, Any]":
        instrument = self._instrument
        try:
            if command == commands.MEASURE:
                return {"mirrors": self._monitor.measure_now(arguments.get("mirror"))}
            if command == commands.CLEANED:
                return {"mirrors": self._monitor.cleaned(arguments.get("mirror"))}
            if command == commands.SCHEDULE:
                config = dict(instrument.settings.config)
                config["schedule"] = dict(config["schedule"], **arguments)
                instrument.settings.set_config(config)
            else:
                instrument.refuse_if_busy()
                instrument.clock.set(arguments["time"])
        except (Fault, Refused) as error:
            raise ValueError(str(error))
        return arguments
