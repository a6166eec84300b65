"""The scripts behind the tables in hardware/, against geometry worked by hand and pvlib."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from pvlib import solarposition

HARDWARE = Path(__file__).resolve().parents[2] / "hardware"
coupon = SimpleNamespace(**runpy.run_path(str(HARDWARE / "coupon.py")))
aperture = SimpleNamespace(**runpy.run_path(str(HARDWARE / "aperture.py")))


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


def test_a_steep_coupon_is_out_of_reach_at_noon_unless_it_is_turned():
    assert not coupon.find_spots(noon_sun(20), 400, tilt_deg=45, facing_deg=0).in_reach.any()
    assert coupon.find_spots(noon_sun(20), 400, tilt_deg=45, facing_deg=30).in_reach.all()


def test_the_head_shades_the_spot_near_the_normal():
    # tan(2 θ) = 65 / (500 - 55) gives 4.2 degrees.
    assert not coupon.find_spots(noon_sun(3.9), 500, 0, 0).clear.any()
    assert coupon.find_spots(noon_sun(4.5), 500, 0, 0).clear.all()


def test_a_coupon_that_is_never_lit_is_refused(capsys):
    with pytest.raises(SystemExit):
        coupon.main(["--latitude", "37", "--hours", "0", "1", "--height", "300"])
    assert "never sees" in capsys.readouterr().err


def test_a_wide_stop_passes_the_whole_sun_and_its_rim_passes_half():
    assert aperture.signal(23, 600, 0) == pytest.approx(1, abs=0.01)
    assert aperture.signal(23, 600, 23) == pytest.approx(0.48, abs=0.02)
