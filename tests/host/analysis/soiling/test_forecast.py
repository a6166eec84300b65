"""Forecasts, against real campaigns that they never saw and against simulated sites."""

from datetime import datetime
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

import heliospec
from heliospec.formats.soiling_table import read_soiling_table

CAMPAIGNS = sorted(Path(str(files("mirror_soiling_data"))).rglob("*_20*.xlsx"))
# As HelioSoil's own scripts trim them.
TRIMMED = {
    "wodonga_20220220": (datetime(2022, 2, 20, 16, 20), datetime(2022, 2, 23, 17, 40)),
    "wodonga_20220421": (datetime(2022, 4, 21, 11), datetime(2022, 4, 27, 8, 30)),
    "wodonga_20230209": (datetime(2023, 2, 9, 15), datetime(2023, 2, 14, 9, 45)),
}


def first_reading_only(campaign, path):
    """Write a campaign with each mirror's first reading alone, and return all its readings."""
    source = CalamineWorkbook.from_path(campaign)
    sheets = {name: source.get_sheet_by_name(name).to_python() for name in source.sheet_names}
    heading, *rows = sheets["Reflectance_Average"]
    start, end = TRIMMED.get(campaign.stem[:16], (datetime.min, datetime.max))
    rows = [row for row in rows if start <= pd.Timestamp(row[0]).to_pydatetime() <= end]
    readings = pd.DataFrame(rows, columns=heading).replace("", None).set_index(heading[0])
    first = readings.where(readings.notna().cumsum() == 1).dropna(how="all").fillna("")
    sheets["Reflectance_Average"] = [heading, *first.reset_index().to_numpy().tolist()]
    del sheets["Reflectance_Sigma"]
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm:ss"}) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(cells):
                sheet.write_row(number, 0, row)
    return readings.astype(float)


def left_out(campaign, tmp_path):
    """A campaign's errors in points of reflectance, and whether each is within the interval."""
    readings = first_reading_only(campaign, tmp_path / "target.xlsx")
    others = [each for each in CAMPAIGNS if each.parent == campaign.parent and each != campaign]
    result = heliospec.forecast(tmp_path / "target.xlsx", others)
    errors, within = [], []
    for mirror in result.mirrors:
        assert mirror.basis == "dust" and mirror.cleanliness[0] == 1
        measured = readings[mirror.name].dropna()
        seconds = [pd.Timestamp(time).timestamp() for time in mirror.times]
        at = [pd.Timestamp(time).timestamp() for time in measured.index[1:]]
        value, u = (np.interp(at, seconds, y) for y in (mirror.cleanliness, mirror.cleanliness_u))
        error = value - measured.iloc[1:] / measured.iloc[0]
        errors += list(error * measured.iloc[0])
        within += list(abs(error) <= 1.96 * u)
    return np.sqrt(np.mean(np.square(errors))), within


@pytest.mark.soak
def test_each_campaign_from_the_others_of_its_site(tmp_path):
    scored = {campaign: left_out(campaign, tmp_path) for campaign in CAMPAIGNS}
    twelve = [rms for campaign, (rms, _) in scored.items() if "ablrf" not in campaign.name]
    covered = np.mean([each for _, within in scored.values() for each in within])
    print(f"score {np.mean(twelve):.3f} points; the interval covers {covered:.1%}")
    assert len(twelve) == 12 and np.mean(twelve) < 1.00
    assert 0.88 <= covered <= 0.98


def test_the_dustiest_campaign_at_qut_from_the_other_three(tmp_path):
    rms, within = left_out(next(c for c in CAMPAIGNS if "20170915" in c.name), tmp_path)
    assert rms < 2.5 and np.mean(within) > 0.85  # Its level mirror loses 15 points.


def site(seed, start="2025-03-01", days=40, dustiness=1.0, rain_on=None, read_until=None):
    """A simulated log: grains land at random, each hiding a little of the mirror."""
    random = np.random.default_rng(seed)
    times = pd.date_range(start, periods=4 * days, freq="6h")
    dust = dustiness * 30 * np.exp(np.repeat(random.normal(0, 0.6, days), 4))
    wind = random.gamma(4, 0.7, len(times))
    rain = np.where(np.arange(len(times)) == 4 * (rain_on or -1) + 1, 15.0, 0)
    hidden, cleanliness = 0.0, []
    for concentration, speed, wet in zip(dust, wind, rain, strict=True):
        cleanliness.append(1 - hidden + random.normal(0, 0.0005) * bool(cleanliness))
        grains = random.poisson(concentration**0.8 * (3 + speed))
        hidden = 0.1 * hidden if wet else hidden + (1 - hidden) * 1e-5 * grains
    log = pd.DataFrame({"PM10 (ug/m3)": dust, "Wind (m/s)": wind, "Rain (mm)": rain}, times)
    truth = pd.Series(cleanliness, times)
    log["Cleanliness"] = truth[: 4 * (read_until or days) : 4]
    return log.rename_axis("Time"), truth


