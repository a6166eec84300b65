"""The sun's disc, or its image, through the radiance port: its middle, its shape and its aureole.

The port's lens makes the pinhole a field stop of 1.6 mrad, so the head sees a part of the disc.
"""

import asyncio
from math import atan2, cos, pi, sin, sqrt

from heliospec_core import heads
from heliospec_core import record as records
from heliospec_fw import vectors
from heliospec_fw.pointing import SEEN, SUN_RAD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from heliospec_fw.instrument import Instrument
    from heliospec_fw.pointing import Target

AUREOLE_RAD = 0.0085

# The limb is so steep that the mount's ringing shows. So each point waits longer than in a
# search, and is the mean of frames that are spread over one swing, at about 25 Hz.
_STILL_MS = 250
_SWING_FRAMES, _FRAME_MS = 3, 13
_LIMB_LEVEL = 0.30  # over the middle's, with the field centred on the limb
_LIMB_SLOPE = 310  # how fast that level falls, for each radian
_ON_THE_LIMB_RAD = 0.0006
_PASSES = 5
_MOST_FLICKER = 0.015
_STEADY = 0.92, 1.25  # The first look may have been off the middle, where the disc is dimmer.
_LEAST_EVEN = 0.94
# The aureole is read along the lesser stretch, and must clear the limb. The greater has only a
# coarse limit here, since the magnification is measured far better.
_MOST_STRETCHES = 0.15, 0.6
_NEARLY_ROUND = -0.12, 0.05
_AUREOLE_GAIN = 16
_AUREOLE_FRAMES = 4


