"""Readings from either head: auto-exposure, averaging, and what is wrong with them."""

from heliospec_core import fixed, heads, record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Awaitable, Callable
    from typing import Protocol

    Aim = Callable[[int], Awaitable[None]]

    class Driver(Protocol):
        """A head's chip. `pixels` is the length of its frames."""

        head: heads.Head
        pixels: int

        async def add_frame(self, exposure: int, total: "array[int]") -> None:
            """Expose once, and add the counts to `total`. Raises Fault."""


# How long the mount must have been still. It rings by a milliradian or two as it stops. A search
# can bear a third of that, and a reading a twentieth.
SEARCH_SETTLE_MS = 100
READING_SETTLE_MS = 350


class Spectrometer:
    """A head on the mount. `settle(ms)` waits until the mount has been still for so long."""

    def __init__(self, driver: "Driver", settle: "Callable[[int], Awaitable[None]]") -> None:
        self.head = driver.head
        self._driver = driver
        self._settle = settle
        self._offset: int | None = None

    async def level(self, exposure_us: int, still_ms: int = SEARCH_SETTLE_MS) -> int:
        """The brightest pixel of one frame, above the darkest."""
        counts = await self.frame(exposure_us, still_ms)
        return max(counts) - min(counts)

    async def brightness(self, exposure_us: int) -> int:
        """All the light in one frame."""
        return brightness(await self.frame(exposure_us))

    async def frame(self, exposure_us: int, still_ms: int = SEARCH_SETTLE_MS) -> "array[int]":
        """The counts of one quick frame."""
        await self._settle(still_ms)
        return await self._total(exposure_us, 1)

    async def offset(self) -> int:
        """About what the head reads with no exposure: the darkest pixel of its shortest frame."""
        if self._offset is None:
            self._offset = min(await self._total(self.head.exposures[0], 1))
        return self._offset

    async def auto_exposure(self, guess_us: int = 1728) -> int:
        """The longest exposure that keeps what the head sees now well short of saturation.

        A hot head's dark signal fills a pixel as light does, so both count.
        """
        head, offset = self.head, await self.offset()
        room = head.target - offset
        exposure_us = guess_us
        for _ in range(6):
            top = max(await self.frame(exposure_us))
            saturated, filled = top > head.full_scale, max(top - offset, 1)
            limit_us = exposure_us // 8 if saturated else exposure_us * room // filled
            best_us = max([us for us in head.exposures if us <= limit_us] or head.exposures[:1])
            if best_us == exposure_us or (filled > room // 4 and not saturated):
                return best_us
            exposure_us = best_us
        return exposure_us

    async def read(self, role: int, port: int, exposure_us: int, frames: int = 0) -> record.Reading:
        """The mean of several frames: by default, as many as suit the head."""
        frames = frames or self.head.frames
        if role != record.DARK:
            await self._settle(READING_SETTLE_MS)
        return self._mean(role, port, exposure_us, frames, await self._total(exposure_us, frames))

    async def read_in_parts(
        self, role: int, port: int, exposure_us: int, frames: int, parts: int, aim: "Aim"
    ) -> record.Reading:
        """The mean of frames that are taken in equal parts, each after `aim(part)`."""
        total = fixed.zeros(self._driver.pixels)
        for part in range(parts):
            await aim(part)
            await self._settle(READING_SETTLE_MS)
            for _ in range(frames // parts):
                await self._driver.add_frame(exposure_us, total)
        return self._mean(role, port, exposure_us, frames // parts * parts, total)

    def _mean(
        self, role: int, port: int, exposure_us: int, frames: int, counts: "array[int]"
    ) -> record.Reading:
        for pixel in range(len(counts)):
            counts[pixel] = (counts[pixel] + frames // 2) // frames
        return record.Reading(role, port, exposure_us, frames, counts, self.head.number)

    async def _total(self, exposure_us: int, frames: int) -> "array[int]":
        total = fixed.zeros(self._driver.pixels)
        for _ in range(frames):
            await self._driver.add_frame(exposure_us, total)
        return total


def brightness(counts: "array[int]") -> int:
    """The sum of the pixels, above the darkest."""
    return sum(counts) - len(counts) * min(counts)


def flags(reading: record.Reading, dark: record.Reading) -> int:
    """SATURATED or WEAK, where a reading is."""
    head, brightest = heads.BY_NUMBER[reading.head], max(reading.counts)
    if brightest > head.full_scale:
        return record.SATURATED
    return record.WEAK if brightest - min(dark.counts) < head.least_signal else 0
