"""Finding the sun or its image, near where it ought to be, and following it.

An aperture gives a flat-topped signal, so there is no peak to climb. The middle is found from the
edges, where the aperture's rim cuts the sun's disc in half.
"""

from math import pi

from heliospec_core.record import ACCEPTANCE_URAD, BROAD, NARROW
from heliospec_fw import vectors
from heliospec_fw.spectrometer import SEARCH_SETTLE_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator

    from heliospec_fw.disc import Disc
    from heliospec_fw.mount import Mount
    from heliospec_fw.spectrometer import Spectrometer
    from heliospec_fw.vectors import Vector

SUN_RAD = 0.00465
PITCH_RAD = 0.028  # The broad aperture sees most of the disc from somewhere on this grid.
SEEN = 2_000  # counts

_NARROW_RAD = ACCEPTANCE_URAD[NARROW] / 1e6
_BROAD_RAD = ACCEPTANCE_URAD[BROAD] / 1e6
_BALANCE_GAIN = SUN_RAD * pi / 4 / _NARROW_RAD
_BALANCED, _ONE_SIDED = 0.65, 0.96
_ROOM_RAD = 0.014
_GLIMPSED = 700  # counts
_COARSE_SETTLE_MS = 0  # The mount rings by a tenth of the broad aperture, at most.


class Target:
    """A direction that moves with the sun, and the correction that a search found for it.

    `glimpsed` says that a search saw some light, whether or not it could centre it. `disc`
    is what the radiance port shows of it, where that is fitted.
    """

    def __init__(self, expected: "Callable[[], Vector]", exposure_us: int) -> None:
        self.exposure_us = exposure_us
        self.glimpsed = False
        self.disc: Disc | None = None
        self._expected = expected
        self._correction = (0.0, 0.0, 0.0)

    def direction(self, sideways_rad: float = 0.0, upwards_rad: float = 0.0) -> "Vector":
        """Where it is now, or a point beside it."""
        middle = vectors.unit(vectors.add(self._expected(), self._correction))
        if not (sideways_rad or upwards_rad):
            return middle
        side, up = vectors.across(middle)
        return vectors.unit(vectors.add(vectors.add(middle, side, sideways_rad), up, upwards_rad))

    def correct(self, sideways_rad: float, upwards_rad: float) -> None:
        self.found_at(self.direction(sideways_rad, upwards_rad))

    def found_at(self, direction: "Vector") -> None:
        self._correction = vectors.add(direction, self._expected(), -1)

    def spiral(self, rings: int) -> "Iterator[Vector]":
        """Where to look for it: outwards, in square rings that are PITCH_RAD apart."""
        yield self.direction()
        for ring in range(1, rings + 1):
            x, y = ring, -ring
            for dx, dy in ((0, 1), (-1, 0), (0, -1), (1, 0)):
                for _ in range(2 * ring):
                    x, y = x + dx, y + dy
                    yield self.direction(x * PITCH_RAD, y * PITCH_RAD)


class Finder:
    def __init__(self, mount: "Mount", spectrometer: "Spectrometer") -> None:
        self._mount = mount
        self._spectrometer = spectrometer

    async def find(self, target: Target, places: "Iterable[Vector]") -> bool:
        """Centre a target. If it isn't close, look in these places. False if it isn't seen."""
        if not await self._refine(target):
            await self._mount.select(BROAD)
            if not await self.search(target, places, _BROAD_RAD):
                return False
            if not await self._refine(target):
                return False
        target.glimpsed = False
        return self.has_room(target.direction())

    def has_room(self, direction: "Vector") -> bool:
        """Whether the mount can look all round a disc in this direction."""
        return all(
            self._mount.reaches(vectors.add(direction, axis, aside_rad))
            for axis in vectors.across(direction)
            for aside_rad in (-_ROOM_RAD, _ROOM_RAD)
        )

    async def search(self, target: Target, places: "Iterable[Vector]", port_rad: float) -> bool:
        """Look in each place until the target shows, and then centre it roughly.

        `port_rad` is the half angle of the port that is open.
        """
        for place in places:
            level = await self.level(place, target.exposure_us, _COARSE_SETTLE_MS)
            target.glimpsed = target.glimpsed or level > _GLIMPSED
            if level > SEEN:
                target.found_at(place)
                await self._centre(target, level // 2, 2.4 * port_rad)
                return True
        return False

    async def level(
        self, direction: "Vector", exposure_us: int, still_ms: int = SEARCH_SETTLE_MS
    ) -> int:
        """The brightest pixel's counts in a direction, or 0 if the mount can't look there."""
        if not self._mount.reaches(direction):
            return 0
        await self._mount.point(direction)
        return await self._spectrometer.level(exposure_us, still_ms)

    async def _refine(self, target: Target) -> bool:
        """Balance the light at opposite points of the narrow aperture's rim."""
        await self._mount.select(NARROW)
        for _ in range(4):
            worst = 0.0
            for x, y in ((_NARROW_RAD, 0.0), (0.0, _NARROW_RAD)):
                less = await self.level(target.direction(-x, -y), target.exposure_us)
                more = await self.level(target.direction(x, y), target.exposure_us)
                if less + more < SEEN:
                    return False
                balance = (more - less) / (more + less)
                # With one side dark, the disc is about as far off as the rim.
                share = balance if abs(balance) > _ONE_SIDED else balance * _BALANCE_GAIN
                target.correct(x * share, y * share)
                worst = max(worst, abs(balance))
            if worst < _BALANCED:
                return True
        return False

    async def _centre(self, target: Target, edge_level: int, reach_rad: float) -> None:
        """Move to the middle of a chord of the port's field, one way and then the other."""
        for x, y in ((1, 0), (0, 1)):
            middle = 0.0
            for sign in (-1, 1):
                inside, outside = 0.0, sign * reach_rad
                for _ in range(3):
                    probe = (inside + outside) / 2
                    direction = target.direction(x * probe, y * probe)
                    if (
                        await self.level(direction, target.exposure_us, _COARSE_SETTLE_MS)
                        > edge_level
                    ):
                        inside = probe
                    else:
                        outside = probe
                middle += (inside + outside) / 4
            target.correct(x * middle, y * middle)
