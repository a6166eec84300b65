"""`soiling` on a simulated station's records, its alerts and the fleet, in both kinds of store."""

import random
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heliospec.analysis.soiling import fleet as fleet_module
from heliospec.analysis.soiling.fleet import Fleet
from heliospec.analysis.soiling.history import soiling
from heliospec.analysis.soiling.mirror import SoilingSettings
from heliospec.errors import InputError
from heliospec.store.database import open_store
from heliospec_core import record as rec
from support.soiling import DEVICE, START, Log, month


def at(day):
    return datetime.fromtimestamp(START, UTC) + timedelta(day)


@pytest.fixture
def db(request, tmp_path):
    if getattr(request, "param", None) == "postgres":
        return request.getfixturevalue("postgres").new_database()
    return str(tmp_path / "heliospec.db")


both_stores = pytest.mark.parametrize("db", ["sqlite", "postgres"], indirect=True)


def analyse(db, log, **options):
    with open_store(db) as store:
        store.add(log.records)
    return soiling(log.device, db, **{"now": at(30), **options})


@pytest.mark.parametrize("has_lens", [True, False])
def test_a_station_without_the_radiance_port_is_said_to_need_flat_glass(db, has_lens):
    log = Log()
    log.has_lens = has_lens
    warnings = analyse(db, log.mirror("M1", month(1))).warnings
    assert any("flat glass" in warning for warning in warnings) != has_lens


def test_a_month_through_the_command(cli, db):
    readings = month(1, washes=[(9, 0.01), (19.7, 1)], noon=0.1)
    log = Log().mirror("M1", readings, cleaned=(-0.2, 19.7)).mirror("M2", month(2, rate=-0.001))
    analyse(db, log)
    first, second = cli.json("soiling", DEVICE[:6], "--db", db)["mirrors"]
    assert first["rate_per_day"] == pytest.approx(-0.003, rel=0.05)
    assert second["rate_per_day"] == pytest.approx(-0.001, rel=0.05)
    assert first["cleanliness"] == pytest.approx(readings.truth, abs=0.004)
    assert [cleaning["cause"] for cleaning in first["cleaning_details"]] == ["detected", "logged"]
    assert first["cleanings"][0] == first["times"][readings.washed[0]]
    assert (first["band_nm"], first["incidence_deg"]) == ([340, 850], 15)
    assert second["daily"]["dates"] == [f"2026-06-{day:02}" for day in range(1, 31)]

    steep = cli.json("soiling", DEVICE, "--db", db, "--incidence", 60)["mirrors"][1]
    assert steep["rate_per_day"] / second["rate_per_day"] == pytest.approx(1.93**0.8, rel=0.05)
    text = cli("soiling", f"device:{DEVICE}", "--db", db).stdout
    assert "340-850 nm only (62 % of the solar weight), within 12.5 mrad at 15° incidence" in text


@both_stores
def test_records_may_come_late_out_of_order_and_twice(db, tmp_path):
    log = Log().mirror("M1", month(1, washes=[(12, 1)]), cleaned=(0, 12))
    expected = analyse(str(tmp_path / "ordered.db"), log).mirrors[0]
    log.records = random.Random(1).sample(log.records * 2, 2 * len(log.records))
    mirror = analyse(db, log).mirrors[0]
    assert mirror.summary() == expected.summary()


def test_flagged_and_stray_readings_are_left_out_and_counted(db):
    readings = month(1)
    readings.reflectance[50] = 0.4
    log = Log().mirror("M1", readings)
    log.reading("M1", 3.21, 0.5, flags=rec.DEW).reading("M1", 4.21, 0.5, flags=rec.DEW)
    log.reading("M1", 5.2, 0.9, incidence_deg=85).add(rec.MONITOR, 6.2, name="M1")
    log.reading("M1", 29.7, 0.8, band_nm=(340, 1700))
    result = analyse(db, log)
    assert result.health.left_out == {
        "dew": 2,
        "at too steep an angle": 1,
        "without a result": 1,
        "in another band or aperture than the baseline": 1,
        "far from the readings nearby": 1,
    }
    assert result.notes[0].startswith("6 of 185 readings left out")
    assert result.mirrors[0].rate.per_day == pytest.approx(-0.003, rel=0.05)
    assert not result.mirrors[0].cleanings


