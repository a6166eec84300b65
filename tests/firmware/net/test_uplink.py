"""The uplink in real MicroPython, against real Mosquitto and the real listener."""

import json
import time

import pytest

from heliospec.errors import DeviceError
from heliospec.mqtt.keys import station_key
from heliospec.mqtt.listener import Listener
from heliospec.mqtt.send import send_command
from heliospec.store.database import open_store
from heliospec_core.messages import Ack, Channel
from heliospec_core.record import decode
from support.mosquitto import Mosquitto, make_certificates, wait_until
from support.stored import DEVICE
from support.uplink import Cable, Station

TOPIC = f"heliospec/{DEVICE}"
PASSWORDS = {DEVICE: "station-hunter2", "listener": "listener-hunter2", "operator": "op-hunter2"}


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path / "broker") as running:
        yield running


@pytest.fixture(scope="module")
def secure(tmp_path_factory):
    with Mosquitto(tmp_path_factory.mktemp("secure"), PASSWORDS) as running:
        yield running


@pytest.fixture
def key_file(tmp_path):
    return tmp_path / "fleet.key"


@pytest.fixture
def key(key_file):
    return station_key(DEVICE, key_file).key


def stored(db):
    with open_store(db) as store:
        assert store.set_aside() == []
        return [record.sequence for record in store.device_records(DEVICE, raw=False)]


def sent(watcher):
    return [decode(Channel(DEVICE).open_record(m)[0]).sequence for m in watcher.payloads("record")]


def test_signed_records_and_commands_pass_over_tls(secure, tmp_path, key, key_file, caplog):
    caplog.set_level("DEBUG")
    db, link = tmp_path / "a.db", {"ca_file": secure.ca_file, "key_file": key_file}
    network = {"ca": secure.ca_file.read_text(), "password": PASSWORDS[DEVICE], "key": key}
    with (
        Listener(secure.url_for("listener"), db, **link).in_background(),
        Station(tmp_path / "station", broker=secure.url, **network) as station,
    ):
        station.append(20)
        station.append(1, pixels=1150)  # 23 KB: near the largest that a record can be.
        station.wait_for(acknowledged=21)
        answer = send_command(secure.url_for("operator"), DEVICE, "measure", **link).answer
        assert answer == {"queued": True}
        assert station.state()["refused"] == 0
        assert (station.commands, station.failures) == ([["measure", {}]], [])
    assert stored(db) == list(range(1, 22))
    for trace in (station.output, caplog.text, db.read_bytes().decode("latin-1")):
        assert "hunter2" not in trace and key not in trace


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("authority", "not correctly signed"), ("name", "does not match"), ("password", "password")],
)
def test_a_wrong_certificate_or_password_is_refused(secure, tmp_path, fault, cause):
    ca_file = make_certificates(tmp_path) if fault == "authority" else secure.ca_file
    network = {
        "broker": secure.url.replace("localhost", "127.0.0.1") if fault == "name" else secure.url,
        "ca": ca_file.read_text(),
        "password": "wrong-hunter2" if fault == "password" else PASSWORDS[DEVICE],
    }
    with Station(tmp_path / "station", **network) as station:
        assert cause in wait_until(lambda: station.state()["error"])
        assert not station.state()["online"]
    assert "hunter2" not in station.output


def test_only_the_hosts_signed_word_frees_records(broker, tmp_path, key):
    host = Channel(DEVICE, key)
    with (
        broker.watch(f"{TOPIC}/#") as watcher,
        Station(tmp_path / "station", broker=broker.url, key=key) as station,
    ):
        log = station.append(12, pixels=5)["log"]
        wait_until(lambda: len(watcher.payloads("summary")) == 12)
        assert sent(watcher) == list(range(1, 9))  # The broker has these, but no host does.
        for ack in (Ack(log + 1, 1, 8), Ack(log, 2, 8), Ack(log, 1, 13)):
            watcher.publish(f"{TOPIC}/ack", host.seal_ack(ack))
        watcher.publish(f"{TOPIC}/ack", bytes(1_000_000))
        for forger in (Channel(DEVICE), Channel(DEVICE, "guess"), Channel("0" * 16, key)):
            watcher.publish(f"{TOPIC}/ack", forger.seal_ack(Ack(log, 1, 8)))
        assert station.wait_for(refused=3)["acknowledged"] == 0

        watcher.publish(f"{TOPIC}/ack", host.seal_ack(Ack(log, 1, 5, missing=True)))
        wait_until(lambda: sent(watcher).count(6) == 2)
        assert station.state()["acknowledged"] == 5
        assert max(sent(watcher)) == 12 and station.failures == []
        summary = json.loads(watcher.payloads("summary")[0])
        assert (summary["name"], summary["reflectance"], summary["usable"]) == (
            "east",
            0.9375,
            True,
        )


