"""The monitor: the mirror sequence on a schedule, in daylight, for each configured mirror.

It knows nothing of the network, and so measures just the same while the link is down.
"""

import asyncio

from heliospec_core import record as records
from heliospec_fw import alignment, baselines, files, vectors
from heliospec_fw.errors import Fault, Refused
from heliospec_fw.sequences import mirror, surface

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from heliospec_fw.instrument import Instrument
    from heliospec_fw.vectors import Vector

_APERTURE = (records.MEDIUM,)
_LONGEST_WAIT_S = 3600  # so that a clock that has been set again is soon noticed
_PATIENCE_S = 600
_DAY_S = 86_400


class Monitor:
    def __init__(self, instrument: "Instrument") -> None:
        self._instrument = instrument
        self._wake = asyncio.Event()
        self._asked: list[str] = []
        self._normals: dict[tuple[Any, ...], Vector] = {}  # as found, by what was configured
        self._slot: tuple[int, int] | None = None
        self._health_day: int | None = None
        self._stowed = False
        instrument.settings.watchers.append(self._wake.set)

    def measure_now(self, name: "str | None") -> "list[str]":
        """Measure one mirror, or all, outside the schedule. Gives those that can be seen now."""
        alignment.sun_target(self._instrument)
        reasons = {item["name"]: self._obstacle(item) for item in self._mirrors(name)}
        self._asked = [key for key, reason in reasons.items() if not reason]
        if not self._asked:
            raise Refused("; ".join(key + ": " + reason for key, reason in reasons.items()))
        self._wake.set()
        return self._asked

    def cleaned(self, name: "str | None") -> "list[str]":
        """Log that one mirror, or all, was just cleaned. Its next good reading is its baseline."""
        names = [item["name"] for item in self._mirrors(name)]
        for each in names:
            self._instrument.commit(records.Record(records.CLEANED, {"name": each}))
            baselines.forget(each)
        return names

    async def run(self) -> None:
        """Keep the schedule for ever. A round that fails is logged, and the next is tried."""
        instrument = self._instrument
        while True:
            self._wake.clear()
            instrument.watchdog.expect("monitor", _LONGEST_WAIT_S + _PATIENCE_S)
            interval_s = 60 * instrument.settings.config["schedule"]["interval_min"]
            try:
                await self._do_what_is_due(interval_s)
            except Fault as fault:
                if not fault.logged:
                    instrument.log_fault(fault.part, fault.cause)
            except Exception as error:
                instrument.log_fault("monitor", str(error) or type(error).__name__)
            wait_s = interval_s - instrument.clock.now() % interval_s if interval_s else _DAY_S
            try:
                await asyncio.wait_for(self._wake.wait(), min(wait_s, _LONGEST_WAIT_S))
            except asyncio.TimeoutError:
                pass

    async def _do_what_is_due(self, interval_s: int) -> None:
        instrument = self._instrument
        now = instrument.clock.sync()
        if instrument.mount.homed and not instrument.job:  # Holding still drains a battery too.
            instrument.sensors.supply_mv()
            if instrument.sensors.supply_low:
                await self._stow()
        names, self._asked = self._asked, []
        last, self._slot = self._slot, (interval_s, now // interval_s) if interval_s else None
        # The slot that is under way at a start is passed over, so a reboot repeats no reading.
        if last and self._slot and last != self._slot:
            if self._health_day != now // _DAY_S:
                self._health_day = now // _DAY_S
                self._log_health()
            if instrument.clock.quality == records.CLOCK_UNSET:
                raise Fault("clock", "it is not set, so the station can't find the sun")
            lowest_deg = instrument.settings.config["schedule"]["min_elevation_deg"]
            if vectors.to_angles(instrument.sun())[1] >= lowest_deg:
                names = [item["name"] for item in self._mirrors(None)]
            elif not names and (instrument.mount.homed or not self._stowed):
                await self._stow()
        due = [item for name in names for item in self._mirrors(name) if not self._obstacle(item)]
        if due:
            self._stowed = False
            await instrument.run("monitor", lambda: self._round(due))

    async def _stow(self) -> None:
        """Also after a restart or a fault, which may have left the head facing the sky: once."""
        self._stowed = True
        await self._instrument.run("stow", self._instrument.mount.stow)

    async def _round(self, mirrors: "list[dict[str, Any]]") -> None:
        """In dew, out of the head's temperature range or under cloud, a reading is only flagged."""
        instrument = self._instrument
        overcast = 0
        for item in mirrors:
            name = item["name"]
            fields, flags = instrument.conditions()
            if flags | overcast:
                record = records.Record(
                    records.MONITOR, dict(fields, name=name), (), flags | overcast
                )
            elif self._obstacle(item):
                continue
            else:
                record, normal = await mirror.measure(
                    instrument, name, self._normal(item), _APERTURE
                )
                record.kind = records.MONITOR
                if not record.flags and normal:
                    self._normals[_plane(item)] = normal
                    value = record.fields["reflectance"][0]
                    record.fields["cleanliness"] = baselines.cleanliness(name, value)
                overcast = (
                    record.flags if record.flags & alignment.NO_SUN == alignment.NO_SUN else 0
                )
            instrument.commit(record)
        await instrument.mount.face_down()

    def _obstacle(self, item: "dict[str, Any]") -> str:
        instrument = self._instrument
        longitude_deg = instrument.settings.config["site"]["longitude_deg"]
        solar_hour = (instrument.clock.now() % _DAY_S / 3600 + longitude_deg / 15) % 24
        if not item["from_hour"] <= solar_hour <= item["to_hour"]:
            return "it is outside its hours"
        return surface.obstacle(instrument, self._normal(item))

    def _normal(self, item: "dict[str, Any]") -> "Vector":
        found = self._normals.get(_plane(item))
        return found or vectors.plane_normal(item["tilt_deg"], item["azimuth_deg"])

    def _mirrors(self, name: "str | None") -> "list[dict[str, Any]]":
        mirrors = self._instrument.settings.config["mirrors"]
        chosen = [item for item in mirrors if name in (None, item["name"])]
        if not chosen:
            raise Refused(
                f"no mirror is configured as {name}" if name else "no mirror is configured"
            )
        return chosen

    def _log_health(self) -> None:
        log = self._instrument.log
        fields = self._instrument.sensors.conditions()[0]
        fields["free_bytes"] = files.free_bytes()
        fields["raw_dropped"] = log.raw_dropped
        fields["backlog"] = log.last - log.acknowledged
        self._instrument.commit(records.Record(records.HEALTH, fields))


def _plane(item: "dict[str, Any]") -> "tuple[Any, ...]":
    return item["name"], item["tilt_deg"], item["azimuth_deg"]
