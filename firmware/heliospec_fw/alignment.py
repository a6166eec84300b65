"""Finding the sun from an instrument that has been moved, and aligning the mount by it.

The sun's height is known to within the mount's tilt, so the wide port sweeps that band of the sky.
One sighting fixes all but a turn about the sun's own direction. That turn changes no incidence
angle, and only spreads the search for the image along an arc. Under a high sun it can be
so large that the mount would follow the sun the wrong way, so there the sun's motion is watched.
"""

import asyncio
from math import asin, atan2, cos, degrees, pi, radians, sin, sqrt

from heliospec_core import record as records
from heliospec_fw import vectors
from heliospec_fw.errors import Refused
from heliospec_fw.pointing import PITCH_RAD, Target

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence

    from heliospec_fw.instrument import Instrument
    from heliospec_fw.mount import Mount
    from heliospec_fw.vectors import Vector

MIN_SUN_ELEVATION_DEG = 5
SUN_EXPOSURE_US = 1728
NO_SUN = records.POINTING_LOST | records.UNSTABLE_SKY

# Rows of the sweep, from the sun's height. Two cover a tilt of 5.8 degrees, and four one of 11.
ROWS_DEG = (-2.7, 2.7)
MORE_ROWS_DEG = (-2.7, 2.7, -8.1, 8.1)

_SWEEP_PITCH_DEG = 8
_WIDE_RAD = radians(5)
_WIDE_EXPOSURE_US = 432
_COSINE_EXPOSURE_US = 55296
_MOST_TILT_RAD = radians(6)
_MOVED_DEG = 0.5
_HIGH_SUN_DEG = 75
_WATCH_S = 20  # The sun moves by 1.4 mrad.
_SWING_STEPS = 4  # along the arc, before the search changes sides


def sun_target(instrument: "Instrument") -> Target:
    if instrument.sun()[2] < sin(radians(MIN_SUN_ELEVATION_DEG)):
        raise Refused(f"the sun is less than {MIN_SUN_ELEVATION_DEG} degrees above the horizon")
    return Target(instrument.sun, SUN_EXPOSURE_US)


async def find_sun(
    instrument: "Instrument", rows_deg: "Sequence[float]" = ROWS_DEG
) -> "Target | int":
    """Centre the sun, and align the mount anew if it has been moved. Or give the flags for why not.

    A station's own rounds look only nearby: it is fixed, and its sky is often cloudy.
    """
    sun, mount, finder = sun_target(instrument), instrument.mount, instrument.finder
    if instrument.is_monitoring:
        return sun if await finder.find(sun, sun.spiral(3)) else NO_SUN
    before = mount.alignment
    if await finder.find(sun, sun.spiral(1)):
        axes = mount.axis_angles(sun.direction())
    else:
        try:
            swept = await _sweep(instrument, rows_deg)
        finally:
            mount.align(*before)
        if swept is None:
            lost = records.POINTING_LOST | records.HEADING_LOST
            return lost if await _sun_shines(instrument) else NO_SUN
        axes = swept
    expected = vectors.from_angles(*mount.axis_angles(instrument.sun()))
    if vectors.angle_deg(expected, vectors.from_angles(*axes)) > _MOVED_DEG:
        _align(mount, axes, instrument.sun())
        if vectors.to_angles(instrument.sun())[1] > _HIGH_SUN_DEG:
            if (later := await _align_by_motion(instrument)) is None:
                return NO_SUN
            axes = later
        instrument.own_alignment = mount.alignment
    sun.found_at(mount.direction_at(*axes))
    return sun


def image_places(instrument: "Instrument", image: Target) -> "Iterator[Vector]":
    """Where to look for an image, likeliest first.

    A mount that has aligned itself may be turned about the sun's direction. So may the normal that
    the shadow sensor gives. Both leave the image on an arc about the sun.
    """
    if instrument.is_monitoring:
        yield from image.spiral(3)
        return
    yield from image.spiral(0)
    sun, expected = instrument.sun(), image.direction()
    across = vectors.unit(vectors.cross(sun, expected))
    step_rad, steps = _arc(sun, expected)

    def places(lane: int, along: "Iterable[int]") -> "Iterator[Vector]":
        start = vectors.turned(expected, across, lane * PITCH_RAD)
        return (vectors.turned(start, sun, step_rad * step) for step in along)

    for first in range(1, 2 * steps + 1, _SWING_STEPS):
        swing = range(first, min(first + _SWING_STEPS, 2 * steps + 1))
        yield from places(0, swing)
        yield from places(0, (-step for step in swing))
        if first == 1 + _SWING_STEPS:  # A stated normal may as well be off across the arc.
            yield from places(1, (-1, 0, 1))
            yield from places(-1, (1, 0, -1))
    for lane in (1, -1, 2, -2):
        yield from places(lane, (step if lane > 0 else -step for step in range(-steps, steps + 1)))


def may_be_out_of_reach(instrument: "Instrument", image: "Vector") -> bool:
    """Whether an expected image's arc passes where the mount can't look."""
    sun = instrument.sun()
    step_rad, steps = _arc(sun, image)
    places = (vectors.turned(image, sun, step_rad * step) for step in range(-steps, steps + 1))
    return not all(map(instrument.finder.has_room, places))


