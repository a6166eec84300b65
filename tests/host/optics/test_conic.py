import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heliospec.errors import InputError
from heliospec.optics.conic import equivalent_roughness_nm, indirect, specular_fraction
from heliospec.optics.weighting import weighted
from support.coupons import coupon, within


def test_equation_4():
    assert equivalent_roughness_nm(0.93, 0.95019, 660) == pytest.approx(7.816, abs=0.001)
    assert equivalent_roughness_nm(0.96, 0.95, 660) == 0


@given(st.floats(1, 25), st.lists(st.floats(400, 1000), min_size=1, max_size=4))
def test_the_roughness_is_recovered_from_any_wavelengths(roughness_nm, wavelengths_nm):
    readings = 0.95 * specular_fraction(roughness_nm, wavelengths_nm)
    found = indirect(coupon(0.95), readings, wavelengths_nm)
    assert found.roughness_nm == pytest.approx(roughness_nm)
    assert found.weighted.value < 0.95
    assert found.weighted.notes == ()


@pytest.mark.parametrize(
    ("readings", "at_nm"), [([0.85], [660]), ([0.8, 0.84, 0.88], [455, 533, 660])]
)
def test_the_uncertainty_agrees_with_monte_carlo(readings, at_nm):
    rng, mirror = np.random.default_rng(7), coupon()
    drawn = [
        indirect(
            coupon(mirror.values * rng.normal(1, 0.005)),
            np.add(readings, rng.normal(0, 0.003)),
            at_nm,
        )
        for _ in range(500)
    ]
    stated = indirect(mirror, readings, at_nm)
    measured_u = math.sqrt(stated.weighted.value_u**2 - 0.004**2)
    assert measured_u == pytest.approx(np.std([d.weighted.value for d in drawn]), rel=0.1)
    assert stated.roughness_u_nm == pytest.approx(np.std([d.roughness_nm for d in drawn]), rel=0.1)


def test_a_reading_a_little_above_the_hemispherical_is_noise():
    found = indirect(coupon(), 0.954)
    assert (found.roughness_nm, found.weighted.value) == (0, weighted(coupon()).value)
    assert "within noise" in found.weighted.notes[0]


def test_a_grey_loss_is_refused_as_dust():
    with pytest.raises(InputError, match="as under dust"):
        indirect(coupon(0.95), [0.85] * 3, [455, 533, 660])
    assert "depart" in indirect(coupon(0.95), [0.92, 0.85], [455, 660]).weighted.notes[0]


@pytest.mark.parametrize(
    ("mirror", "reading", "condition", "reason"),
    [
        (coupon(), 0.98, "new", "can't hold more light"),
        (coupon(), 93, "new", "not a fraction"),
        (coupon(), 0, "new", "not a fraction"),
        (coupon(), math.nan, "new", "not a fraction"),
        (coupon(), 0.9, "soiled", "direct method"),
        (coupon(incidence_deg=30), 0.9, "new", "holds to 15°"),
        (coupon(geometry="specular"), 0.9, "new", "count twice"),
        (within(coupon(), (900, 1700)), 0.9, "new", "no reflectance at 660 nm"),
    ],
)
def test_input_outside_the_method_is_refused(mirror, reading, condition, reason):
    with pytest.raises(InputError, match=reason):
        indirect(mirror, reading, condition=condition)


@pytest.mark.parametrize("wavelength_nm", [400, 533, 660])
def test_the_limit_of_scatter_is_one_roughness_at_any_visible_wavelength(wavelength_nm):
    with pytest.raises(InputError, match="soiled"):
        indirect(coupon(0.95), 0.95 * specular_fraction(25.5, wavelength_nm), wavelength_nm)
