"""Two optical calculations, each timed beside the direct way of doing it in numpy."""

import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from heliospec.optics.incidence import trough_incidence
from heliospec.optics.intercept import OpticalErrors, Trough, detailed_intercept
from heliospec.optics.specularity import Specularity
from heliospec.optics.sunpath import daylight_year
from heliospec.optics.sunshape import sun_rings

T = TypeVar("T")


class Comparison(NamedTuple):
    """How many times faster Heliospec is, and how far its answer is from the direct one."""

    ratio: float
    error: float


def incidence_distribution(latitude_deg: float = 37.083) -> Comparison:
    """A year every 2 minutes by 1,130 points. The error is of the mean or the maximum, in degrees.

    Both sides work out the sun's path.
    """
    ours_s, ours = _timed(lambda: trough_incidence(daylight_year(latitude_deg)), repeats=5)
    direct_s, (mean_deg, max_deg, _) = _timed(lambda: direct_incidence(latitude_deg), repeats=2)
    error = max(abs(ours.mean_deg - mean_deg), abs(ours.max_deg - max_deg))
    return Comparison(direct_s / ours_s, error)


def intercept_factor() -> Comparison:
    """Gee's film in a trough of concentration 120/π, against 3 million rays."""
    case = Trough(120 / np.pi, 79), OpticalErrors(3, 2, 0.8, 2, 3), Specularity(0.97, 1.7, 20)
    ours_s, ours = _timed(lambda: detailed_intercept(*case), repeats=5)
    traced_s, traced = _timed(lambda: traced_intercept(*case, rays=3_000_000), repeats=2)
    return Comparison(traced_s / ours_s, abs(ours - traced))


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


def _timed(work: Callable[[], T], repeats: int) -> tuple[float, T]:
    """The least processor time that the work takes, and its result."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def main() -> None:
    """Print each comparison beside its target."""
    ratio, error = incidence_distribution()
    print(f"Incidence distribution: {ratio:.0f} times faster (10), within {error:.1g}° (0.01)")
    ratio, error = intercept_factor()
    print(f"Detailed intercept: {ratio:.0f} times faster (20), within {error:.1g} (0.001)")


if __name__ == "__main__":
    main()
