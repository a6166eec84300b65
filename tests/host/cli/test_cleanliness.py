import math
from pathlib import Path

import pytest

from heliospec.analysis.reflectance.cleanliness import cleanliness
from heliospec.sources.spectra import load_spectrum
from support.coupons import coupon, dusty, save, stand_in_mirror_runs, within
from support.exports import EXPORTS

PAIR = ["cleanliness", "--clean", "clean.csv", "--soiled", "soiled.csv"]


@pytest.fixture
def pair(cli):
    save("clean.csv", coupon(0.95))
    save("soiled.csv", coupon(0.95 * 0.9))


def california(samples, kind):
    return [samples / f"solar_mirror/California10D_{kind}_{x}.dat" for x in ("clean", "soiled")]


@pytest.mark.parametrize(("kind", "value"), [("Rh", 0.95119), ("Rns", 0.46402)])
def test_real_pairs(cli, samples, kind, value):
    clean, soiled = california(samples, kind)
    keys = cli.json("cleanliness", "--clean", clean, "--soiled", soiled)
    assert keys["cleanliness"] == pytest.approx(value, abs=1e-5)
    assert (keys["band_nm"], keys["coverage"]) == ([320, 2500], 1)
    assert "solar_estimate" not in keys


@pytest.mark.parametrize(("kind", "truth"), [("Rh", 0.95119), ("Rns", 0.46402)])
@pytest.mark.parametrize(
    ("bands", "limit"), [([(340, 850)], 0.012), ([(340, 850), (900, 1700)], 0.002)]
)
def test_the_solar_estimate_on_real_dust(samples, kind, truth, bands, limit):
    clean, soiled = map(load_spectrum, california(samples, kind))
    for baseline in (clean, within(clean, *bands)):
        result = cleanliness(baseline, within(soiled, *bands))
        assert abs(result.solar_estimate - truth) < min(limit, result.solar_estimate_u)


def test_a_heads_band_and_one_wavelength_overstate_real_dust(samples):
    clean, soiled = map(load_spectrum, california(samples, "Rns"))
    for band, shortfall in ("340:850", 0.091), ("658:662", 0.055):
        assert 0.46402 - cleanliness(clean, soiled, band).cleanliness == pytest.approx(
            shortfall, abs=0.001
        )


def test_both_spectra_are_weighted_over_the_band_they_share(cli):
    save("clean.csv", coupon())
    save("soiled.csv", within(dusty(coupon(), -math.log(0.9), 0), (340, 850)))
    keys = cli.json(*PAIR, "--plot", "plot.svg")
    assert (keys["cleanliness"], keys["solar_estimate"]) == pytest.approx((0.9, 0.9))
    assert (keys["band_nm"], round(keys["coverage"], 3)) == ([340, 850], 0.618)
    assert keys["solar_estimate_u"] > keys["cleanliness_u"]
    assert "Extrapolated to 320-2500 nm" in cli(*PAIR).stdout
    assert "two coupons" in " ".join(cli(*PAIR, "--verbose").stdout.split())


def test_runs_at_different_incidence_are_converted(cli, monkeypatch):
    stand_in_mirror_runs(monkeypatch, {1: (0.95, 0), 2: (0.95 * 0.81, 60), 3: (0.9, 0.3)})
    runs = ["cleanliness", "--clean", "run:1", "--soiled", "run:2"]
    keys = cli.json(*runs, "--exponent", 1)
    assert (keys["cleanliness"], keys["solar_estimate"]) == pytest.approx((0.9, 0.9))
    assert (keys["incidence_deg"], keys["conversion"]["measured"]) == (0, pytest.approx(0.81))
    assert all(any(word in note for note in keys["notes"]) for word in ("converted", "past 50°"))
    assert (
        cli.json(*runs, "--exponent", 1, "--exponent-u", 0)["cleanliness_u"]
        < keys["cleanliness_u"] / 5
    )
    assert "conversion" not in cli.json("cleanliness", "--clean", 1, "--soiled", 3)


