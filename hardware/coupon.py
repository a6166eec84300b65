"""How large a fixed mirror coupon must be, and where, for the head to see the sun's image in it.

Example: python coupon.py --latitude 37 --hours 10 11 --height 240
"""

import argparse
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Box = tuple[tuple[int, int], tuple[int, int], tuple[int, int]]

# Lengths are in mm, from where the two axes cross: x to the equator, z up, y to the left of x.
UP = np.array([0.0, 0.0, 1.0])
HEAD_OFFSET = 75
NOSE = 98  # the hood's tip
EDGE_MARGIN = 15  # for the spot's own size, and a coupon placed by ruler
LOWEST_LOOK_DEG = -88
LOWEST_SUN_DEG = 10

# Outlines of the parts in cad/, each as ranges along (ahead, left, up) of its own frame.
BASE: list[Box] = [((-122, 36), (-36, 36), (-233, -152)), ((36, 86), (-22, 22), (-181, -134))]
MOUNT: list[Box] = [((-62, 62), (-62, 62), (-141, -135)), ((-36, 36), (-62, 26), (-135, 56))]
HEAD: list[Box] = [
    ((78, NOSE - 1), (-33, 18), (-18, 45)),  # hood
    ((25, 78), (-43, 68), (-67, 66)),  # the wheel's cover, and its motor
    ((-103, 25), (-47, 47), (-37, 55)),  # tube, counterweight and sensor box
]


@dataclass(frozen=True)
class Spots:
    """Where the head looks on the coupon's plane, for each position of the sun."""

    right_mm: Array  # from the point of the plane nearest to the axes, seen from in front
    upslope_mm: Array
    incidence_deg: Array
    in_reach: NDArray[np.bool_]
    clear: NDArray[np.bool_]  # The instrument neither shades the spot nor hides it.


def sun_directions(latitude_deg: float, declination_deg: Array, solar_hour: Array) -> Array:
    """Unit vectors to the sun, one for each pair of declination and hour."""
    hemisphere = 1 if latitude_deg >= 0 else -1
    latitude = np.radians(abs(latitude_deg))
    declination, hour_angle = np.meshgrid(
        np.radians(hemisphere * declination_deg), np.radians(15 * (solar_hour - 12))
    )
    meridian = np.cos(declination) * np.cos(hour_angle)
    towards_equator = np.sin(latitude) * meridian - np.cos(latitude) * np.sin(declination)
    left = -hemisphere * np.cos(declination) * np.sin(hour_angle)
    up = np.cos(latitude) * meridian + np.sin(latitude) * np.sin(declination)
    return np.stack([towards_equator, left, up], axis=-1).reshape(-1, 3)


def find_spots(sun: Array, height_mm: float, tilt_deg: float, facing_deg: float) -> Spots:
    """Trace the sun to a plane `height_mm` from the axes, and on to the head."""
    tilt, facing = np.radians(tilt_deg), np.radians(facing_deg)
    downhill = np.array([np.cos(facing), -np.sin(facing), 0])
    normal = np.sin(tilt) * downhill + np.cos(tilt) * UP
    right = np.cross(UP, downhill)
    sun = sun[(sun @ normal > 0) & (sun[:, 2] > np.sin(np.radians(LOWEST_SUN_DEG)))]

    cosine = sun @ normal
    look = sun - 2 * cosine[:, None] * normal
    azimuth = np.arctan2(look[:, 1], look[:, 0])
    left = np.stack([-np.sin(azimuth), np.cos(azimuth), np.zeros_like(azimuth)], axis=-1)
    head = HEAD_OFFSET * left
    distance = (height_mm + head @ normal) / cosine
    spot = head + distance[:, None] * look

    # Points on the way from the sun to the spot, and from the spot to the nose.
    along = np.linspace(0, 1, 400)[:, None, None]
    path = np.concatenate(
        [spot + along * (distance[:, None] + 300) * sun, spot + along * (head + NOSE * look - spot)]
    )
    blocked = (
        _hits(path, BASE)
        | _hits(_seen_along(path, np.cross(left, UP), left), MOUNT)
        | _hits(_seen_along(path - head, look, left), HEAD)
    )
    return Spots(
        right_mm=spot @ right,
        upslope_mm=spot @ np.cross(normal, right),
        incidence_deg=np.degrees(np.arccos(np.minimum(cosine, 1))),
        in_reach=look[:, 2] >= np.sin(np.radians(LOWEST_LOOK_DEG)),
        clear=~blocked,
    )


def _seen_along(points: Array, ahead: Array, left: Array) -> Array:
    axes = (ahead, left, np.cross(ahead, left))
    return np.stack([(points * axis).sum(axis=-1) for axis in axes], axis=-1)


def _hits(path: Array, boxes: list[Box]) -> NDArray[np.bool_]:
    low, high = np.array(boxes).transpose(2, 0, 1)
    inside = (path[:, :, None] >= low) & (path[:, :, None] <= high)
    return np.asarray(inside.all(axis=-1).any(axis=(0, 2)))


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--latitude", type=float, required=True, help="degrees north")
    add("--hours", type=float, nargs=2, required=True, help="first and last hour, in solar time")
    add("--height", type=float, required=True, help="mm from the axes to the coupon's plane")
    add("--tilt", type=float, default=0, help="degrees from level")
    add("--facing", type=float, default=0, help="degrees clockwise from the equator's direction")
    add("--days", type=int, nargs=2, default=(1, 365), help="first and last day of the year")
    options = parser.parse_args(arguments)
    if not (abs(options.latitude) <= 90 and options.height > 2 * HEAD_OFFSET):
        parser.error(f"the latitude must be within 90 degrees, the height over {2 * HEAD_OFFSET}")

    first, last = options.days
    day = np.linspace(first, last if last >= first else last + 365, 74)
    declination_deg = 23.45 * np.sin(2 * np.pi * (284 + day) / 365)
    solar_hour = np.linspace(options.hours[0], options.hours[1], 31)
    sun = sun_directions(options.latitude, declination_deg, solar_hour)
    spots = find_spots(sun, options.height, options.tilt, options.facing)
    seen = spots.in_reach & spots.clear
    if not seen.any():
        parser.error("the head never sees the sun's image in that plane at those times")

    for name, place in (("Across", spots.right_mm[seen]), ("Up the slope", spots.upslope_mm[seen])):
        low, high = place.min() - EDGE_MARGIN, place.max() + EDGE_MARGIN
        print(f"{name}: {high - low:.0f} mm, from {low:.0f} to {high:.0f}")
    incidence_deg = spots.incidence_deg[seen]
    print(f"Incidence: {incidence_deg.min():.0f} to {incidence_deg.max():.0f} degrees")
    print(f"Seen: {seen.sum() / len(sun):.0%} of that time")
    print(f"Out of the mount's reach: {(~spots.in_reach).sum() / len(sun):.0%}")
    print(f"Shaded or hidden: {(spots.in_reach & ~spots.clear).sum() / len(sun):.0%}")


if __name__ == "__main__":
    main()
