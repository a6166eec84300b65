"""The fixed-point core against float64 and pvlib's table."""

import json
from array import array
from fractions import Fraction

import numpy as np
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heliospec.formats.spectra import read_spectra
from heliospec_core import budget, calibration, fixed, linearity, record, weights
from heliospec_core.fixed import ONE

GRID_NM = np.arange(280, 2501, 5)
SUN = pvlib.spectrum.get_reference_spectra()["direct"].loc[GRID_NM].to_numpy()
PIXEL_NM = np.array(calibration.nominal()["wavelength_pm"]) / 1000
BANDS = [(320, 2500), (340, 850), (900, 1700), (280, 400), (315, 400), (280, 315)]
TOLERANCE = 0.00005


def integers(values):
    return array("i", np.rint(values).astype(int).tolist())


def float_mean(values, low, high):
    inside = (low <= GRID_NM) & (high >= GRID_NM)
    return np.average(values[inside], weights=SUN[inside])


def test_the_tables_are_pvlibs():
    assert integers(SUN * weights.SOLAR_SCALE) == weights.SOLAR
    assert integers(SUN[GRID_NM <= 400] * weights.UV_SCALE) == weights.UV


@pytest.mark.parametrize(
    ("band", "share"), [((340, 850), 0.618), ((350, 1000), 0.722), ((340, 1700), 0.944)]
)
def test_coverage(band, share):
    assert fixed.coverage(*band) / ONE == pytest.approx(share, abs=0.0005)


def test_real_spectra(samples):
    found = {}
    for path in (samples / "solar_mirror").glob("California10D_*.dat"):
        (spectrum,) = read_spectra(path)
        table = np.column_stack([spectrum.wavelength_nm, spectrum.values])
        values = np.interp(GRID_NM, *table.T)
        found[path.stem[14:]] = result = fixed.weigh(integers(values * ONE), 320, 2500)
        assert result / ONE == pytest.approx(float_mean(values, 320, 2500), abs=TOLERANCE)
        check_from_counts(np.interp(PIXEL_NM, *table.T), np.random.default_rng(0))
    assert found["Rh_clean"] / ONE == pytest.approx(0.93627, abs=TOLERANCE)
    cleanliness = fixed.cleanliness(found["Rns_soiled"], found["Rns_clean"])
    assert cleanliness / ONE == pytest.approx(0.46402, abs=TOLERANCE)


@pytest.mark.parametrize("band", BANDS)
@given(seed=st.integers(0, 2**32))
def test_generated_spectra(band, seed):
    values = np.random.default_rng(seed).uniform(0, 1.2, len(GRID_NM))
    result = fixed.weigh(integers(values * ONE), *band) / ONE
    assert result == pytest.approx(float_mean(values, *band), abs=TOLERANCE)


@given(seed=st.integers(0, 2**32))
def test_from_counts_to_weighted_value(seed):
    rng = np.random.default_rng(seed)
    check_from_counts(np.interp(PIXEL_NM, np.linspace(300, 900, 12), rng.uniform(0, 1, 12)), rng)


def check_from_counts(reflectance, rng):
    light = rng.uniform(8000, 50_000) * (0.03 + np.exp(-(((PIXEL_NM - 540) / 170) ** 2)))
    dark = np.rint(rng.normal(6500, 10, 288))
    sun, image = np.rint(dark + light), np.rint(dark + light * reflectance)
    gains = np.rint(np.cumsum(rng.normal(0, 0.004, len(linearity.KNOTS))) * ONE)
    gains[:3] = gains[3]  # The table is coarser than the first knots.
    table = linearity.table(6400, [int(gain) for gain in gains])

    def linear(counts):
        lit, unlit = (
            x * (1 + np.interp(x, linearity.KNOTS, gains) / ONE)
            for x in (counts - 6400, dark - 6400)
        )
        return lit - unlit

    expected = float_mean(np.interp(GRID_NM, PIXEL_NM, linear(image) / linear(sun)), 340, 850)
    top, bottom = (fixed.net(integers(counts), integers(dark), table) for counts in (image, sun))
    grid = fixed.zeros(fixed.GRID_POINTS)
    fixed.PixelMap(integers(PIXEL_NM * 1000), 340, 850).apply(fixed.ratio(top, bottom), grid)
    assert fixed.weigh(grid, 340, 850) / ONE == pytest.approx(expected, abs=TOLERANCE)