@both_stores
@pytest.mark.parametrize("clock_set", [True, False])
def test_the_next_good_readings_after_a_cleaning_are_the_baseline(db, clock_set):
    log = Log().reading("M1", 0.5, 0.95).reading("M1", 5.5, 0.90).reading("M1", 6.5, 0.89)
    # In the same second as the last dirty reading, so that only the sequence number orders them.
    log.add(rec.CLEANED, *((6.5, 0) if clock_set else (-9000, rec.CLOCK_NOT_SET)), name="M1")
    log.add(rec.CLEANED, 7, name="another")
    log.reading("M1", 7.5, 0.5, flags=rec.WEAK).reading("M1", 7.6, 0.94).reading("M1", 9.5, 0.93)
    result = analyse(db, log)
    expected = [1, 90 / 95, 89 / 95, 1, 93 / 94]
    assert result.mirrors[0].readings.cleanliness == pytest.approx(expected, abs=1e-4)
    assert [(c.time, c.cause) for c in result.mirrors[0].cleanings] == [(at(7.6), "logged")]
    assert any("no cleaning was logged before the first reading" in note for note in result.notes)


def test_a_stray_reading_does_not_spoil_the_baseline(db):
    readings = month(1)
    readings.reflectance[0] = 0.5
    mirror = analyse(db, Log().mirror("M1", readings)).mirrors[0]
    assert mirror.readings.cleanliness == pytest.approx(readings.truth[1:], abs=0.004)


def test_a_wash_that_is_logged_a_little_late_counts_once(db):
    log = Log().mirror("M1", month(1, washes=[(12, 1)]), cleaned=(0, 12.42))
    assert [cleaning.cause for cleaning in analyse(db, log).mirrors[0].cleanings] == ["logged"]


@both_stores
@pytest.mark.parametrize("cleaned", [(), (0, 5)])
def test_a_period_keeps_the_baseline_from_before_it(db, cleaned):
    readings = month(1, washes=[(5, 1)])
    mirror = analyse(db, Log().mirror("M1", readings, cleaned), days=9.9).mirrors[0]
    assert mirror.readings.cleanliness == pytest.approx(readings.truth[-60:], abs=0.004)


def test_a_new_head_takes_over_at_the_next_cleaning(db):
    log = (
        Log().add(rec.CLEANED, 0, name="M1").reading("M1", 0.5, 0.95).add(rec.CLEANED, 1, name="M1")
    )
    log.reading("M1", 1.5, 0.93, band_nm=(340, 1700)).reading("M1", 2.5, 0.92, band_nm=(340, 1700))
    mirror = analyse(db, log).mirrors[0]
    assert (mirror.conditions.band_nm, len(mirror.times)) == ((340, 1700), 2)


def test_a_station_with_no_usable_reading_says_why(db):
    with pytest.raises(InputError, match=r"no usable monitor reading: 1 of 1 .* saturated"):
        analyse(db, Log().reading("M1", 0.5, 1, flags=rec.SATURATED))


READING = st.tuples(
    st.sampled_from([0, 1e-5, 0.01, 0.3, 1, 40]),
    st.sampled_from([2e-5, 0.2, 0.9, 0.93, 0.95, 1.04]),
    st.sampled_from([0, 15, 70, 79.9]),
    st.booleans(),
)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_readings_give_a_result_and_no_crash(db):
    numbers = iter(range(1000))
    with open_store(db) as store:

        @given(st.lists(READING, min_size=1, max_size=40).filter(lambda r: r[0][1] > 0.1))
        def check(rows):
            log, day = Log(f"{next(numbers):016x}"), 0.0
            for step, reflectance, incidence_deg, cleaned in rows:
                if cleaned and step > 0.5:
                    log.add(rec.CLEANED, day, name="M1")
                log.reading("M1", day := day + step, reflectance, incidence_deg)
            store.add(log.records)
            result = soiling(log.device, db, wash_cost=1, energy_value=9)
            assert np.isfinite(result.mirrors[0].readings.cleanliness_u).all()
            assert result.statements() and result.tables() and result.charts()

        check()


def kinds(result):
    return [alert.kind for alert in result.alerts]


def test_low_cleanliness_and_silence(db):
    log = Log().mirror("M1", month(1))
    assert kinds(analyse(db, log, threshold=0.9)) == []
    assert kinds(analyse(db, log, threshold=0.92)) == ["low_cleanliness"]
    assert analyse(db, log, threshold=0.9, now=at(34)).alerts[0].message == "Silent for 4 days"


