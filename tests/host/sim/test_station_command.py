"""`heliospec sim --days`, as a process of its own."""

import json

from heliospec.mqtt.listener import Listener
from heliospec_core import record as rec
from support.fleet import Command, stored
from support.mosquitto import Mosquitto, wait_until


def test_a_run_survives_a_kill_goes_on_and_waits_for_a_late_listener(cli, tmp_path):
    db = tmp_path / "a.db"
    with Mosquitto(tmp_path / "broker") as broker, broker.watch("heliospec/+/summary") as watcher:
        sim = "sim", "--state", tmp_path / "station", "--mqtt", broker.url
        with Command(*sim, "--days", 30, "--seed", 4) as killed:
            wait_until(lambda: len(watcher.messages) >= 6, 120)
            assert "another simulator is using it" in cli.error(*sim, "--days", 0)
            assert killed.kill()[0] == ""
        before = len(set(watcher.payloads()))

        with Command(*sim, "--days", 0.2, "--json") as resumed, broker.watch("+/+/status") as seen:
            wait_until(lambda: any(b'"interval_min": 0' in text for text in seen.payloads()), 120)
            assert resumed.process.poll() is None
            with Listener(broker.url, db).in_background():
                second = json.loads(resumed.process.communicate(timeout=120)[0])
                third = cli.json(*sim, "--days", 0.8)

    assert before < second["records"] == second["acknowledged"] < third["records"]
    records = stored(db, third["device"])
    assert len(records) == third["acknowledged"] == third["records"]
    times = [record.time for record in records]
    assert times == sorted(times)
    assert rec.FAULT not in {record.kind for record in records}
    assert len({record.calibration for record in records}) == 1
