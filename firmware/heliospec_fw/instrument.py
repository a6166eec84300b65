"""The whole instrument: its parts, settings and log, lent to one job at a time."""

import asyncio

from heliospec_core import record as records
from heliospec_fw import files, sun, tuning
from heliospec_fw.clock import Clock
from heliospec_fw.errors import Fault, Refused
from heliospec_fw.faults import Faults
from heliospec_fw.log import Log
from heliospec_fw.pointing import Finder
from heliospec_fw.sensors import GOOD_SUPPLY_MV, LOW_SUPPLY_MV, Sensors
from heliospec_fw.settings import Settings
from heliospec_fw.spectrometer import Spectrometer
from heliospec_fw.watchdog import JOB, Watchdog

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable
    from typing import Any, TypeVar

    from heliospec_fw.board import Board
    from heliospec_fw.drivers.as5600 import AS5600
    from heliospec_fw.vectors import Vector

    Progress = Callable[[str, int, int], None]
    Outcome = TypeVar("Outcome")

MAINTENANCE_FILE = "maintenance"
MONITOR_JOBS = ("monitor", "stow")

# How long a job may go without beginning or logging a reading. A test may pause for two hours.
_MONITOR_PATIENCE_S = 900
_TEST_PATIENCE_S = 9000
_LONGEST_CAUSE = 160
_LOGGED_CALIBRATION_FILE = "log/calibration"


