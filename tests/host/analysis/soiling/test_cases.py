"""Small simulated logs that an earlier estimator got wrong, each against its known truth."""

from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import pytest

from heliospec import soiling

CASES = Path(__file__).parents[3] / "cases" / "soiling"


def case(name, **options):
    result = soiling(CASES / f"{name}.csv", **options)
    (mirror,) = result.mirrors
    return mirror, "\n".join(result.warnings)


def gaps_days(mirror):
    times = [cleaning.time for cleaning in mirror.cleanings]
    return [(later - time).days for time, later in pairwise(times)]


def test_weekly_readings_with_a_monthly_wash(cli):
    path, costs = (
        CASES / "weekly_readings_monthly_wash.csv",
        ("--wash-cost", 900, "--energy-value", 6000),
    )
    keys = cli.json("soiling", path, *costs)
    (mirror,) = keys["mirrors"]
    assert mirror["rate_per_day"] == pytest.approx(-0.003, rel=0.04)
    assert len(mirror["cleanings"]) == 6 and not mirror["storms"] and not keys["warnings"]
    assert mirror["wash_interval_days"] == pytest.approx(10, abs=0.2)
    assert mirror["wash_trigger"] == pytest.approx(0.97, abs=0.003)
    assert mirror["mean_cleanliness"] == pytest.approx(1 - 14 * 0.003, abs=0.003)
    assert max(mirror["cleanliness_u"]) < 0.004, "the sawtooth is no noise"
    lines = cli("soiling", path, *costs).stdout.splitlines()
    assert lines[0].startswith(f'Mirror "Reflectance": Wash on {mirror["next_wash"][:10]}')
    assert len(lines) <= 10


@pytest.mark.parametrize(("name", "cause"), [("washed", "logged"), ("rain", "rain")])
def test_weekly_readings_with_a_column_of_events(name, cause):
    mirror, warnings = case(f"weekly_with_{name}_column")
    assert mirror.rate.per_day == pytest.approx(-0.003, rel=0.04)
    assert [cleaning.cause for cleaning in mirror.cleanings] == [cause] * 6 and not warnings


def test_weekly_readings_with_a_wash_every_three_weeks():
    mirror, _ = case("weekly_wash_21d")
    assert mirror.rate.per_day == pytest.approx(-0.003, rel=0.04)
    assert gaps_days(mirror) == [21] * 5


def test_noisy_readings_with_a_rain_column():
    mirror, warnings = case("daily_noisy_with_rain")
    assert mirror.rate.per_day == pytest.approx(-0.003, abs=mirror.rate.per_day_u)
    assert mirror.rate.per_day_u < 0.0006
    assert gaps_days(mirror) == [12] * 3 and not warnings


def test_a_low_last_reading_is_held_back():
    mirror, warnings = case("last_reading_low")
    assert (mirror.latest, mirror.estimate) == pytest.approx((0.971, 0.971), abs=0.001)
    assert not mirror.crossing.passed and not mirror.decision.due
    assert "the last reading, 0.932 on 2025-01-30" in warnings


def test_a_dead_sensor():
    mirror, warnings = case("dead_sensor")
    assert mirror.rate.per_day == pytest.approx(-0.0002, rel=0.1) and not mirror.cleanings
    assert "6 of 60 readings left out: near 0" in warnings


def test_a_wash_in_a_gap():
    mirror, warnings = case("wash_in_gap")
    assert mirror.rate.per_day == pytest.approx(-0.003, rel=0.08)
    assert [cleaning.time for cleaning in mirror.cleanings] == [datetime(2025, 2, 10)]
    assert "in a gap of the readings (2025-01-15 to 2025-02-10)" in warnings


def test_a_storm_is_in_the_mean_rate_and_not_in_the_forecast():
    mirror, _ = case("storm")
    (storm,) = mirror.storms
    assert (storm.time, storm.loss) == (datetime(2025, 1, 16), pytest.approx(0.08, abs=0.003))
    assert mirror.recent_rate.per_day == pytest.approx(-0.001, rel=0.1)
    assert mirror.rate.per_day == pytest.approx(-0.001 - 0.08 / 59, rel=0.05)


def test_the_date_is_from_the_present_season():
    mirror, _ = case("season")
    assert mirror.recent_rate.per_day == pytest.approx(-0.005, rel=0.1)
    truth = mirror.cleanings[-1].time + timedelta(0.05 / 0.005)
    assert abs(mirror.decision.next_wash - truth) < timedelta(1)
    assert mirror.crossing.time == mirror.decision.next_wash


def test_a_long_stretch_counts_only_for_its_days():
    mirror, _ = case("long_stretch")
    assert mirror.rate.per_day == pytest.approx(-(60 * 0.001 + 59 * 0.004) / 119, rel=0.02)
    assert mirror.recent_rate.per_day == pytest.approx(-0.004, rel=0.05)