def _arc(sun: "Vector", image: "Vector") -> "tuple[float, int]":
    """The turn about the sun from one place to the next, and how many each way a tilt explains."""
    along = vectors.cross(sun, image)
    step_rad = PITCH_RAD / sqrt(vectors.dot(along, along))
    # A tilt sideways passes for a heading, and the more so the higher the sun stands.
    return step_rad, int(min(_MOST_TILT_RAD / sqrt(1.0001 - sun[2] ** 2), pi) / step_rad) + 1


async def _sweep(
    instrument: "Instrument", rows_deg: "Sequence[float]"
) -> "tuple[float, float] | None":
    """The axes' angles with the sun centred, wherever it is. It leaves the mount misaligned."""
    mount, finder = instrument.mount, instrument.finder
    expected_deg = mount.axis_angles(instrument.sun())[0]
    mount.align(0, 0, 0, mount.alignment[3])
    height_deg = vectors.to_angles(instrument.sun())[1]
    glare = Target(lambda: vectors.UP, _WIDE_EXPOSURE_US)
    await mount.select(records.WIDE_FIELD)
    places = _sweep_places(mount, expected_deg, [min(height_deg + row, 89) for row in rows_deg])
    if not await finder.search(glare, places, _WIDE_RAD):
        return None
    axes = mount.axis_angles(glare.direction())
    _align(mount, axes, instrument.sun())
    sun = sun_target(instrument)
    return mount.axis_angles(sun.direction()) if await finder.find(sun, sun.spiral(2)) else None


def _sweep_places(
    mount: "Mount", expected_deg: float, heights_deg: "list[float]"
) -> "Iterator[Vector]":
    """First near where the sun was expected. Then the rest of each row, to and fro."""
    low = mount.azimuth.limits_deg[0]
    expected_deg = low + (expected_deg - low) % 360
    count = int(360 * cos(radians(min(heights_deg))) / _SWEEP_PITCH_DEG) + 2
    azimuths = [low + 360 * (i + 0.5) / count for i in range(count)]
    near = [azimuth for azimuth in azimuths if abs(azimuth - expected_deg) < 20]
    far = [azimuth for azimuth in azimuths if azimuth not in near]
    for row in (near, far if expected_deg < 0 else far[::-1]):
        for height_deg in heights_deg:
            for azimuth_deg in row:
                yield vectors.from_angles(azimuth_deg, height_deg)
            row.reverse()


async def _sun_shines(instrument: "Instrument") -> bool:
    """Whether one side of the horizon is much the brighter, as it isn't under cloud."""
    mount, levels = instrument.mount, []
    await mount.select(records.COSINE)
    for azimuth_deg in (-120, 0, 120):
        await mount.turn_to(azimuth_deg, 0)
        levels.append(await instrument.spectrometer.level(_COSINE_EXPOSURE_US))
    return max(levels) > 1.5 * min(levels) + 500


def _align(mount: "Mount", axes: "tuple[float, float]", sun: "Vector") -> None:
    """Take the heading, and the least lean, at which these angles of the axes point at the sun."""
    offset_deg, towards = mount.alignment[3], radians(vectors.to_angles(sun)[0])
    heading_deg = lean_deg = 0.0
    mount.align(0, 0, 0, offset_deg)
    for _ in range(3):
        azimuth_deg, elevation_deg = mount.axis_angles(sun)
        heading_deg += azimuth_deg - axes[0]
        lean_deg += axes[1] - elevation_deg
        mount.align(heading_deg, lean_deg * sin(towards), lean_deg * cos(towards), offset_deg)


async def _align_by_motion(instrument: "Instrument") -> "tuple[float, float] | None":
    """Turn the alignment about the sun, until the sun is seen to move the way that it does.

    Gives the axes' angles with the sun centred, or None if the sun is lost.
    """
    mount, sun = instrument.mount, sun_target(instrument)
    true, seen = [], []
    for wait_s in (0, _WATCH_S):
        await asyncio.sleep(wait_s)
        for _ in range(2):  # A second pass halves the error.
            if not await instrument.finder.find(sun, sun.spiral(1)):
                return None
        true.append(instrument.sun())
        seen.append(sun.direction())
    axes, offset_deg = mount.axis_angles(seen[1]), mount.alignment[3]
    moved, seemed = (vectors.add(last, first, -1) for first, last in (true, seen))
    turn_rad = atan2(vectors.dot(vectors.cross(seemed, moved), true[1]), vectors.dot(seemed, moved))
    up, ahead = (
        vectors.turned(mount.direction_at(0, height_deg - offset_deg), true[1], turn_rad)
        for height_deg in (90, 0)
    )
    lean_deg = degrees(atan2(up[0], up[2])), degrees(asin(up[1]))
    mount.align(0, lean_deg[0], lean_deg[1], offset_deg)
    mount.align(mount.axis_angles(ahead)[0], lean_deg[0], lean_deg[1], offset_deg)
    return axes
