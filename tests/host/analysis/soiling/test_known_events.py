"""Logged washes and rain, bad readings, periods and one day's tables, on small simulated logs."""

from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from heliospec import InputError, soiling
from support.soiling_years import START, columns


def sawtooth(count=40, every=1.0, wash_days=15, noise=0.001, seed=0):
    days = every * np.arange(count)
    truth = 1 - 0.003 * ((days + 1e-9) % wash_days)
    return days, truth + np.random.default_rng(seed).normal(0, noise, count)


def cleaning_days(result):
    return [(time - START) / timedelta(1) for time in result.cleanings]


def causes(result):
    return [cleaning["cause"] for cleaning in result.cleaning_details]


def write(path, days, values, heading="cleanliness"):
    rows = [
        f"{START + timedelta(float(d)):%Y-%m-%d %H:%M},{v:.4f}"
        for d, v in zip(days, values, strict=True)
    ]
    Path(path).write_text("\n".join([f"time,{heading}", *rows]))
    return path


def test_washes_that_noise_hides_are_taken_from_the_command_line(cli):
    log = write("log.csv", *sawtooth(60, wash_days=6, noise=0.008))
    flags = [word for n in range(6, 60, 6) for word in ("--washed", f"{START + timedelta(n):%F}")]
    (mirror,) = cli.json("soiling", log, *flags)["mirrors"]
    assert [each["cause"] for each in mirror["cleaning_details"]] == ["logged"] * 9
    assert mirror["rate_per_day"] == pytest.approx(-0.003, rel=0.3)
    assert "--washed: 'Monday' is not a time" in cli.error("soiling", log, "--washed", "Monday")


def test_a_wash_logged_by_its_date_may_follow_that_days_reading():
    found = soiling(columns(*sawtooth(28)), washed=date(2025, 1, 15))
    assert (cleaning_days(found), causes(found), found.warnings) == ([15], ["logged"], ())
    assert found.rate_per_day == pytest.approx(-0.003, rel=0.05)


def test_a_logged_wash_that_did_nothing_or_is_of_another_year_is_pointed_out():
    found = soiling(columns(*sawtooth(30, wash_days=99)), washed=["2025-01-21", "2024-01-21"])
    assert found.rate_per_day == pytest.approx(-0.003, rel=0.05)
    assert "2024-01-21 is before the readings" in found.warnings[0]
    assert "no gain from the wash that is logged before 2025-01-21" in found.warnings[1]


def test_five_readings_on_a_line_overrule_a_logged_wash():
    days = np.array([0, 4, 7, 11, 15])
    found = soiling(columns(days, 1 - 0.003 * days), washed="2025-01-07")
    assert found.rate_per_day == pytest.approx(-0.003, rel=0.01) and "no gain" in found.warnings[0]


def test_a_wash_after_the_last_reading_restarts_the_count():
    table = columns(*sawtooth(30, wash_days=99))
    assert soiling(table).wash_due
    found = soiling(table, washed="2025-02-01")
    assert abs(found.next_wash - datetime(2025, 2, 1) - timedelta(0.05 / 0.003)) < timedelta(1.5)


def test_a_wash_between_every_two_readings_leaves_no_rate():
    days = 7 * np.arange(12)
    washes = [START + timedelta(int(day) - 1) for day in days[1:]]
    found = soiling(columns(days, np.full(12, 0.997)), washed=washes)
    assert np.isnan(found.rate_per_day) and found.next_wash is None
    assert "cleaned between every two readings" in found.warnings[0]
    assert (
        "Washes between the readings would hide it"
        in soiling(columns(days, np.full(12, 0.997))).warnings[0]
    )


def test_rain_comes_from_a_file_of_its_own(cli):
    log = write("log.csv", *sawtooth())
    hours = np.arange(40 * 24)
    rain = write(
        "rain.csv", hours / 24, 8.0 * np.isin(hours, [15 * 24 - 5, 30 * 24 - 9]), "rain (mm)"
    )
    (mirror,) = cli.json("soiling", log, "--rain", rain)["mirrors"]
    assert [each["cause"] for each in mirror["cleaning_details"]] == ["rain"] * 2
    other = write("other.csv", 400 + np.arange(5), np.zeros(5), "rain (mm)")
    assert "does not cover the readings" in cli.json("soiling", log, "--rain", other)["warnings"][0]


def test_rain_counts_in_the_costs_and_the_crews_washes_do_not():
    days, values = sawtooth(90)
    costs = {"wash_cost": 900, "energy_value": 6000}
    washed = soiling(columns(days, values), **costs)
    rained = soiling(columns(days, values, **{"rain (mm)": 20.0 * (days % 15 == 0)}), **costs)
    assert rained.trigger_cost_per_day < 0.9 * washed.trigger_cost_per_day
    assert rained.fixed_interval_extra_per_day > 10 > washed.fixed_interval_extra_per_day


@pytest.mark.parametrize("per_day", [1, 6])
@pytest.mark.parametrize("change", [-0.3, -0.04, 0.02, 0.037, 0.12])
def test_one_odd_newest_reading_moves_no_date(per_day, change):
    days, values = sawtooth(28 * per_day, 1 / per_day)
    expected = soiling(columns(days[:-1], values[:-1]))
    values[-1] += change
    found = soiling(columns(days, values))
    assert abs(found.next_wash - expected.next_wash) < timedelta(0.1)
    assert "not used until a later reading confirms it" in found.warnings[0]