@pytest.mark.parametrize("seed", range(4))
def test_a_dustier_month_from_a_plain_table(seed):
    earlier, _ = site(seed, "2025-01-01")
    target, truth = site(seed + 100, days=14, dustiness=2, read_until=1)
    result = heliospec.forecast(target, earlier)
    assert result.times[-1] == truth.index[-1] and result.drivers == ["PM10", "wind", "rain"]
    assert 1 - result.cleanliness[-1] == pytest.approx(1 - truth.iloc[-1], rel=0.2)
    assert abs(result.cleanliness[-1] - truth.iloc[-1]) < 2 * result.cleanliness_u[-1]


def test_its_own_past_teaches_and_coming_rain_cleans():
    log, truth = site(1, rain_on=35, read_until=30)
    result = heliospec.forecast(log)
    assert result.times[0] == truth.index[4 * 29]
    assert result.cleanliness[-1] > result.cleanliness[0] + 0.05
    assert abs(result.cleanliness[-1] - truth.iloc[-1]) < 2 * result.cleanliness_u[-1]
    assert any("how well it cleans is assumed" in warning for warning in result.warnings)


def test_weather_from_a_file_of_its_own(cli):
    log, truth = site(2, read_until=30)
    log["Cleanliness"].dropna().to_csv("log.csv")
    log.drop(columns="Cleanliness").to_csv("weather.csv")
    (mirror,) = cli.json("forecast", "log.csv", "--weather", "weather.csv")["mirrors"]
    assert mirror["basis"] == "dust"
    assert mirror["cleanliness"][-1] == pytest.approx(truth.iloc[-1], abs=0.01)


def test_dust_far_outside_the_past_is_called_an_extrapolation():
    target, _ = site(4, days=5, dustiness=20, read_until=1)
    result = heliospec.forecast(target, site(3, "2025-01-01")[0])
    assert any("extrapolation" in warning for warning in result.warnings)


def test_with_no_dust_data_it_goes_on_at_the_recent_rate_and_says_so():
    log = pd.Series(1 - 0.002 * np.arange(20), pd.date_range("2025-01-01", periods=20, tz="UTC"))
    result = heliospec.forecast(log, days=10)
    assert result.cleanliness[-1] == pytest.approx(1 - 0.002 * 29, abs=0.001)
    assert result.threshold_time.day in (26, 27)
    assert any("falls back on the recent rate" in warning for warning in result.warnings)
    assert len(result.to_frame()) == 11 and result.plot().axes


@pytest.mark.parametrize("seed", range(3))
def test_with_no_dust_data_it_is_the_projection_of_soiling_and_holds_the_truth(seed):
    log, truth = site(seed, read_until=30)
    result = heliospec.forecast(log["Cleanliness"].dropna(), days=10)
    (mirror,) = heliospec.soiling(log["Cleanliness"].dropna()).mirrors
    assert np.allclose((result.cleanliness, result.cleanliness_u), mirror.project(range(11)))
    error = result.cleanliness[-1] - truth[result.times[-1]]
    assert abs(error) < 2 * result.cleanliness_u[-1] < 0.03


def test_with_no_dust_data_coming_rain_still_cleans():
    log, truth = site(1, rain_on=35, read_until=30)
    result = heliospec.forecast(log[["Cleanliness", "Rain (mm)"]])
    assert result.basis == "recent rate" and result.cleanliness[-1] > result.cleanliness[0] + 0.05
    assert abs(result.cleanliness[-1] - truth.iloc[-1]) < 2 * result.cleanliness_u[-1]


@pytest.mark.parametrize("weather", [["PM10 (ug/m3)"], []])
def test_it_starts_from_a_wash_that_was_logged_after_the_last_reading(weather):
    log, truth = site(1, read_until=30)
    log["Washed"] = np.where(log.index == truth.index[4 * 32], "yes", "")
    result = heliospec.forecast(log[["Cleanliness", "Washed", *weather]], days=5)
    assert result.times[0].date() == truth.index[4 * 32].date()
    assert result.cleanliness[0] == pytest.approx(1, abs=0.005)


def test_a_workbook_carries_its_dust_sensors_factor():
    campaign = next(c for c in CAMPAIGNS if c.stem.startswith("mount_isa_20200901"))
    rows = CalamineWorkbook.from_path(campaign).get_sheet_by_name("Dust").to_python()
    (stated,) = (row[1] for row in rows if row[0] == "k_factor")
    assert read_soiling_table(campaign).dust_sensor_factor == stated != 1


def test_a_lone_reading_with_no_past_is_refused(cli):
    Path("one.csv").write_text("date,reflectance\n2025-01-01,0.95\n")
    assert "nothing to learn from" in (error := cli.error("forecast", "one.csv"))
    assert "--train" in error