def test_a_station_that_is_in_touch_but_sends_nothing(db):
    with open_store(db) as store:
        store.mark_heard([DEVICE])
    (alert,) = analyse(db, Log().reading("M1", -3000, 0.95), now=None).alerts
    assert alert.message.startswith("Connected, but has sent no record for")


@both_stores
def test_faults_and_health(db):
    log = Log().mirror("M1", month(1, rate=-0.001)).add(rec.FAULT, 3, part="clock", cause="old")
    log.add(rec.HEALTH, 29, raw_dropped=12, free_bytes=4096, backlog=3, supply_mv=12_300)
    log.add(rec.HEALTH, 2, raw_dropped=0)
    result = analyse(db, log)
    assert kinds(result) == []
    assert (result.health.raw_dropped, result.health.supply_v) == (12, 12.3)

    log.add(rec.FAULT, 29.5, part="wheel", cause="stalled").add(
        rec.FAULT, 29.6, part="wheel", cause="stalled"
    )
    log.reading("M2", 24.5, 0.95).reading("M2", 29.5, 0, flags=rec.POINTING_LOST)
    assert [alert.message for alert in analyse(db, log).alerts] == [
        "Fault in wheel: stalled",
        "M2: no usable reading for 5 days",
    ]


def test_readings_that_lost_their_raw_spectra_are_counted(db):
    log = Log().reading("M1", 1, 0.9).reading("M1", 2, 0.9).reading("M2", 3, 0.9)
    log.reading("M1", 4, 0.9, flags=rec.RAW_DROPPED).reading("M1", 5, 0.9, flags=rec.DEW)
    with open_store(db) as store:
        store.add(log.records)
    assert "1 of 5 readings have lost their raw spectra" in soiling(DEVICE, db).notes[-1]


def small_fleet(store, count):
    logs = [
        Log(f"{n:016x}").reading("M1", 0.4, 0.95).reading("M1", 0.6, 0.949) for n in range(count)
    ]
    store.add(record for log in logs for record in log.records)
    return logs, Fleet(store, SoilingSettings())


@both_stores
def test_the_fleet_puts_trouble_first_and_follows_late_records(db):
    with open_store(db) as store:
        logs, fleet = small_fleet(store, 3)
        store.add(Log("f" * 16).add(rec.MIRROR, -50, name="tested on site").records)
        before = fleet.overview(now=START + 86400)
        assert (before.total, before.with_alerts) == (3, 0)
        store.add(logs[2].add(rec.FAULT, 0.1, part="head", cause="dead").records)
        first = fleet.overview(now=START + 86400).stations[0]
        assert (first.device, kinds(first)) == (logs[2].device, ["fault"])
        assert fleet.overview(now=START + 3 * 86400).with_alerts == 3


def test_a_large_fleet_is_paged_and_a_request_analyses_only_a_few(db):
    with open_store(db) as store:
        _, fleet = small_fleet(store, 25)
        first = fleet.overview()
        assert (first.pages, first.pending, len(first.stations)) == (2, 15, 20)
        assert all(station.pending != bool(station.mirrors) for station in first.stations)
        fleet.refresh()
        last = fleet.overview(page=2)
        assert (last.pending, len(last.stations)) == (0, 5)


def test_one_station_that_cannot_be_analysed_hides_no_other(db, monkeypatch):
    real = fleet_module.history_soiling

    def failing(history, *rest):
        return real(history, *rest) if int(history.contact.device) else 1 / 0

    monkeypatch.setattr(fleet_module, "history_soiling", failing)
    with open_store(db) as store:
        broken, sound = small_fleet(store, 2)[1].overview(now=START).stations
    assert (kinds(broken), len(sound.mirrors)) == (["fault"], 1)


@pytest.mark.parametrize("seed", range(3))
def test_a_morning_of_unflagged_dew_is_neither_dust_nor_a_wash(db, seed):
    readings = month(seed, days=13, per_day=5, rate=-0.005)
    for day in (3 + seed, 9):
        readings.reflectance[5 * day : 5 * day + 3] *= [0.8, 0.85, 0.95]
    result = analyse(db, Log().mirror("M1", readings))
    (mirror,) = result.mirrors
    assert result.health.left_out == {"far from the readings nearby": 6} and not mirror.cleanings
    assert mirror.rate.per_day == pytest.approx(-0.005, abs=3 * mirror.rate.per_day_u)
    assert mirror.rate.per_day_u < 0.0002
