"""Two optical calculations, each timed beside the direct way of doing it in numpy."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from bench.rows import Row, time_ratio
from heliospec.optics.incidence import trough_incidence
from heliospec.optics.intercept import OpticalErrors, Trough, detailed_intercept
from heliospec.optics.specularity import Specularity
from heliospec.optics.sunpath import daylight_year
from heliospec.optics.sunshape import sun_rings


def rows() -> Iterator[Row]:
    yield incidence_distribution()
    yield intercept_factor()


def incidence_distribution(latitude_deg: float = 37.083) -> Row:
    """A year every 2 minutes by 1,130 points. Both sides work out the sun's path."""

    def ours() -> Any:
        return trough_incidence(daylight_year(latitude_deg))

    direct = partial(direct_incidence, latitude_deg)
    found, (mean_deg, max_deg, _) = ours(), direct()
    error = max(abs(found.mean_deg - mean_deg), abs(found.max_deg - max_deg))
    work = "A year's incidence distribution, against direct numpy"
    ratio = time_ratio(direct, ours, repeats=3)
    return Row(work, "times faster", ratio, 10, remark=f"within {error:.1g}°", holds=error < 0.01)


def intercept_factor() -> Row:
    """Gee's film in a trough of concentration 120/π."""
    case = Trough(120 / np.pi, 79), OpticalErrors(3, 2, 0.8, 2, 3), Specularity(0.97, 1.7, 20)
    ours = partial(detailed_intercept, *case)
    traced = partial(traced_intercept, *case, rays=3_000_000)
    error = abs(ours() - traced())
    work = "`detailed` intercept, against 3 million rays"
    ratio = time_ratio(traced, ours, repeats=3)
    return Row(work, "times faster", ratio, 20, remark=f"within {error:.1g}", holds=error < 0.001)


def direct_incidence(latitude_deg: float) -> tuple[float, float, np.ndarray]:
    """Every moment against every point of an LS-3 (Eq. 2-5), in blocks that stay in the cache."""
    cos_sun = np.sqrt(1 - daylight_year(latitude_deg).vectors[:, 1] ** 2)
    cos_mirror = np.cos(np.arctan(np.linspace(0, 2.88, 1130) / (2 * 1.71)))
    counts, total, largest = np.zeros(91), 0.0, 0.0
    for block in np.array_split(cos_sun, 1000):
        angles = np.degrees(np.arccos(np.outer(block, cos_mirror))).ravel()
        counts += np.bincount((angles + 0.5).astype(int), minlength=91)
        total, largest = total + angles.sum(), max(largest, angles.max())
    return total / counts.sum(), largest, counts / counts.sum()


def traced_intercept(
    trough: Trough, errors: OpticalErrors, specularity: Specularity, rays: int
) -> float:
    """Trace rays across a parabola of unit focal length, to a displaced tube."""
    rng = np.random.default_rng(0)
    half_width = 2 * np.tan(np.radians(trough.rim_angle_deg) / 2)
    x = rng.uniform(-half_width, half_width, rays)
    y = x**2 / 4
    radii, shares = sun_rings(errors.sun_mrad)
    sun = rng.choice(radii, rays, p=shares) * np.cos(rng.uniform(0, np.pi, rays))
    tracking = np.sqrt(3) * errors.tracking_mrad * rng.uniform(-1, 1, rays)
    lobe = np.where(rng.random(rays) < specularity.k, *specularity[1:])
    gaussian = rng.normal(0, np.sqrt(4 * errors.slope_mrad**2 + errors.twist_mrad**2 + lobe**2))
    heading = 2 * np.arctan(x / 2) + (sun + tracking + gaussian) / 1000

    displacement = errors.receiver_mrad / 1000 * np.sqrt(np.mean((1 + y) ** 2))
    tube_x, tube_y = rng.normal(0, displacement, (2, rays))
    miss = (tube_x - x) * np.cos(heading) + (1 + tube_y - y) * np.sin(heading)
    return float(np.mean(np.abs(miss) < half_width / (np.pi * trough.concentration)))
