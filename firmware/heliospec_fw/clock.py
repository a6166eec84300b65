"""UTC in whole seconds, and how far it can be trusted."""

import time

from heliospec_core.record import CLOCK_COASTING, CLOCK_RTC, CLOCK_UNSET
from heliospec_fw.errors import Fault, Refused

TYPE_CHECKING = False
if TYPE_CHECKING:
    from heliospec_fw.drivers.ds3231 import DS3231

_EARLIEST = 1_700_000_000  # 2023
_LATEST = 4_100_000_000  # 2099


class Clock:
    """Follows the clock chip, and counts the processor's ticks between looks at it.

    Ticks compare only over six days, so `now` or `sync` must be called more often than that.
    """

    def __init__(self, chip: "DS3231") -> None:
        self.quality = CLOCK_UNSET
        self._chip = chip
        self._seconds = 0
        self._ticks = time.ticks_ms()
        self.sync()

    def now(self) -> int:
        """Unix time. Until the clock is set, seconds since power-on."""
        elapsed = time.ticks_diff(time.ticks_ms(), self._ticks) // 1000
        self._seconds += elapsed
        self._ticks = time.ticks_add(self._ticks, elapsed * 1000)
        return self._seconds

    def sync(self) -> int:
        """Take the time from the chip, or coast if it has none to give."""
        try:
            seconds = self._chip.time()
        except Fault:
            seconds = None
        if seconds is not None and _EARLIEST <= seconds <= _LATEST:
            self._follow(seconds, CLOCK_RTC)
        elif self.quality == CLOCK_RTC:
            self.quality = CLOCK_COASTING
        return self.now()

    def set(self, unix_s: int) -> None:
        """Set the time. If the chip fails, the processor keeps it until the power goes."""
        if not _EARLIEST <= unix_s <= _LATEST:
            raise Refused(f"{unix_s} is not a Unix time of these years")
        self._follow(unix_s, CLOCK_COASTING)
        self._chip.set_time(unix_s)
        self.quality = CLOCK_RTC

    def _follow(self, seconds: int, quality: int) -> None:
        self._seconds, self._ticks, self.quality = seconds, time.ticks_ms(), quality
