import random
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import select, text

from heliospec.errors import StoreError
from heliospec.store import ingest, schema
from heliospec.store.connection import upgrade
from heliospec.store.database import open_store
from heliospec_core import record as rec
from support.mosquitto import free_port
from support.postgres import PASSWORD
from support.stored import DEVICE, LOG, encoded

OTHER = "00000000000000aa"


def rows(store, table):
    with store.connect() as connection:
        return connection.execute(select(table)).mappings().all()


def failure(db, **options):
    with pytest.raises(StoreError) as caught, open_store(db, **options):
        pass
    assert "\n" not in str(caught.value)
    return str(caught.value)


def test_each_record_is_stored_once_with_its_own_bytes(store):
    first = [encoded(1), encoded(2), encoded(2)]
    assert store.add(first) == 2
    assert store.add([*first, encoded(1, log=7), encoded(1, device=OTHER)]) == 2
    assert store.add([]) == 0
    assert store.count() == 4
    assert encoded(2) in [row["data"] for row in rows(store, schema.records)]
    assert list(store.record(DEVICE, LOG, 2).readings[0].counts) == [5, 900, 40]
    assert store.record(DEVICE, LOG, 3) is None


def test_concurrent_writers_of_a_new_store_count_each_record_once(db):
    records = [encoded(n, run=1, device=d) for n in range(1, 61) for d in (DEVICE, OTHER)]

    def write(seed):
        shuffled = random.Random(seed).sample(records, len(records))
        with open_store(db) as store:
            return sum(store.add(shuffled[at : at + 15]) for at in range(0, 120, 15))

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(write, range(4))) == 120
    with open_store(db) as store:
        assert store.count() == len(rows(store, schema.readings)) == 120
        assert [(run.id, run.records) for run in store.runs()] == [(1, 60), (2, 60)]
        assert store.set_aside() == []


def test_a_failed_batch_leaves_nothing(store, monkeypatch):
    monkeypatch.setattr(ingest, "_count_by_device", lambda c, *_: c.execute(text("SELECT nothing")))
    with pytest.raises(StoreError):
        store.add([encoded(1)])
    assert rows(store, schema.records) == rows(store, schema.runs) == []


def test_raw_spectra_win_in_any_order(store):
    full = [encoded(n) for n in (1, 2, 3, 4)]
    bare = [rec.without_raw(data) for data in full]
    assert store.add([bare[0], full[1], bare[2], full[2], full[3], bare[3]]) == 4
    assert store.add([full[0], bare[1]]) == 0
    assert [rec.encode(record) for record in store.device_records(DEVICE)] == full
    assert {row["flags"] for row in rows(store, schema.readings)} == {0}
    assert store.set_aside() == []


def test_conflicts_are_all_kept_and_malformed_bytes_within_a_limit(store, monkeypatch):
    monkeypatch.setattr(ingest, "MAX_MALFORMED", 3)
    rivals = [encoded(1, counts=(1, 2)), encoded(1, fields={"name": "west"})]
    assert store.add([encoded(1), *rivals, *rivals, *(bytes([n]) for n in range(6))]) == 1
    store.put_aside([("topic", "why", b"\x05"), ("topic", "why", b"new")])
    assert [item.data for item in store.set_aside() if item.conflict] == rivals
    assert [i.data for i in store.set_aside() if not i.conflict] == [b"\x04", b"\x05", b"new"]
    assert rec.encode(store.record(DEVICE, LOG, 1)) == encoded(1)


def test_stored_through_agrees_with_counting(store):
    chance = random.Random(1)
    held = set()
    for _ in range(12):
        batch = chance.sample(range(1, 40), 6)
        held.update(batch)
        store.add(encoded(n) for n in batch)
        for oldest in (1, chance.randrange(1, 45)):
            expected = next(n for n in range(oldest, 99) if n not in held) - 1
            assert store.stored_through(DEVICE, LOG, oldest) == expected
    assert store.stored_through(DEVICE, 5) == store.stored_through(OTHER, LOG) == 0


def test_runs_gather_measurements_and_leave_out_events(store):
    store.add([encoded(3, rec.COLLECTOR, run=1, flags=rec.DEW), encoded(5, rec.MIRROR)])
    store.add([rec.without_raw(encoded(1, rec.COLLECTOR)), encoded(2, rec.FAULT, run=1)])
    store.add([encoded(6, 200), encoded(7, rec.CLEANED), encoded(8, rec.IRRADIANCE)])
    assert [(r.id, r.kind, r.records, r.flagged) for r in store.runs()] == [
        (1, "collector", 2, 1),
        (2, "mirror", 1, 0),
        (3, "irradiance", 1, 0),
    ]
    assert store.run(1).start == datetime(2027, 1, 15, 8, 15, tzinfo=UTC)
    assert store.run_id(DEVICE, LOG, 5) == 2
    assert [record.sequence for record in store.run_records(1)] == [1, 3]
    assert store.record(DEVICE, LOG, 6).kind == 200
    window = store.device_records(DEVICE, since=1_800_001_800, until=1_800_004_500)
    assert [record.sequence for record in window] == [2, 3]
    assert [r.sequence for r in store.device_records(DEVICE, kinds=[rec.CLEANED])] == [7]
    for absent in (4, 10**30):
        with pytest.raises(StoreError, match=f"there is no run {absent}"):
            store.run_records(absent)


