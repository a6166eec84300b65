"""The scripts behind the tables in hardware/, against geometry worked by hand and pvlib."""

import numpy as np
import pytest
from pvlib import solarposition

import aperture
import balance
import coupon
import infrared_budget
from heliospec.sim.chips import nirscan


def noon_sun(zenith_deg):
    return np.array([[np.sin(np.radians(zenith_deg)), 0, np.cos(np.radians(zenith_deg))]])


@pytest.mark.parametrize(("latitude_deg", "equator_deg"), [(37, 180), (-30, 0)])
@pytest.mark.parametrize("hour", [9, 14])
def test_the_sun_is_where_pvlib_puts_it(latitude_deg, equator_deg, hour):
    angles = np.radians([latitude_deg, 15 * (hour - 12), 10])
    zenith = solarposition.solar_zenith_analytical(*angles)
    clockwise = solarposition.solar_azimuth_analytical(*angles, zenith) - np.radians(equator_deg)
    level = np.sin(zenith)
    expected = [level * np.cos(clockwise), -level * np.sin(clockwise), np.cos(zenith)]
    [sun] = coupon.sun_directions(latitude_deg, np.array([10]), np.array([hour]))
    assert sun == pytest.approx(expected)


def test_a_level_coupon_s_spot_lies_towards_the_sun():
    spots = coupon.find_spots(noon_sun(45), 300, tilt_deg=0, facing_deg=0)
    assert (*spots.right_mm, *spots.upslope_mm) == pytest.approx((75, -300))
    assert spots.in_reach.all() and spots.clear.all()


def test_only_an_image_straight_below_is_out_of_reach():
    assert coupon.find_spots(noon_sun(20), 400, tilt_deg=45, facing_deg=0).in_reach.all()
    assert not coupon.find_spots(noon_sun(41), 400, tilt_deg=20, facing_deg=0).in_reach.any()


def test_the_head_shades_the_spot_near_the_normal():
    # tan(2 θ) = 66 / (500 - 78) gives 4.4 degrees.
    assert not coupon.find_spots(noon_sun(4.1), 500, 0, 0).clear.any()
    assert coupon.find_spots(noon_sun(4.7), 500, 0, 0).clear.all()


def test_a_coupon_that_is_never_lit_is_refused(capsys):
    with pytest.raises(SystemExit):
        coupon.main(["--latitude", "37", "--hours", "0", "1", "--height", "300"])
    assert "never sees" in capsys.readouterr().err


def test_a_wide_stop_passes_the_whole_sun_and_its_rim_passes_half():
    assert aperture.signal(23, 600, 0) == pytest.approx(1, abs=0.01)
    assert aperture.signal(23, 600, 23) == pytest.approx(0.48, abs=0.02)


def test_the_simulated_infrared_head_has_the_budget_s_signal_and_noise():
    counts = infrared_budget.peak_counts_per_w_m2_nm()
    assert counts == pytest.approx(nirscan.PEAK_COUNTS_PER_W_M2_NM, rel=0.03)
    assert nirscan.NOISE_COUNTS == infrared_budget.NOISE_COUNTS


def test_a_cavity_with_white_walls_returns_all_its_light_through_its_holes():
    radiance = infrared_budget.cavity_radiance(1.0, wall_mm2=300, holes_mm2=30, reflectance=1.0)
    assert np.pi * radiance * 30 == pytest.approx(1.0)


def test_the_infrared_head_s_noise_is_what_noisy_scans_give():
    rng = np.random.default_rng(15)
    counts, weights = infrared_budget.sun_counts(), infrared_budget.solar_weights()
    dark, before, image, after = infrared_budget.NOISE_COUNTS * rng.normal(size=(4, 2000, 228))
    # Each pixel's share of the light is the solar weight, whatever the head's response there.
    ratio = ((counts + image - dark) / counts @ weights) / (
        (counts + (before + after) / 2 - dark) / counts @ weights
    )
    assert ratio.std() == pytest.approx(infrared_budget.reflectance_noise(), rel=0.06)


def test_a_tetrahedron_s_volume_and_centre():
    corners = np.array([[0, 0, 0], [6, 0, 0], [0, 3, 0], [0, 0, 2]]) + np.array([10.0, -20, 30])
    volume, centre = balance.solid(corners[[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]])
    assert volume == pytest.approx(6)
    assert centre == pytest.approx(corners.mean(axis=0))
