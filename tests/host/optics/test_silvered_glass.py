import numpy as np
import pytest
import tmm
from hypothesis import given
from hypothesis import strategies as st

from heliospec.errors import InputError
from heliospec.optics.glass import (
    SOLAR_GLASS,
    Sellmeier,
    fit_sellmeier,
    slab_constants,
    smoothed_extinction,
)
from heliospec.optics.silvered_glass import (
    AIR,
    absorbing_glass,
    fit_silver,
    mirror_reflectance,
    offnormal_spectra,
    silver_index,
)


def stack(polarisation, indices, thickness_mm, angle_deg, nm):
    depths = [np.inf, thickness_mm * 1e6, np.inf]
    return tmm.inc_tmm(polarisation, indices, depths, ["i"] * 3, np.radians(angle_deg), nm)


@pytest.mark.parametrize("nm", [320, 350, 550, 1000, 2500])
@pytest.mark.parametrize(("k", "thickness_mm"), [(0, 1), (1e-6, 4), (1e-5, 5)])
def test_the_mirror_agrees_with_tmm(nm, k, thickness_mm):
    glass, silver = SOLAR_GLASS.n(nm) + 1j * k, silver_index(nm)
    angles = [0, 8, 30, 50, 57, 70, 80]
    expected = [
        [stack(each, [AIR, glass, silver], thickness_mm, angle, nm)["R"] for angle in angles]
        for each in "sp"
    ]
    found = mirror_reflectance(nm, angles, glass, silver, thickness_mm)
    np.testing.assert_allclose(found, expected, atol=1e-6, rtol=0)


def test_the_mirrors_edges():
    with np.errstate(invalid="ignore"):
        found = mirror_reflectance(550, [90, np.nan], 1.5, silver_index(550), 4)
    np.testing.assert_allclose(found, [[1, np.nan]] * 2)
    with pytest.raises(InputError, match="0 to 90"):
        mirror_reflectance(550, 91, 1.5, 3j, 4)


def test_silver_agrees_with_the_published_table(samples):
    lines = (samples / "nk" / "Ag_Rakic-BB.yml").read_text(encoding="utf-8").split("data: |")[1]
    um, n, k = np.loadtxt(lines.splitlines()).T
    np.testing.assert_allclose(silver_index(1000 * um), n + 1j * k, rtol=2e-3)


@given(st.floats(1.3, 2), st.floats(0, 2e-5), st.floats(400, 2500), st.floats(0.5, 6))
def test_a_slabs_constants_come_back_from_tmm(n, k, nm, thickness_mm):
    slab = stack("s", [1, n + 1j * k, 1], thickness_mm, 0, nm)
    found_n, found_k = slab_constants(nm, slab["R"], slab["T"], thickness_mm)
    assert found_n == pytest.approx(n, abs=1e-6)
    assert found_k == pytest.approx(k, abs=1e-11)
    assert smoothed_extinction(nm, n, slab["T"], thickness_mm) == pytest.approx(k, abs=1e-11)


def test_noisy_and_opaque_slabs_give_no_nan():
    n, k = slab_constants(550, [0.082, 0.04, 0.04, -0.001], [0.921, 0, -0.001, 0.5], 3)
    assert k[0] == 0 and np.all(k[1:] > 0)
    assert n[1:] == pytest.approx([1.5, 1.5, 1])


def test_table_2_takes_micrometres():
    thin = Sellmeier((1.0790, 0.3026, 0.1004), (0.0141, 0.0142, 19.3784))
    thick = Sellmeier((1.0812, 0.3339, 1.0098), (0.0118, 0.0086, 92.5030))
    found = [glass.n(550) for glass in (thin, SOLAR_GLASS, thick)]
    assert found == pytest.approx([1.5645, 1.5643, 1.5702], abs=1e-4)


def test_the_sellmeier_fit_smooths_noise_and_reaches_the_ultraviolet():
    nm = np.arange(350, 2501, 5.0)
    noisy = SOLAR_GLASS.n(nm) + np.random.default_rng(0).normal(0, 0.002, nm.size)
    wider = np.r_[320, nm]
    assert fit_sellmeier(nm, noisy).n(wider) == pytest.approx(SOLAR_GLASS.n(wider), abs=0.003)


def test_silvers_k_comes_back_and_carries_the_spectrum_to_other_angles():
    nm = np.array([400.0, 700, 2000])
    glass, silver = 1.52 + 5e-7j, silver_index(nm).real + 1j * np.array([2.2, 5, 16])
    truth = mirror_reflectance(nm, [[8], [65]], glass, silver, 4)
    measured = truth[:, 0].mean(axis=0)
    assert fit_silver(nm, measured, glass, 4) == pytest.approx(silver, rel=1e-6)
    assert offnormal_spectra(nm, measured, [8, 65], glass, 4) == pytest.approx(truth, abs=1e-7)


def test_a_reflectance_that_no_silver_gives_is_still_passed_through():
    found = offnormal_spectra(np.array([1000.0]), np.array([0.97]), [8, 90], 1.52 + 1e-6j, 4)
    assert found.mean(axis=0)[:, 0] == pytest.approx([0.97, 1])


def test_glass_that_takes_all_the_loss():
    nm, measured = np.array([500.0, 1500]), np.array([0.95, 0.8])
    glass = absorbing_glass(nm, measured, np.full(2, 1.52), 4)
    assert mirror_reflectance(nm, 0, glass, 1e6j, 4)[0] == pytest.approx(measured)
