import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heliospec.errors import InputError
from heliospec.optics.annual_intercept import look_up, trough_table
from heliospec.optics.intercept import (
    PERFECT,
    OpticalErrors,
    Trough,
    detailed_intercept,
    gaussian_intercept,
    sigma_total_mrad,
    tower_intercepts,
)
from heliospec.optics.specularity import Specularity
from heliospec.optics.sunshape import sun_rings

FILM = Specularity(0.97, 1.7, 20)

# Gee et al. 2010, Table 1: width over diameter, mirror, slope error, ray trace, Gaussian.
TABLE_1 = [
    (40, PERFECT, 3, 1.000, 1.000),
    (40, PERFECT, 5, 0.993, 0.996),
    (80, PERFECT, 1.75, 0.993, 0.995),
    (80, PERFECT, 5, 0.876, 0.876),
    (120, PERFECT, 1.75, 0.955, 0.953),
    (120, PERFECT, 3, 0.874, 0.871),
    (40, FILM, 3, 0.995, 1.000),
    (40, FILM, 5, 0.986, 0.993),
    (80, FILM, 1.75, 0.980, 0.982),
    (80, FILM, 5, 0.862, 0.854),
    (120, FILM, 1.75, 0.930, 0.902),
    (120, FILM, 3, 0.850, 0.824),
]


@pytest.mark.parametrize(("ratio", "mirror", "slope", "traced", "gaussian"), TABLE_1)
def test_table_1(ratio, mirror, slope, traced, gaussian):
    trough, errors = Trough(ratio / np.pi, 79), OpticalErrors(slope, 2, 0.8, 2, 3)
    sigma = sigma_total_mrad(errors, mirror)
    assert gaussian_intercept(trough, sigma) == pytest.approx(gaussian, abs=0.002)
    assert detailed_intercept(trough, errors, mirror) == pytest.approx(traced, abs=0.006)


@pytest.mark.parametrize(
    ("slope", "ideal", "film"), [(1.75, 0.997, 0.988), (3, 0.981, 0.966), (5, 0.909, 0.892)]
)
def test_figure_6(slope, ideal, film):
    trough, errors = Trough(80 / np.pi, 90), OpticalErrors(slope, 2, 1, 2, 3)
    found = [gaussian_intercept(trough, sigma_total_mrad(errors, m)) for m in (PERFECT, FILM)]
    assert found == pytest.approx([ideal, film], abs=0.002)


def trace(trough, errors, mirror, incidence_deg, rays=400_000):
    """Reflect three-dimensional rays in a parabola of unit focal length, onto a displaced tube."""
    rng = np.random.default_rng(2)

    def tilted(direction, first_mrad, second_mrad):
        first = np.cross(direction, [0, 0, 1], axis=0)
        first /= np.linalg.norm(first, axis=0)
        second = np.cross(direction, first, axis=0)
        return direction + (first * first_mrad + second * second_mrad) / 1000

    half_width = 2 * np.tan(np.radians(trough.rim_angle_deg) / 2)
    x, angle = rng.uniform(-half_width, half_width, rays), np.radians(incidence_deg)
    turn = np.sqrt(3) * errors.tracking_mrad * rng.uniform(-1, 1, rays)
    turn = (turn + rng.normal(0, errors.twist_mrad, rays)) / 1000
    ray = np.array(
        [np.cos(angle) * turn, np.full(rays, -np.cos(angle)), np.full(rays, np.sin(angle))]
    )
    radii, shares = sun_rings(errors.sun_mrad)
    sun = rng.choice(radii, rays, p=shares) * np.exp(2j * np.pi * rng.random(rays))
    ray = tilted(ray, sun.real, sun.imag)
    slope = np.arctan(x / 2) + rng.normal(0, errors.slope_mrad / 1000, rays)
    normal = np.array([-np.sin(slope), np.cos(slope), np.zeros(rays)])
    ray = ray - 2 * normal * np.sum(ray * normal, axis=0)
    lobe = np.where(rng.random(rays) < mirror.k, *mirror[1:])
    ray = tilted(ray, *rng.normal(0, lobe, (2, rays)))
    shift = errors.receiver_mrad / 1000 * np.sqrt(np.mean((1 + x**2 / 4) ** 2))
    tube_x, tube_y = rng.normal(0, shift, (2, rays))
    miss = ((tube_x - x) * ray[1] - (1 + tube_y - x**2 / 4) * ray[0]) / np.hypot(*ray[:2])
    return np.mean(np.abs(miss) < half_width / (np.pi * trough.concentration))


@pytest.mark.parametrize(
    ("errors", "mirror", "incidence_deg"),
    [
        (OpticalErrors(3, 2, 0.8, 2, 3), FILM, 0),
        (OpticalErrors(2, 1, 1, 1, 4), FILM, 55),
        (OpticalErrors(tracking_mrad=8), PERFECT, 0),
        (OpticalErrors(receiver_mrad=8), PERFECT, 0),
        (OpticalErrors(sun_mrad=6), PERFECT, 30),
    ],
)
def test_the_detailed_method_agrees_with_traced_rays(errors, mirror, incidence_deg):
    case = Trough(35, 80), errors, mirror, incidence_deg
    assert detailed_intercept(*case) == pytest.approx(trace(*case), abs=0.0015)


@given(st.floats(5, 60), st.floats(20, 130), st.floats(0, 8), st.floats(0, 5))
def test_with_only_gaussian_errors_the_methods_agree(concentration, rim_deg, slope, twist):
    trough, errors = Trough(concentration, rim_deg), OpticalErrors(slope, twist_mrad=twist)
    gaussian = gaussian_intercept(trough, sigma_total_mrad(errors))
    assert detailed_intercept(trough, errors) == pytest.approx(gaussian, abs=1e-6)


@pytest.mark.parametrize("sigma", [0, 1, 2.3, 3, 6, 30])
def test_the_sun_has_the_width_asked_for(sigma):
    radii, shares = sun_rings(sigma)
    assert np.sqrt(shares @ radii**2 / 2) == pytest.approx(sigma)
    if 2.3 <= sigma <= 6:
        assert radii[59:61].mean() == pytest.approx(4.65, abs=0.05), "the disc keeps its size"


def test_the_annual_table_agrees_with_a_sum_over_angles():
    trough, errors = Trough(26, 80), OpticalErrors(3, 2, 1, 2, 3)
    angles = np.linspace(0, 80, 60)
    weights = np.cos(np.radians(angles))
    each = [detailed_intercept(trough, errors, FILM, angle) for angle in angles]
    found = look_up(trough_table(trough, errors, angles, weights), FILM)
    assert found == pytest.approx(np.average(each, weights=weights), abs=2e-4)


def test_a_tower_target_one_sigma_wide_holds_39_percent():
    errors = OpticalErrors(slope_mrad=2)
    assert tower_intercepts([5], errors, [3])[0, 0] == pytest.approx(0.3935, abs=1e-4)


@pytest.mark.parametrize(
    ("concentration", "rim_deg", "reason"),
    [(25, 0, "rim angle"), (25, 180, "rim angle"), (0.5, 90, "touch"), (np.nan, 90, "touch")],
)
def test_impossible_troughs_are_refused(concentration, rim_deg, reason):
    with pytest.raises(InputError, match=reason):
        Trough(concentration, rim_deg)