@given(st.integers(0, 2**20 - 1), st.integers(0, 2**23 - 1), st.integers(1, 2**23 - 1))
def test_scale_is_exact(value, top, bottom):
    assert fixed.scale(value, top, bottom) == int(Fraction(value * top, bottom) + Fraction(1, 2))


@pytest.mark.parametrize("parabola", [-3000, 1300, 8000])
def test_a_calibration_with_only_a_parabola_gives_the_ratios_that_it_always_did(parabola):
    keys = calibration.nominal() | {"bend": parabola}
    table = calibration.Calibration(json.dumps(keys)).linearity_table
    nets = np.array([44_000, 41_000, 22_000, 2000])
    found = np.array(fixed.net(integers(nets + 6600), integers([6600] * 4), table))
    expected = nets * (1 + parabola / ONE * nets / 65536)
    assert found / found[0] == pytest.approx(expected / expected[0], abs=TOLERANCE)


def test_edges_have_defined_values():
    assert list(fixed.net(array("i", [5, 9]), array("i", [9, 5]))) == [0, 64]
    assert list(fixed.ratio(array("i", [7, 900, 0]), array("i", [0, 1, 5]))) == [0, 4 * ONE - 1, 0]


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: fixed.ratio(fixed.zeros(3), fixed.zeros(4)),
        lambda: fixed.net(fixed.zeros(3), fixed.zeros(3), fixed.zeros(256)),
        lambda: fixed.accumulate(fixed.zeros(3), fixed.zeros(4)),
        lambda: linearity.table(6500, [ONE // 4] * 16 + [-ONE // 4] * 2),
        lambda: fixed.scale(2**20, 1, 1),
        lambda: fixed.scale(-1, 1, 1),
        lambda: fixed.scale(1, 2**23, 1),
        lambda: fixed.scale(1, -1, 1),
        lambda: fixed.scale(1, 1, 2**23),
        lambda: fixed.scale(1, 1, 0),
        lambda: fixed.weigh(fixed.zeros(10), 320, 2500),
        lambda: fixed.weigh(fixed.zeros(fixed.GRID_POINTS), 320, 2505),
        lambda: fixed.weigh(fixed.zeros(fixed.GRID_POINTS), 322, 850),
        lambda: fixed.PixelMap([400_000, 410_000], 340, 405),
        lambda: fixed.cleanliness(1, 0),
    ],
)
def test_what_would_overrun_a_buffer_or_mislead_is_refused(misuse):
    with pytest.raises(ValueError):
        misuse()


def test_the_budget_is_the_root_sum_of_its_squares():
    flicker = np.sqrt((4 * 0.0004**2 + 0.003**2 / 2) / 5 * 1.5)
    sky = np.hypot(flicker, 0.0008 * np.sqrt(1.5 / 8))
    shared = [0.00015, 0.0003, 0.0002, 0.01 * 0.45 * 0.5]
    seen = {"magnification": ONE * 5 // 4, "near_scatter": ONE // 50, "limb_correction": ONE // 100}
    with_lens = [np.sqrt(0.00021 * 0.017), 0.02 / 25, 0.0009, 0.01 / 8, 0.1 / 80]
    for fields, own in (({}, [sky, 0.015]), (seen, [sky * np.sqrt(0.45), *with_lens])):
        given = ONE // 2, round(0.003 * ONE), round(0.01 * ONE), record.MEDIUM, fields
        expected = 0.5 * np.linalg.norm(shared + own)
        assert budget.reflectance_u(*given) / ONE == pytest.approx(expected, rel=0.02)