class Instrument:
    def __init__(self, board: "Board") -> None:
        self.board = board
        tuning.load(board)
        self.mount = board.mount
        self.spectrometer = Spectrometer(board.head, self.mount.settle)
        self.infrared = Spectrometer(board.nir, self.mount.settle)
        self.finder = Finder(self.mount, self.spectrometer)
        self.clock = Clock(board.rtc)
        self.log = Log(board.device_id)
        self.job = ""
        self.has_nir: bool | None = None  # None until it has been looked for
        self.has_lens: bool | None = None  # likewise, for the radiance port
        self.lens_offset_rad = 0.0, 0.0  # how far beside the narrow port the lens looks
        self.own_alignment: tuple[float, float, float, float] | None = None  # found after a move
        self._stated_alignment: list[float] = []
        self.in_maintenance = False
        self.turn = asyncio.Lock()
        self.watchdog = Watchdog()
        self.faults = Faults()
        self.sensors = Sensors(board, self.log_fault)
        self.changed = asyncio.Event()  # set when there may be something new for the card
        self.mount.azimuth.encoder, self.mount.elevation.encoder = map(self._reader, board.encoders)
        damage: list[tuple[str, str]] = []
        self.settings = Settings(lambda part, cause: damage.append((part, cause)))
        self.settings.watchers.append(self.changed.set)
        try:
            if files.read(_LOGGED_CALIBRATION_FILE) != self._calibration_mark():
                self.log_calibration()
        except Fault as fault:  # A full log must not stop the start: only a host can empty it.
            damage.append((fault.part, fault.cause))
        for part, cause in damage:
            self.log_fault(part, cause)

    async def run(
        self, job: str, work: "Callable[[], Awaitable[Outcome]]", wake: bool = True
    ) -> "Outcome":
        """Do some work with the mount awake and the clock fresh, after any job that came before.

        It ends with the shutter closed. Anything but a result or a refusal also stops the motors,
        and a fault is logged.
        """
        async with self.turn:
            self.job = job
            self._note_progress()
            self.board.busy_led.value(1)
            try:
                self.clock.sync()
                self._align_mount()
                if wake:
                    await self._wake_mount()
                try:
                    outcome = await work()
                except Refused:
                    await self._close_shutter()
                    raise
                await self._close_shutter()
                return outcome
            except Refused:
                raise
            except (Exception, asyncio.CancelledError) as error:
                await self._stop_safely()
                if isinstance(error, Fault):
                    self.log_fault(error.part, error.cause)
                    error.logged = True
                raise
            finally:
                # Between a station's rounds the motors hold the head, so that spares the flash.
                if job != "monitor":
                    self.mount.azimuth.note_rest()
                self.job = ""
                self.watchdog.excuse(JOB)
                self.board.busy_led.value(0)
                self.changed.set()

    @property
    def is_monitoring(self) -> bool:
        return self.job in MONITOR_JOBS

    def refuse_if_busy(self) -> None:
        if self.job:
            raise Refused(f"the instrument is busy with a job: {self.job}")

    def sun(self) -> "Vector":
        """Where the sun is now."""
        site = self.settings.config["site"]
        if site is None:
            raise Refused("the site is not set, so the sun can't be found: use `heliospec config`")
        if self.clock.quality == records.CLOCK_UNSET:
            raise Refused("the clock is not set, so the sun can't be found")
        return sun.direction(self.clock.now(), site["latitude_deg"], site["longitude_deg"])

    def conditions(self) -> "tuple[dict[str, int], int]":
        """The fields and flags for a reading that is about to be taken, if the supply allows it."""
        self._note_progress()
        conditions = self.sensors.conditions()
        self._heed_supply()
        return conditions

    def commit(self, record: records.Record) -> records.Record:
        """Stamp a record with the time and calibration, and log it."""
        record.time = record.time or self.clock.now()
        record.clock = self.clock.quality
        if record.clock == records.CLOCK_UNSET:
            record.flags |= records.CLOCK_NOT_SET
        record.calibration = self.settings.calibration.id
        self.log.append(record)
        self.changed.set()
        self._note_progress()
        return record

    def log_fault(self, part: str, cause: str) -> None:
        """Log a fault, unless it was logged lately. It never raises; `status` shows them all."""
        try:
            fields: dict[str, Any] = {"part": part, "cause": cause[:_LONGEST_CAUSE]}
            if count := self.faults.note(part, fields["cause"], self.clock.now()):
                if count > 1:
                    fields["count"] = count
                self.commit(records.Record(records.FAULT, fields))
        except (Fault, MemoryError):
            pass

    def log_calibration(self) -> None:
        """Send the calibration down the data path, so that the host can work from raw counts."""
        self.commit(records.Record(records.CALIBRATION, {"text": self.settings.calibration_text()}))
        files.keep(_LOGGED_CALIBRATION_FILE, self._calibration_mark())

    async def _wake_mount(self) -> None:
        self.sensors.supply_mv()
        self._heed_supply()
        if self.mount.homed:
            try:
                self.mount.check()
            except Fault as fault:  # It came about at rest, so homing again may put it right.
                self.mount.stop()
                self.log_fault(fault.part, fault.cause)
        await self.mount.wake()

    async def _close_shutter(self) -> None:
        if self.mount.wheel.homed:
            await self.mount.select(records.SHUTTER)

    async def _stop_safely(self) -> None:
        try:
            if self.sensors.supply_low:
                await self.mount.stow()  # It may be long before the head can move again.
        except Fault:
            pass
        finally:
            await self.mount.make_safe()

    def _heed_supply(self) -> None:
        if self.sensors.supply_low:
            low, good = LOW_SUPPLY_MV / 1000, GOOD_SUPPLY_MV / 1000
            raise Fault("supply", f"it fell under {low:.1f} V: the motors rest until {good:.1f} V")

    def _reader(self, encoder: "AS5600") -> "Callable[[], float | None]":
        return lambda: self.sensors.read(encoder.name, encoder.angle_deg)

    def _note_progress(self) -> None:
        if self.job:
            patience_s = _MONITOR_PATIENCE_S if self.is_monitoring else _TEST_PATIENCE_S
            self.watchdog.expect(JOB, patience_s)

    def _calibration_mark(self) -> bytes:
        return f"{self.log.id} {self.settings.calibration.id}".encode()

    def _align_mount(self) -> None:
        site = self.settings.config["site"]
        towards_equator = 0 if site and site["latitude_deg"] < 0 else 180
        stated = self.settings.calibration.mount_deg or [towards_equator, 0, 0, 0]
        if stated != self._stated_alignment:
            self._stated_alignment, self.own_alignment = stated, None
        self.mount.align(*(self.own_alignment or stated))