class Disc:
    """What the radiance port shows of a target.

    counts_per_us  the brightest pixel's signal in the middle
    radius_rad     the mean radius of its limb
    stretches      the disc's radius over the sun's, less 1, along its two axes: the lesser first
    aureole        the mean reading on either side, AUREOLE_RAD from the middle in the sky
    """

    def __init__(self, instrument: "Instrument", target: "Target") -> None:
        self.counts_per_us = 0.0
        self.radius_rad = SUN_RAD
        self.stretches = [0.0, 0.0]
        self.aureole: records.Reading
        self._instrument = instrument
        self._target = target
        self._exposure_us = target.exposure_us
        self._axis_rad = self._axis_stretch = 0.0  # where the aureole is read
        self._radii: list[float] = []

    async def is_seen(self) -> bool:
        """Turn to the port, and choose an exposure. A wheel without the lens is solid there."""
        instrument, head = self._instrument, self._instrument.spectrometer
        await instrument.mount.select(records.RADIANCE)
        self._target.correct(*instrument.lens_offset_rad)
        if await instrument.finder.level(self._target.direction(), self._exposure_us) < SEEN:
            return False
        self._exposure_us = await head.auto_exposure(self._exposure_us)
        self.counts_per_us = max(await head.level(self._exposure_us), 1) / self._exposure_us
        return True

    async def has_changed(self) -> bool:
        """Look at the middle again, and say whether it is unsteady, or much brighter or dimmer."""
        await self._instrument.mount.select(records.RADIANCE)
        levels = []
        for _ in range(3):
            levels.append(await self._level(0, 0))
            await asyncio.sleep_ms(700)
        least, most = min(levels), max(levels)
        return least < _STEADY[0] or most > _STEADY[1] or most - least > _MOST_FLICKER

    async def centre_sun(self) -> bool:
        """Centre the sun, and note for next time how far the lens looks from the narrow port."""
        moved = await self._centre(3)
        if moved:
            old = self._instrument.lens_offset_rad
            self._instrument.lens_offset_rad = old[0] + moved[0], old[1] + moved[1]
        return bool(moved)

    async def centre_image(self, sun: "Disc") -> int:
        """Centre an image. Gives the flags for what is wrong with it."""
        if not await self._centre(6):
            return records.NO_SHARP_IMAGE
        self._take_shape(sun.radius_rad)
        lesser, greater = map(abs, self.stretches)
        if lesser > _MOST_STRETCHES[0] or greater > _MOST_STRETCHES[1]:
            return records.TOO_CURVED
        # A shadow's edge, or the mirror's, cuts the beam before it reaches the middle of the disc.
        # The head's own shadow comes from the side that is away from the sun.
        away = vectors.opposite(self._instrument.sun())
        side, up = vectors.across(self._target.direction())
        levels, first = [], atan2(vectors.dot(away, up), vectors.dot(away, side))
        if _NEARLY_ROUND[0] < self.stretches[1] < _NEARLY_ROUND[1]:
            # Any axis will do, so keep the aureole out of it.
            turn, self._axis_rad = first + pi / 2 - self._axis_rad, first + pi / 2
            self._axis_stretch += (self.stretches[1] - self.stretches[0]) * sin(turn) ** 2
        for third in range(3):
            levels.append(await self._level(first + 2 * pi * third / 3, SUN_RAD / 2))
        is_even = min(levels) > (_LEAST_EVEN - greater / 6) * max(levels)
        return 0 if is_even else records.SPOT_SHADED

    async def read_aureole(self) -> None:
        """Read it along the axis that curvature has changed least."""
        instrument, radius = self._instrument, AUREOLE_RAD * (1 + self._axis_stretch)
        exposure_us = min(_AUREOLE_GAIN * self._exposure_us, heads.MAIN.exposures[-1])

        async def aim(side: int) -> None:
            angle = self._axis_rad + pi * side
            aside = self._target.direction(radius * cos(angle), radius * sin(angle))
            await instrument.mount.point(aside)

        self.aureole = await instrument.spectrometer.read_in_parts(
            records.IMAGE, records.RADIANCE, exposure_us, _AUREOLE_FRAMES, 2, aim
        )

    async def _centre(self, spokes: int) -> "tuple[float, float] | None":
        """Find the limb along evenly spread spokes, and move to their middle. Gives the move."""
        angles, radii = _spokes(spokes), [SUN_RAD] * spokes
        moved = 0.0, 0.0
        for _ in range(_PASSES):
            worst = 0.0
            for spoke, angle in enumerate(angles):
                step = (await self._level(angle, radii[spoke]) - _LIMB_LEVEL) / _LIMB_SLOPE
                radii[spoke] = self._looking_at(angle) + step
                worst = max(worst, abs(step))
            # Round the limb, the first harmonic of the radius is the offset of the middle.
            x, y = _harmonic(radii, angles, 1)
            self._target.correct(x, y)
            moved = moved[0] + x, moved[1] + y
            radii = [radius - x * cos(a) - y * sin(a) for radius, a in zip(radii, angles)]
            if worst < _ON_THE_LIMB_RAD:
                self._radii, self.radius_rad = radii, sum(radii) / spokes
                return moved
        return None

    def _looking_at(self, angle: float) -> float:
        """How far out along a spoke the head looks. Whole steps miss by up to 2 % of the radius."""
        mount = self._instrument.mount
        looking = mount.direction_at(mount.azimuth.angle_deg, mount.elevation.angle_deg)
        side, up = vectors.across(self._target.direction())
        return vectors.dot(looking, side) * cos(angle) + vectors.dot(looking, up) * sin(angle)

    def _take_shape(self, sun_rad: float) -> None:
        """An ellipse's 1 / radius² is a constant and a second harmonic."""
        inverse = [(sun_rad / radius) ** 2 for radius in self._radii]
        mean, (x, y) = sum(inverse) / len(inverse), _harmonic(inverse, _spokes(len(inverse)), 2)
        swing = sqrt(x * x + y * y)
        short, long = (1 / sqrt(max(mean + part, 0.01)) - 1 for part in (swing, -swing))
        self._axis_rad, self.stretches = atan2(y, x) / 2, [short, long]
        if abs(long) < abs(short):
            self._axis_rad, self.stretches = self._axis_rad + pi / 2, [long, short]
        self._axis_stretch = self.stretches[0]

    async def _level(self, angle: float, radius: float) -> float:
        """The signal at a point of the disc, over the middle's."""
        direction = self._target.direction(radius * cos(angle), radius * sin(angle))
        mount, total = self._instrument.mount, 0
        if not mount.reaches(direction):
            return 0.0
        await mount.point(direction)
        for frame in range(_SWING_FRAMES):
            await mount.settle(_STILL_MS + frame * _FRAME_MS)
            total += await self._instrument.spectrometer.level(self._exposure_us)
        return total / (_SWING_FRAMES * self.counts_per_us * self._exposure_us)


def _spokes(count: int) -> "list[float]":
    return [2 * pi * spoke / count for spoke in range(count)]


def _harmonic(values: "list[float]", angles: "list[float]", order: int) -> "tuple[float, float]":
    """The cosine and sine terms of values at evenly spread angles."""
    x = sum(value * cos(order * angle) for value, angle in zip(values, angles))
    y = sum(value * sin(order * angle) for value, angle in zip(values, angles))
    return 2 * x / len(values), 2 * y / len(values)
