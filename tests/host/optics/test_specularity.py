import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heliospec.errors import InputError
from heliospec.optics.specularity import Specularity, fit_specularity, specular_fraction

FILM = Specularity(0.97, 1.7, 20)
APERTURES = np.array([3.5, 7.5, 12.5, 23])


def fit(angles, readings, hemispherical=0.94, **more):
    return fit_specularity(
        angles, readings, hemispherical, specular_u=0.002, hemispherical_u=0.002, **more
    )


def test_equation_1_takes_half_of_the_papers_full_angle():
    full = 7.0
    expected = (
        1
        - 0.97 * np.exp(-((full / 2) ** 2) / (2 * 1.7**2))
        - 0.03 * np.exp(-((full / 2) ** 2) / (2 * 20**2))
    )
    assert specular_fraction(3.5, FILM) == pytest.approx(expected)
    assert FILM.sigma_mrad**2 == pytest.approx(14.8, abs=0.01)


def test_edges():
    np.testing.assert_equal(specular_fraction([0, 1, np.nan], Specularity()), [0, 1, np.nan])


def test_a_beam_cone_agrees_with_random_rays():
    rng = np.random.default_rng(1)
    rays = 4.7 * np.sqrt(rng.random(400_000)) + rng.normal(0, 3, (400_000, 2)) @ [1, 1j]
    expected = [np.mean(np.abs(rays) < angle) for angle in (7.5, 12.5)]
    found = specular_fraction([7.5, 12.5], Specularity(1, 3, 3), beam_mrad=4.7)
    assert found == pytest.approx(expected, abs=0.002)


@settings(max_examples=6)
@given(st.floats(0.6, 0.98), st.floats(1.3, 3), st.floats(8, 30))
def test_the_fit_recovers_what_made_the_readings(k, narrow, wide):
    truth = Specularity(k, narrow, wide)
    found = fit(APERTURES, 0.94 * specular_fraction(APERTURES, truth))
    assert found.specularity == pytest.approx(truth, rel=1e-4)


def test_one_gaussian_from_one_reading_is_the_closed_form():
    found = fit([7.5], [0.9], gaussians=1).specularity
    assert found == pytest.approx((1, *[7.5 / np.sqrt(-2 * np.log(1 - 0.9 / 0.94))] * 2))


@pytest.mark.parametrize(
    ("angles", "readings", "reason"),
    [
        ([3.5, 7.5], [0.8, 0.9], "3 acceptance angles"),
        ([3.5, 7.5, 23], [0.8, 0.9, 0.96], "more light than the hemisphere"),
        ([3.5, 7.5, 23], [0.8, 0.93, 0.9], "wider cone can't hold less"),
        ([3.5, 7.5, 23], [80, 90, 93], "fraction"),
        ([3.5, 7.5, 23], [0.8, np.nan, 0.93], "fraction"),
        ([0, 7.5, 23], [0.8, 0.9, 0.93], "half angle"),
        ([], [], "1 to 200"),
    ],
)
def test_impossible_readings_are_refused(angles, readings, reason):
    with pytest.raises(InputError, match=reason):
        fit(angles, readings)
