"""Readings from the main head: auto-exposure, averaging, and what is wrong with them."""

from heliospec_core import fixed, record
from heliospec_fw.drivers.c12880ma import PIXELS
from heliospec_fw.errors import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from heliospec_fw.drivers.c12880ma import C12880MA

# Half an octave apart, from the shortest that the head allows.
# fmt: off
EXPOSURES_US = (
    216, 304, 432, 612, 864, 1220, 1728, 2444, 3456, 4888,
    6912, 9776, 13824, 19548, 27648, 39100, 55296, 78200, 110592,
)
# fmt: on
FRAMES = 8

# Counts above the head's offset. The video line saturates near 56,000.
_MOST = 44_000
_SATURATED = 52_000
_WEAK = 2_500
_CLIPPED = 65_000  # of the converter's own range
_LEAST_OFFSET = 2_000  # The offset is at least 0.3 V, which is 3,900.


class Spectrometer:
    def __init__(self, head: "C12880MA") -> None:
        self._head = head

    async def level(self, exposure_us: int) -> int:
        """The brightest pixel of one frame, above the darkest."""
        counts = await self._total(exposure_us, 1)
        return max(counts) - min(counts)

    async def brightness(self, exposure_us: int) -> int:
        """All the light in one frame."""
        return brightness(await self._total(exposure_us, 1))

    async def auto_exposure(self, guess_us: int = 1728) -> int:
        """The longest exposure that keeps what the head sees now well short of saturation."""
        exposure_us = guess_us
        for _ in range(6):
            level = await self.level(exposure_us)
            limit_us = exposure_us * _MOST // (level + 1)
            if level > _SATURATED:
                limit_us = exposure_us // 8
            best_us = max([us for us in EXPOSURES_US if us <= limit_us] or EXPOSURES_US[:1])
            if best_us == exposure_us or _MOST // 4 < level <= _SATURATED:
                return best_us
            exposure_us = best_us
        return exposure_us

    async def read(
        self, role: int, port: int, exposure_us: int, frames: int = FRAMES
    ) -> record.Reading:
        """The mean of several frames."""
        counts = await self._total(exposure_us, frames)
        for pixel in range(PIXELS):
            counts[pixel] = (counts[pixel] + frames // 2) // frames
        return record.Reading(role, port, exposure_us, frames, counts)

    async def _total(self, exposure_us: int, frames: int) -> "array[int]":
        total = fixed.zeros(PIXELS)
        for _ in range(frames):
            await self._head.add_frame(exposure_us, total)
        if max(total) < _LEAST_OFFSET * frames or min(total) == 0xFFFF * frames:
            raise Fault("head", "the converter's output is stuck")
        return total


def brightness(counts: "array[int]") -> int:
    """The sum of the pixels, above the darkest."""
    return sum(counts) - PIXELS * min(counts)


def flags(reading: record.Reading, dark: record.Reading) -> int:
    """SATURATED or WEAK, where a reading is."""
    brightest = max(reading.counts)
    level = brightest - min(dark.counts)
    if level > _SATURATED or brightest > _CLIPPED:
        return record.SATURATED
    return record.WEAK if level < _WEAK else 0
