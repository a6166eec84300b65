"""The sheets are read as HelioSoil reads them: with pandas, by name, in percent."""

from pathlib import Path

import mirror_soiling_data
import numpy as np
import pandas as pd
import pytest

from support.measured import DEVICE, Log, write_table


def sheet(name, path="heliosoil.xlsx"):
    return pd.read_excel(path, sheet_name=name, engine="openpyxl")


def test_a_real_campaign_comes_back_as_its_authors_wrote_it(cli):
    (source,) = Path(mirror_soiling_data.__file__).parent.rglob("qut_20170807_20170811.xlsx")
    cli.json("export", "heliosoil", source)
    for name in ("Reflectance_Average", "Reflectance_Sigma"):
        pd.testing.assert_frame_equal(sheet(name), sheet(name, source))


def test_a_station_gives_a_row_a_day_in_local_time(cli):
    log = Log()
    log.station(days=6, rate=-0.004)
    log.store()
    done = cli.json("export", "heliosoil", DEVICE, "--timezone", "+02:00")
    assert done["figures"]["reflectometer_acceptance_angle"] == 0.0125
    average, sigma = sheet("Reflectance_Average"), sheet("Reflectance_Sigma")
    assert list(average) == ["Time", "=west", "east"]
    assert average["Time"][0] == pd.Timestamp("2027-01-16 11:30:30")
    assert average["east"].to_numpy() == pytest.approx(92 * (1 - 0.004 * np.arange(6)), abs=0.01)
    assert sigma["east"].to_numpy() == pytest.approx(0.05, abs=0.01)
    assert sheet("About")["Text"].str.contains("340-850 nm only").any()

    steep = cli.json("export", "heliosoil", DEVICE, "--incidence", "60")
    assert steep["figures"]["reflectometer_incidence_angle"] == 60
    assert sheet("Reflectance_Average")["east"][5] < average["east"][5] - 0.3


def test_fractions_become_percent_and_a_missing_spread_is_noted(cli):
    days = ["2024-03-13", "2024-03-14"]
    done = cli.json("export", "heliosoil", write_table("a.csv", "Date,M1", days, [0.95, 0.94]))
    assert list(sheet("Reflectance_Average")["M1"]) == [95, 94]
    assert sheet("Reflectance_Sigma")["M1"].isna().all() and "no spread" in done["notes"][-1]
    write_table("b.csv", "Date,Cleanliness", days, [1.0, 0.99])
    assert "takes reflectance" in cli.error("export", "heliosoil", "b.csv")
