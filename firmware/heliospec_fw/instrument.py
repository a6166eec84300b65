"""The whole instrument: its parts, settings and log, lent to one job at a time."""

import asyncio

from heliospec_core import record as records
from heliospec_fw import files, sun
from heliospec_fw.clock import Clock
from heliospec_fw.errors import Fault, Refused
from heliospec_fw.log import Log
from heliospec_fw.pointing import Finder
from heliospec_fw.settings import Settings
from heliospec_fw.spectrometer import Spectrometer
from heliospec_fw.watchdog import JOB, Watchdog

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable
    from typing import TypeVar

    from heliospec_fw.board import Board
    from heliospec_fw.vectors import Vector

    Progress = Callable[[str, int, int], None]
    Outcome = TypeVar("Outcome")

MAINTENANCE_FILE = "maintenance"
MONITOR_JOBS = ("monitor", "stow")

# How long a job may go without beginning or logging a reading. A test may pause for two hours.
_MONITOR_PATIENCE_S = 900
_TEST_PATIENCE_S = 9000
_HEAD_RANGE_CDEG = (500, 5000)
_LOGGED_CALIBRATION_FILE = "log/calibration"


class Instrument:
    def __init__(self, board: "Board") -> None:
        self.board = board
        self.mount = board.mount
        self.spectrometer = Spectrometer(board.head)
        self.finder = Finder(self.mount, self.spectrometer)
        self.clock = Clock(board.rtc)
        self.log = Log(board.device_id)
        self.job = ""
        self.has_nir: bool | None = None  # None until it has been looked for
        self.in_maintenance = False
        self.turn = asyncio.Lock()
        self.watchdog = Watchdog()
        damage: list[tuple[str, str]] = []
        self.settings = Settings(lambda part, cause: damage.append((part, cause)))
        if files.read(_LOGGED_CALIBRATION_FILE) != self._calibration_mark():
            self.log_calibration()
        for part, cause in damage:
            self.log_fault(part, cause)

    async def run(self, job: str, work: "Callable[[], Awaitable[Outcome]]") -> "Outcome":
        """Do some work with the mount awake and the clock fresh, after any job that came before.

        A fault or a cancellation stops the motors, and a fault is logged.
        """
        async with self.turn:
            self.job = job
            self._note_progress()
            self.board.busy_led.value(1)
            try:
                self.clock.sync()
                self._align_mount()
                await self.mount.wake()
                try:
                    return await work()
                finally:
                    if self.mount.wheel.homed:
                        await self.mount.select(records.SHUTTER)
            except Fault as fault:
                self.mount.stop()
                self.log_fault(fault.part, fault.cause)
                raise
            except asyncio.CancelledError:
                self.mount.stop()
                raise
            finally:
                self.job = ""
                self.watchdog.excuse(JOB)
                self.board.busy_led.value(0)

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
        """The fields and flags that say in what conditions a reading is being taken."""
        self._note_progress()
        try:
            temperature = self.board.rtc.temperature_cdeg()
        except Fault:
            return {}, 0
        in_range = _HEAD_RANGE_CDEG[0] <= temperature <= _HEAD_RANGE_CDEG[1]
        return {"temp_cdeg": temperature}, 0 if in_range else records.TEMPERATURE

    def commit(self, record: records.Record) -> records.Record:
        """Stamp a record with the time and the calibration, and log it."""
        record.time = record.time or self.clock.now()
        record.clock = self.clock.quality
        if record.clock == records.CLOCK_UNSET:
            record.flags |= records.CLOCK_NOT_SET
        record.calibration = self.settings.calibration.id
        self.log.append(record)
        self._note_progress()
        return record

    def log_fault(self, part: str, cause: str) -> None:
        try:
            self.commit(records.Record(records.FAULT, {"part": part, "cause": cause}))
        except (Fault, OSError):
            pass  # The log itself has failed. `status` shows that the flash is full.

    def log_calibration(self) -> None:
        """Send the calibration down the data path, so that the host can work from raw counts."""
        self.commit(records.Record(records.CALIBRATION, {"text": self.settings.calibration_text()}))
        files.replace(_LOGGED_CALIBRATION_FILE, self._calibration_mark())

    def _note_progress(self) -> None:
        if self.job:
            patience_s = _MONITOR_PATIENCE_S if self.job in MONITOR_JOBS else _TEST_PATIENCE_S
            self.watchdog.expect(JOB, patience_s)

    def _calibration_mark(self) -> bytes:
        return f"{self.log.id} {self.settings.calibration.id}".encode()

    def _align_mount(self) -> None:
        site = self.settings.config["site"]
        towards_equator = 0 if site and site["latitude_deg"] < 0 else 180
        self.mount.align(*(self.settings.calibration.mount_deg or (towards_equator, 0, 0, 0)))
