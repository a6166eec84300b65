"""Finding the sun or its image, near where it ought to be, and following it.

An aperture gives a flat-topped signal, so there is no peak to climb. The middle is found from the
edges, where the aperture's rim cuts the sun's disc in half.
"""

from math import pi

from heliospec_core.record import ACCEPTANCE_URAD, BROAD, NARROW
from heliospec_fw import vectors

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from heliospec_fw.mount import Mount
    from heliospec_fw.spectrometer import Spectrometer
    from heliospec_fw.vectors import Vector

_SUN_RAD = 0.00465
_RIM_RAD = ACCEPTANCE_URAD[NARROW] / 1e6
_PITCH_RAD = 0.025  # The broad aperture holds the whole disc from somewhere on this grid.
_CLOSE_RAD = 0.002
_SEEN = 2_000  # counts


class Target:
    """A direction that moves with the sun, and the correction that a search found for it."""

    def __init__(self, expected: "Callable[[], Vector]", exposure_us: int) -> None:
        self.exposure_us = exposure_us
        self._expected = expected
        self._correction = (0.0, 0.0, 0.0)

    def direction(self, sideways_rad: float = 0.0, upwards_rad: float = 0.0) -> "Vector":
        """Where it is now, or a point beside it."""
        return vectors.unit(vectors.add(self._expected(), self._moved(sideways_rad, upwards_rad)))

    def correct(self, sideways_rad: float, upwards_rad: float) -> None:
        self._correction = self._moved(sideways_rad, upwards_rad)

    def _moved(self, sideways_rad: float, upwards_rad: float) -> "Vector":
        if not (sideways_rad or upwards_rad):
            return self._correction
        side, up = vectors.across(vectors.unit(vectors.add(self._expected(), self._correction)))
        return vectors.add(vectors.add(self._correction, side, sideways_rad), up, upwards_rad)


class Finder:
    def __init__(self, mount: "Mount", spectrometer: "Spectrometer") -> None:
        self._mount = mount
        self._spectrometer = spectrometer

    async def find(self, target: Target, rings: int = 3) -> bool:
        """Centre a target, searching up to `rings` times 25 mrad around. False if it isn't seen."""
        if not await self._refine(target):
            await self._mount.select(BROAD)
            if not await self._search(target, rings):
                return False
            await self._centre(target)
            if not await self._refine(target):
                return False
        return self._mount.reaches(target.direction())

    async def _refine(self, target: Target) -> bool:
        """Balance the light at opposite points of the narrow aperture's rim."""
        await self._mount.select(NARROW)
        for _ in range(4):
            offsets = []
            for x, y in ((_RIM_RAD, 0.0), (0.0, _RIM_RAD)):
                less, more = await self._level(target, -x, -y), await self._level(target, x, y)
                if less + more < _SEEN:
                    return False
                offsets.append((more - less) / (more + less) * _SUN_RAD * pi / 4)
            target.correct(offsets[0], offsets[1])
            if max(abs(offsets[0]), abs(offsets[1])) < _CLOSE_RAD:
                return True
        return False

    async def _search(self, target: Target, rings: int) -> bool:
        """Spiral outwards until the target shows, then step to the brightest point nearby."""
        for x, y in _spiral(rings):
            if await self._level(target, x * _PITCH_RAD, y * _PITCH_RAD) > _SEEN:
                target.correct(x * _PITCH_RAD, y * _PITCH_RAD)
                best = (0, 0.0, 0.0)
                for i, j in _spiral(1):
                    near = i * _PITCH_RAD / 2, j * _PITCH_RAD / 2
                    best = max(best, (await self._level(target, near[0], near[1]),) + near)
                target.correct(best[1], best[2])
                return True
        return False

    async def _centre(self, target: Target) -> None:
        """Move to the middle of a chord of the broad aperture, one way and then the other."""
        half = await self._level(target, 0.0, 0.0) // 2
        for x, y in ((1, 0), (0, 1)):
            middle = 0.0
            for sign in (-1, 1):
                inside, outside = 0.0, sign * 2.2 * _PITCH_RAD
                for _ in range(5):
                    probe = (inside + outside) / 2
                    if await self._level(target, x * probe, y * probe) > half:
                        inside = probe
                    else:
                        outside = probe
                middle += (inside + outside) / 4
            target.correct(x * middle, y * middle)

    async def _level(self, target: Target, sideways_rad: float, upwards_rad: float) -> int:
        direction = target.direction(sideways_rad, upwards_rad)
        if not self._mount.reaches(direction):
            return 0
        await self._mount.point(direction)
        return await self._spectrometer.level(target.exposure_us)


def _spiral(rings: int) -> "Iterator[tuple[int, int]]":
    yield 0, 0
    for ring in range(1, rings + 1):
        x, y = ring, -ring
        for dx, dy in ((0, 1), (-1, 0), (0, -1), (1, 0)):
            for _ in range(2 * ring):
                x, y = x + dx, y + dy
                yield x, y
