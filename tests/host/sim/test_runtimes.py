"""The same firmware under CPython, for computers that have no MicroPython."""

import sys

import pytest

from heliospec.device.link import connect
from heliospec.errors import DeviceError, InputError
from heliospec.mqtt.listener import Listener
from heliospec.sim import process
from heliospec.sim.platform import wire
from heliospec.sim.simulator import Simulator
from heliospec.sim.station import Broker, make_station, run_days
from heliospec_core import record as rec
from support.fleet import stored
from support.instrument import logged
from support.mosquitto import Mosquitto, make_certificates

PASSWORDS = {"943280cd6c229420": "station", "listener": "listener"}

needs_micropython = pytest.mark.skipif(not process.micropython(), reason="MicroPython is absent")


@pytest.fixture
def cpython(cli, monkeypatch):
    monkeypatch.setenv(process.RUNTIME_VARIABLE, "cpython")


@needs_micropython
def test_a_mirror_test_gives_the_same_bits_in_both(monkeypatch):
    logs = {}
    for runtime in ("MicroPython", "CPython"):
        monkeypatch.setenv(process.RUNTIME_VARIABLE, runtime)
        with Simulator(1, use_socket=True) as sim, connect(sim.port) as link:
            link.ask("mirror", name="é")
            records = logged(link)
        assert records[-1].kind == rec.MIRROR and records[-1].readings and not records[-1].flags
        for record in records:
            record.log = 0  # A log's id is drawn at random.
        logs[sim.runtime] = list(map(rec.encode, records))
    assert logs["MicroPython"] == logs["CPython"]


def test_cpython_serves_where_micropython_cannot(monkeypatch):
    monkeypatch.delenv(process.RUNTIME_VARIABLE, raising=False)
    monkeypatch.setattr(process, "micropython", lambda: ["micropython"])
    assert process.choose_runtime() == "MicroPython"
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        assert process.choose_runtime() == "CPython"
    monkeypatch.setattr(process, "micropython", lambda: None)
    assert process.choose_runtime() == "CPython"
    monkeypatch.setenv(process.RUNTIME_VARIABLE, "micropython")
    with pytest.raises(DeviceError, match="asks for MicroPython"):
        process.choose_runtime()
    monkeypatch.setenv(process.RUNTIME_VARIABLE, "pypy")
    with pytest.raises(InputError, match="must be micropython or cpython"):
        process.choose_runtime()


def test_a_station_delivers_over_tls_through_an_outage_and_power_cuts(cpython, tmp_path):
    db = tmp_path / "a.db"
    with Mosquitto(tmp_path / "broker", PASSWORDS) as broker:
        keys = {"ca_file": broker.ca_file, "key_file": tmp_path / "fleet.key"}
        sim = Simulator(1)
        make_station(sim, Broker(broker.url, "station", **keys), interval_min=60, mirrors=1, days=1)
        start = sim.world.time
        sim.cut_at_write = 7
        sim.world.outages.append((start + 3000, start + 9000))
        sim.bench.at(start + 14_000, sim.cut_power)
        with Listener(broker.url_for("listener"), db, **keys).in_background():
            run = run_days(sim, 0.25)

        stranger = Simulator(1)
        make_station(stranger, Broker(broker.url, "station", make_certificates(tmp_path)), days=0)
        with pytest.raises(DeviceError, match="certificate is not trusted"):
            run_days(stranger, 0)
    assert run.runtime == "CPython"
    assert sim.restarts == [wire.POWER_CUT, wire.POWER_CUT, wire.REQUESTED]
    records = stored(db, run.device)
    assert len(records) == run.records and rec.FAULT not in {record.kind for record in records}
    assert sum(record.kind == rec.MONITOR and not record.flags for record in records) >= 5


@needs_micropython
def test_a_state_goes_on_only_in_the_runtime_that_made_it(cpython, cli, monkeypatch):
    sim = "sim", "--state", "station", "--days", 0.1
    assert "ran in CPython" in cli(*sim).stdout
    assert cli.json(*sim)["records"] > 4
    monkeypatch.delenv(process.RUNTIME_VARIABLE)
    assert "its flash is CPython's, which MicroPython can't read" in cli.error(*sim)


def test_a_crash_is_reported_with_its_traceback(cpython):
    sim = Simulator(calibrated=False)
    sim.install["main.py"], sim.main = b"import numpy\n", "main.py"
    with pytest.raises(DeviceError, match=r"(?s)main\.py.*No module named 'numpy'"), sim:
        sim.wait()
