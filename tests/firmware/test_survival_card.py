"""The SD card's copy of the log: from the firmware, over SPI, to `heliospec pull --card`."""

import json
import random
from io import BytesIO

import pytest

from heliospec.device.link import connect
from heliospec.device.pull import MAX_CARD_FILE_BYTES
from heliospec.sim.simulator import Simulator
from heliospec.sim.station import make_station, run_days
from heliospec.store.database import open_store
from heliospec_core import entries
from heliospec_core import record as records
from support.card import card_files, new_card
from support.instrument import faults, logged

NETWORK = {"broker": "mqtt://127.0.0.1", "ssid": "far", "wifi_password": "open sesame"}


def settle(link):
    """Each request lets the card have one more record."""
    for _ in range(link.greet()["last"] + 2):
        state = link.ask("status")["parts"]["SD card"]
    return state


def examined(link):
    return next(item for item in link.ask("self_test")["parts"] if item["part"] == "SD card")


def entry_file(count, first=1):
    file, ends = BytesIO(), [0]
    for sequence in range(first, first + count):
        record = records.Record(records.CLEANED, {"name": "m" * sequence}, sequence=sequence)
        ends.append(ends[-1] + entries.write(file, sequence, records.encode(record)))
    return bytearray(file.getvalue()), ends


def test_the_card_restores_a_reformatted_flash_and_keeps_the_old_log(cli, tmp_path):
    image, state = new_card(tmp_path / "card.img"), tmp_path / "state"
    sim = Simulator(1, state=state)
    make_station(sim, days=0, interval_min=60, mirrors=1)
    sim.circuit.fit_card(image)
    run = run_days(sim, 0.1)
    sim = Simulator(state=state)
    sim.circuit.fit_card(image)
    sim.world.outages.append((0, float("inf")))
    with sim, connect(sim.port) as link:
        config = link.ask("get_config")["config"]
        link.ask("set_config", config=config | {"network": NETWORK})
        assert settle(link) == "ok"
        old, old_log = link.hello, logged(link)
    assert b"sesame" not in image.read_bytes()

    with (state / "flash.bin").open("r+b") as flash:
        flash.write(bytes(8192))  # LittleFS's two superblocks
    sim = Simulator(state=state)
    sim.circuit.fit_card(image)
    with sim, connect(sim.port) as link:
        settle(link)
        assert link.greet()["log"] != old["log"]
        assert link.hello["calibration"] == old["calibration"]
        assert link.ask("get_config")["config"] == config
        causes = [cause for part, cause in faults(link) if part == "flash"]
        assert len(causes) == 3
        assert "set the network again" in causes[-1]
        link.ask("mirror")

    sim = Simulator(state=state)
    sim.circuit.fit_card(image)
    sim.install = {"config.json": b"damaged", "config.json.good": b"and so is this"}
    with sim:
        with connect(sim.port) as link:
            settle(link)
            assert link.ask("get_config")["config"] == config
            new_log = logged(link)
        assert cli.json("pull", "--port", sim.port)["new_records"] == len(new_log)

    card = card_files(image, tmp_path / "card")
    assert json.loads((card / "heliospec" / run.device / "baselines.json").read_text())["mirrors"]
    pulled = cli.json("pull", "--card", card)
    assert (pulled["device"], pulled["new_records"]) == (run.device, len(old_log))
    assert cli.json("pull", "--card", card)["new_records"] == 0
    with open_store("heliospec.db") as store:
        for record in old_log + new_log:
            stored = store.record(run.device, record.log, record.sequence)
            assert records.encode(stored) == records.encode(record)


def test_a_bad_card_is_a_fault_and_a_good_one_then_gets_everything(cli, tmp_path):
    with Simulator(1) as sim, connect(sim.port) as link:
        assert settle(link) == "absent"
        for flaw, cause in [
            ("rejects_writes", "it refuses to be written"),
            ("stays_busy", "it stays busy"),
            ("garbles_reads", "its data arrives garbled"),
        ]:
            setattr(sim.circuit.fit_card(new_card(tmp_path / flaw)), flaw, True)
            link.ask("irradiance")
            assert settle(link) == "failed"
            assert faults(link)[-1] == ("SD card", cause)
        blank = new_card(tmp_path / "blank", formatted=False)
        sim.circuit.fit_card(blank)
        assert "format it as FAT32" in examined(link)["detail"]
        assert settle(link) == "failed"
        assert not any(blank.read_bytes())

        sim.circuit.fit_card(image := new_card(tmp_path / "old")).high_capacity = False
        assert examined(link)["state"] == "ok"
        assert settle(link) == "ok"
        last = link.hello["last"]
    assert cli.json("pull", "--card", card_files(image, tmp_path / "card"))["new_records"] == last


def test_a_full_card_is_a_fault_and_the_flash_carries_on(tmp_path):
    sim = Simulator(1)
    sim.circuit.fit_card(new_card(tmp_path / "card.img", 128 * 512))
    with sim, connect(sim.port) as link:
        while settle(link) == "ok":
            link.ask("mirror")
        assert faults(link) == [("SD card", "it is full")]
        link.ask("mirror")


def test_pull_passes_over_damage_and_names_it(cli, tmp_path):
    data, ends = entry_file(5)
    data[ends[1] : ends[1] + 8] = b"damaged!"
    (tmp_path / "00000001.LOG").write_bytes(data[:-3])
    (tmp_path / "camera.log").write_text("not ours")
    result = cli("pull", "--card", ".", "--json")
    assert json.loads(result.stdout)["new_records"] == 3
    assert f"{ends[2] - ends[1] + ends[5] - ends[4] - 3} damaged bytes" in result.stderr

    (tmp_path / "00000006.log").write_bytes(bytes(MAX_CARD_FILE_BYTES + 1))
    (tmp_path / "00000007.log").write_bytes(entry_file(2, first=7)[0])
    result = cli("pull", "--card", ".", "--json")
    assert result.exit_code != 0
    assert "00000006.log: it is over" in result.stderr
    assert json.loads(result.stdout)["records"] == 5


def test_pull_refuses_what_is_no_card(cli, tmp_path):
    assert "nowhere: there is no such folder" in cli.error("pull", "--card", "nowhere")
    assert "holds no log" in cli.error("pull", "--card", ".")
    assert "not both" in cli.error("pull", "--card", ".", "--port", "COM3")
    assert not (tmp_path / "heliospec.db").exists()


@pytest.mark.parametrize("seed", range(20))
def test_a_scan_finds_exactly_the_entries_that_damage_did_not_touch(seed):
    rng = random.Random(seed)
    data, ends = entry_file(60)
    touched = set()
    for _ in range(4):
        start = rng.randrange(len(data))
        for at in range(start, min(start + rng.choice([1, 10, 700]), len(data))):
            data[at] ^= rng.randrange(1, 256)
            touched.add(sum(end <= at for end in ends))
    found = [sequence for sequence, _ in entries.scan(BytesIO(data))]
    assert found == sorted(set(range(1, 61)) - touched)