def test_forged_and_replayed_commands_are_refused_even_after_a_reboot(
    broker, tmp_path, key, key_file
):
    station_key(DEVICE, other_fleet := tmp_path / "other.key")
    with (
        broker.watch(f"{TOPIC}/#") as watcher,
        Station(tmp_path / "station", broker=broker.url, key=key) as station,
    ):
        station.wait_for(online=True)
        with pytest.raises(DeviceError, match="did not answer"):
            send_command(broker.url, DEVICE, "measure", key_file=other_fleet, timeout_s=0.2)
        station.wait_for(refused=1)
        send_command(broker.url, DEVICE, "cleaned", key_file=key_file)
        wait_until(lambda: len(watcher.payloads("reply")) == 2)
        recorded = watcher.payloads("command")[1:]
        for replies in (4, 6):
            for message in recorded:
                watcher.publish(f"{TOPIC}/command", message)
            wait_until(lambda replies=replies: len(watcher.payloads("reply")) == replies)
            assert b"expired or was used before" in watcher.payloads("reply")[-1]
            station.state()
            station.kill()
            station.start()
            station.wait_for(online=True)
        assert station.commands == [["cleaned", {}]]


def test_send_command_line(cli, broker, tmp_path):
    key = cli("send", "key", DEVICE).stdout.strip()
    address = broker.url + "/site/7", DEVICE
    with (
        broker.watch(f"site/7/{DEVICE}/status") as watcher,
        Station(tmp_path / "station", broker=address[0], key=key) as station,
    ):
        wait_until(watcher.payloads)
        cli.json("send", "schedule", *address, "--every", 20)
        cli.json("send", "cleaned", *address, "--mirror", "é #1")
        assert "accepted `clock`" in cli("send", "clock", *address).stdout
        assert "no such mirror" in cli.error("send", "measure", *address, "--mirror", "absent")
        assert "from 1 to 1440" in cli.error("send", "schedule", *address, "--every", 0)
        station.state()
        schedule, cleaned, clock = station.commands
        assert schedule == ["schedule", {"interval_min": 20}]
        assert cleaned == ["cleaned", {"mirror": "é #1"}]
        assert clock[1]["time"] == pytest.approx(time.time(), abs=600)

        station.kill()
        wait_until(lambda: len(watcher.payloads()) == 2)
        assert [json.loads(status)["online"] for status in watcher.payloads()] == [True, False]
        assert "is offline" in cli.error("send", "measure", *address)


def test_a_station_without_a_key_takes_no_commands(broker, tmp_path, key, key_file):
    with Station(tmp_path / "station", broker=broker.url) as station:
        station.wait_for(online=True)
        with pytest.raises(DeviceError, match="has no key"):
            send_command(broker.url, DEVICE, "measure", key_file=key_file)
        station.wait_for(refused=1)


def test_a_silent_link_meets_the_deadline_and_memory_stays_level(broker, tmp_path):
    with (
        Listener(broker.url, tmp_path / "a.db").in_background(),
        Cable(broker.port) as cable,
        Station(tmp_path / "station", broker=cable.url, timeout_s=0.5) as station,
    ):
        used = []
        for last in (10, 20, 30, 40):
            station.wait_for(online=True)
            cable.silent = True
            station.append(10, pixels=5)
            station.wait_for(error="the broker did not answer in time")
            cable.silent = False
            used.append(station.wait_for(acknowledged=last)["used_bytes"])
    assert used[-1] - used[1] < 2000


def test_an_idle_station_finds_a_dead_link_by_its_ping(broker, tmp_path):
    with (
        Cable(broker.port) as cable,
        broker.watch(f"{TOPIC}/status") as watcher,
        Station(tmp_path / "station", broker=cable.url, keepalive_s=5, timeout_s=1) as station,
    ):
        wait_until(watcher.payloads)
        cable.silent = True
        time.sleep(5)
        station.wait_for(error="the broker did not answer in time")


def test_a_late_listener_wakes_a_waiting_station(broker, tmp_path):
    with (
        broker.watch(f"{TOPIC}/record") as watcher,
        Station(tmp_path / "station", broker=broker.url, resend_ms=900_000) as station,
    ):
        station.append(20, pixels=5)
        wait_until(lambda: len(watcher.messages) == 8)
        with Listener(broker.url, tmp_path / "a.db").in_background():
            station.wait_for(acknowledged=20)
    assert stored(tmp_path / "a.db") == list(range(1, 21))


def test_the_embedded_broker_carries_a_station(tmp_path, key, key_file):
    db, login = tmp_path / "a.db", "mqtt://me:p%40ss@"
    listener = Listener(login + "127.0.0.1:0", db, key_file=key_file, embedded_broker=True)
    with listener.in_background():
        network = {"broker": listener.url, "user": "me", "password": "p@ss", "key": key}
        with Station(tmp_path / "station", **network) as station:
            station.append(30)
            station.wait_for(acknowledged=30)
            url = listener.url.replace("mqtt://", login)
            assert send_command(url, DEVICE, "measure", key_file=key_file).answer
            with pytest.raises(DeviceError):
                send_command(url.replace("p%40ss", "pass"), DEVICE, "measure", key_file=key_file)
    assert stored(db) == list(range(1, 31))