def test_readings_hold_the_standard_aperture_and_survive_odd_fields(store):
    odd = {"name": "'); DROP\0--", "reflectance": [1], "incidence_mdeg": 10**40, "band_nm": "x"}
    store.add([encoded(1), encoded(2, fields=odd)])
    good, bad = sorted(rows(store, schema.readings), key=lambda row: row["time"])
    figures = ("mirror", "acceptance_mrad", "reflectance", "incidence_deg", "band_hi_nm")
    assert [good[key] for key in figures] == ["east", 12.5, 0.9375, 15.25, 850]
    assert [bad[key] for key in figures] == ["'); DROP\ufffd--", 12.5, None, None, None]


def test_calibrations_and_devices_are_found(store):
    store.add([encoded(1, rec.CALIBRATION, fields={"text": "é"}, calibration=2**32 - 1)])
    assert store.calibration(DEVICE, 2**32 - 1) == "é"
    assert store.calibration(DEVICE, 1) is store.calibration(OTHER, 2**32 - 1) is None
    store.set_status(DEVICE, {"online": True, "name": "north"})
    store.set_status(DEVICE, {"online": False})
    store.mark_heard([OTHER])
    north = store.device("north")
    assert (north.id, north.online, north.records, north.last_heard) == (DEVICE, False, 1, None)
    assert store.device("E661") == north
    assert store.device(OTHER).last_heard is not None
    with pytest.raises(StoreError, match=r"no device 'south'.*north"):
        store.device("south")


@pytest.mark.parametrize("made_by", ["opening it", "the migrations"])
def test_a_new_store_has_the_schema_and_a_newer_one_is_refused(store, db, made_by):
    with store.connect() as connection:
        if made_by == "the migrations":
            schema.metadata.drop_all(connection)
            connection.execute(text(f"DROP TABLE {schema.VERSION_TABLE}"))
            upgrade(connection)
        context = MigrationContext.configure(
            connection, opts={"version_table": schema.VERSION_TABLE}
        )
        assert compare_metadata(context, schema.metadata) == []
        assert context.get_current_revision() == schema.REVISION
        connection.execute(text(f"UPDATE {schema.VERSION_TABLE} SET version_num = '9000'"))
        connection.commit()
    assert "a newer Heliospec wrote this store" in failure(db)
    assert PASSWORD not in failure(db)


def test_making_or_opening_a_current_store_does_not_import_alembic(tmp_path):
    code = (
        "import sys; from heliospec.store.database import open_store\n"
        "with open_store('a.db'): pass\n"
        "with open_store('a.db') as store: print(store.count(), 'alembic' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path).split() == [
        b"0",
        b"False",
    ]


def test_a_file_that_is_no_store_is_refused_and_left_alone(tmp_path):
    (tmp_path / "text").write_text("wavelength,value\n" * 20)
    with closing(sqlite3.connect(tmp_path / "other")) as other:
        other.execute("CREATE TABLE songs (name)")
    for path in (tmp_path / "text", tmp_path / "other"):
        before = path.read_bytes()
        assert failure(path).startswith(f"{path}: this is not a Heliospec store")
        assert path.read_bytes() == before
    assert "is a folder" in failure(tmp_path)
    assert "does not exist" in failure(tmp_path / "absent" / "a.db")
    assert "no such store" in failure(tmp_path / "a.db", create=False)
    assert not (tmp_path / "a.db").exists()


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:hunter2@127.0.0.1:{port}/db",
        "postgres://me@127.0.0.1:{port}/db?password=hunter2",
        "postgresql://me:a@hunter2@127.0.0.1:{port}/db",
        "postgresql://me:hunter2",
        "mysql://me:hunter2@127.0.0.1:{port}/db",
        "host=127.0.0.1 password=hunter2",
    ],
)
def test_no_message_shows_a_password(url):
    assert "hunter2" not in failure(url.format(port=free_port()))


def test_a_wrong_password_is_one_line(postgres):
    message = failure(postgres.new_database().replace(PASSWORD, "hunter2"))
    assert "authentication failed" in message and "hunter2" not in message


def test_runs_command(cli):
    assert "heliospec.db: there is no such store" in cli.error("runs")
    with open_store("heliospec.db") as store:
        store.add([encoded(1, rec.MIRROR), encoded(2), encoded(3, rec.FAULT), b"junk"])
        store.add([encoded(1, device=OTHER)])
    listed = cli.json("runs")
    assert (listed["records"], listed["set_aside"], len(listed["runs"])) == (4, 1, 3)
    assert listed["runs"][0] == {
        "id": 1,
        "kind": "mirror",
        "name": "east",
        "device": DEVICE,
        "start": "2027-01-15T08:15:00+00:00",
        "records": 1,
        "flagged": 0,
        "quantity": "reflectance",
        "value": 61_440 / 2**16,
        "value_u": 128 / 2**16,
    }
    for options, ids in [("--kind monitor", [2, 3]), ("--device e66", [1, 2]), ("--last 1", [3])]:
        assert [run["id"] for run in cli.json("runs", *options.split())["runs"]] == ids
    assert "4 records in the store" in cli("runs").stdout