def test_files_at_stated_angles(cli, pair):
    keys = cli.json(*PAIR, "--soiled-incidence", 0, "--at-incidence", 60, "--exponent", 1)
    assert keys["cleanliness"] == pytest.approx(0.81)
    keys = cli.json(*PAIR, "--soiled-incidence", 0, "--clean-incidence", 60)
    assert keys["cleanliness"] == pytest.approx(0.9 ** math.sqrt(2))
    assert "--soiled-incidence" in cli.error(*PAIR, "--at-incidence", 30)


def test_rate_spots_and_reference(cli, pair):
    keys = cli.json(*PAIR, "--days", 20)
    assert keys["rate_per_day"] == pytest.approx(-0.005)
    assert keys["cleanliness_u"] < 0.001
    assert cli.json(*PAIR, "--different-reference")["cleanliness_u"] == pytest.approx(
        0.0064, abs=1e-4
    )
    keys = cli.json(*PAIR, "--soiled", save("spot.csv", coupon(0.95 * 0.8)))
    assert (keys["cleanliness"], keys["cleanliness_u"]) == pytest.approx((0.85, 0.0707), abs=1e-4)


def test_doubtful_pairs_are_flagged():
    assert "exchanged" in cleanliness(coupon(0.8), coupon(0.9)).notes[0]
    mixed = cleanliness(coupon(0.9, geometry="hemispherical"), coupon(0.8, geometry="specular"))
    assert "differ in acceptance" in mixed.notes[0]
    narrow = cleanliness(coupon(0.9), within(coupon(0.8), (600, 700)))
    assert narrow.solar_estimate is None and "no solar estimate" in narrow.notes[-1]


def test_impossible_pairs_are_refused(cli, pair):
    assert "above 0 days" in cli.error(*PAIR, "--days", 0)
    save("clean.csv", coupon(0.001))
    assert "too little light" in cli.error(*PAIR)
    save("clean.csv", within(coupon(), (340, 850)))
    save("soiled.csv", within(coupon(), (900, 1700)))
    assert "share no wavelength" in cli.error(*PAIR)


def test_spectra_that_may_not_be_alike_are_flagged(cli):
    clean, soiled = save("relative.csv", coupon(1.08), "T"), save("absolute.csv", coupon(0.9))
    notes = " ".join(cli.json("cleanliness", "--clean", clean, "--soiled", soiled)["notes"])
    assert "the other transmittance" in notes and "relative to a reference" in notes


def test_counts_with_no_reference_give_a_cleanliness_and_no_reflectance(cli):
    for name, level in ("dark", 1000), ("clean", 21000), ("soiled", 19000):
        rows = "".join(f"{nm},{level + nm}\n" for nm in range(400, 800, 5))
        Path(f"{name}.csv").write_text(f"nm,counts\n{rows}")
    summary = cli(*PAIR, "--zero", "dark.csv").stdout
    assert "is 0.9000" in summary and "1.0000" not in summary
    assert "--baseline" in cli.error("weigh", "soiled.csv")


@pytest.mark.parametrize(("maker", "fibre"), [("Avantes", True), ("JASCO", False)])
def test_a_fibre_spectrometers_own_ratio_has_no_laboratorys_uncertainty(cli, maker, fibre):
    Path("scan.txt").write_text(EXPORTS[maker])
    keys = cli.json("cleanliness", "--clean", "scan.txt", "--soiled", "scan.txt")
    assert (keys["cleanliness_u"] > 0.01) == fibre


def test_what_was_meant_as_a_reading_or_a_run_gets_its_spelling(cli):
    assert "write 95%" in cli.error("cleanliness", "--clean", "95", "--soiled", "91")
    assert "run:H-1" in cli.error("cleanliness", "--clean", "H-1", "--soiled", "H-2")


def test_a_handhelds_readings_are_drawn_side_by_side():
    (chart,) = cleanliness(0.95, [0.90, 0.92]).charts()
    means, readings = chart.series
    assert (means.x, means.y) == (["Clean", "Soiled"], pytest.approx((0.95, 0.91)))
    assert readings.x == ["Clean", "Soiled", "Soiled"]