def test_a_second_low_reading_confirms_a_storm():
    days, values = sawtooth(25)
    values[-2:] -= 0.06
    found = soiling(columns(days, values))
    assert found.wash_due and [storm["loss"] for storm in found.storms] == pytest.approx(
        [0.06], abs=0.005
    )


def test_a_wash_before_the_last_reading_is_found_in_a_short_log():
    assert cleaning_days(soiling(columns(range(5), [1, 0.992, 0.985, 0.975, 0.999]))) == [4]


@pytest.mark.parametrize("per_day", [1, 4, 40])
def test_a_gain_of_one_point_is_found_however_dirty_the_mirror(per_day):
    for seed in range(4):
        days, values = sawtooth(40 * per_day, 1 / per_day, 99, 0.0007, seed)
        values += 0.01 * (days >= 5) + 0.01 * (days >= 33)
        assert cleaning_days(soiling(columns(days, values))) == pytest.approx([5, 33])


@pytest.mark.parametrize("change", [-0.03, 0.03])
@pytest.mark.parametrize(("per_day", "length"), [(1, 1), (24, 1), (24, 4)])
def test_a_passing_dip_or_peak_is_no_cleaning(change, per_day, length):
    days, values = sawtooth(20 * per_day, 1 / per_day, 99, 0.0007)
    values[12 * per_day :][:length] += change
    found = soiling(columns(days, values))
    assert not found.cleanings and not found.storms and found.readings_left_out == length


@pytest.mark.parametrize("dead", [slice(0, 3), slice(10, 25), slice(35, 40)])
def test_a_dead_sensor_among_percentages(cli, dead):
    days, values = sawtooth(wash_days=99)
    percent = 95 * values
    percent[dead] = np.resize([0.0, 0.3, 0.1], dead.stop - dead.start)
    (mirror,) = cli.json("soiling", write("log.csv", days, percent, "Reflectance (%)"))["mirrors"]
    assert mirror["readings_left_out"] == dead.stop - dead.start and not mirror["cleanings"]
    assert mirror["rate_per_day"] == pytest.approx(-0.003, rel=0.05)


def test_a_stray_first_reading_is_not_the_baseline():
    days, values = sawtooth(60, 0.25)
    values[0] += 0.06
    found = soiling({"time": columns(days, values)["time"], "reflectance": 0.9 * values})
    assert found.cleanliness[0] == 1 and found.times[0] == START + timedelta(0.25)


@pytest.mark.parametrize(("last_gain", "others"), [(0.007, 1), (0, 0)])
def test_a_small_gain_counts_only_when_every_mirror_shares_it(last_gain, others):
    days = np.arange(20)
    table = {"time": columns(days, days)["time"]}
    for name, gain in (("M1", 0.03), ("M2", 0.0045), ("M3", last_gain)):
        table[name] = 0.95 - 0.003 * days + 0.0007 * (-1) ** days + gain * (days >= 10)
    assert [len(mirror.cleanings) for mirror in soiling(table).mirrors[:2]] == [1, others]


def test_a_period_of_a_table_keeps_its_baseline():
    days = np.arange(40)
    reflectance = 0.95 * (1 - 0.001 * days - 0.003 * np.maximum(days - 25, 0))
    found = soiling({"time": columns(days, days)["time"], "reflectance": reflectance}, days=10)
    assert found.cleanliness == pytest.approx(reflectance[-11:] / 0.95)
    assert found.rate_per_day == pytest.approx(-0.004, rel=0.02)


def test_days_of_exposure_are_not_shown_as_dates(cli):
    Path("log.csv").write_text("Day,M1\n0,95\n2,94.4\n4,93.9\n6,93.3\n8,92.7\n")
    text = cli("soiling", "log.csv", "--plot", "a.svg").stdout
    assert "day 17" in text and "2000" not in text


@pytest.mark.parametrize("dated", [True, False])
def test_one_days_table_gives_the_fields_mean(cli, dated):
    values = np.array([91.2, 93.5, 90.1, 92.8, 89.4, 92.0])
    rows = [f"{'2026-06-01,' * dated}H{n},{value}" for n, value in enumerate(values)]
    Path("day.csv").write_text("\n".join([f"{'Date,' * dated}Mirror,Reflectance (%)", *rows]))
    keys = cli.json("soiling", "day.csv", "--baseline", 0.95)
    interval = stats.ttest_1samp(values / 95, 0).confidence_interval()
    assert (keys["field_quantity"], keys["warnings"]) == ("cleanliness", [])
    assert keys["field_mean"] == pytest.approx(values.mean() / 95)
    assert keys["field_interval"] == pytest.approx(list(interval))
    plain = cli("soiling", "day.csv", "--plot", "a.svg")
    assert plain.stdout.startswith("The field's mean reflectance is 0.9150")
    assert "--baseline gives the clean reflectance" in plain.stderr


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0.05, 0.3, 1, 7, 900]), st.sampled_from([0.01, 0.2, 0.9, 0.95, 1.04])
        ),
        min_size=1,
        max_size=12,
    )
)
def test_any_table_gives_a_result_or_a_reason(rows):
    steps, values = np.transpose(rows)
    try:
        found = soiling(columns(np.cumsum(steps), values), wash_cost=1, energy_value=9)
    except InputError:
        assert values.min() < 0.15
    else:
        assert len(found.times) + found.readings_left_out == len(rows)
        assert np.isfinite(found.estimated_cleanliness) and found.advice and found.charts()
