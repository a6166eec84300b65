"""The optional parts' drivers against published values, and their models against misuse."""

import pytest

from heliospec.sim.chips import sdcard, sht4x
from heliospec.sim.chips.refusal import Refusal
from heliospec.sim.circuit import Circuit
from heliospec.sim.world.scene import World
from support.micropython import micropython_json

GO_IDLE = bytes.fromhex("400000000095")
CHECK_VOLTAGE = bytes.fromhex("48000001aa87")


@pytest.fixture
def circuit():
    return Circuit(World())


def test_the_drivers_give_the_datasheets_values():
    values = micropython_json("""
import json
from heliospec_fw.drivers import as5600, ina226, sdcard, sht4x

class Bus:
    def __init__(self, replies):
        self.replies = replies
    def transfer(self, part, address, send, count=0):
        return bytes.fromhex(self.replies[send.hex()]) if count else b""

supply = ina226.INA226(Bus({"00": "4527", "01": "8300", "02": "2570"}), 2)
print(json.dumps([
    sht4x.SHT4x(Bus({"": "beef92beef92"})).measure(),
    sht4x.SHT4x(Bus({"": "000081ffffac"})).measure(),
    [supply.voltage_mv(), supply.current_ma()],
    as5600.AS5600(Bus({"0b": "670c00"}), "").angle_deg(),
    sdcard._crc16(b"\\xff" * 512).hex(),
]))
""")
    # The INA226's are its datasheet's examples: 11.98 V, and -80 mV, here across 2 milliohms.
    assert values == [[8552, 872], [-4500, 1000], [11_980, -40_000], 270, "7fa1"]


def test_the_models_checksums_are_the_published_ones():
    assert sht4x.crc(b"\xbe\xef") == 0x92
    for command in (GO_IDLE, CHECK_VOLTAGE):
        assert sdcard.crc7(command[:5]) << 1 | 1 == command[5]


def test_the_humidity_sensor_refuses_an_early_read_and_a_second_one(circuit):
    chip = circuit.humidity
    chip.write(b"\xfd")
    with pytest.raises(Refusal, match="before a measurement"):
        chip.read(6)
    circuit.world.time += 0.01
    assert len(chip.read(6)) == 6
    with pytest.raises(Refusal, match="before a measurement"):
        chip.read(6)


def test_the_encoder_refuses_a_burn_and_half_an_angle(circuit):
    chip = circuit.encoders[0]
    with pytest.raises(Refusal, match="for ever"):
        chip.write(b"\xff\x80")
    chip.write(b"\x0d")
    with pytest.raises(Refusal, match="one burst"):
        chip.read(1)


def test_the_supply_monitor_gives_nothing_while_shut_down(circuit):
    chip = circuit.supply
    chip.write(b"\x00\x41\x20")
    chip.write(b"\x02")
    with pytest.raises(Refusal, match="register 0x02"):
        chip.read(2)
    with pytest.raises(Refusal, match="no write"):
        chip.write(b"\x02\x00\x00")


@pytest.mark.parametrize(
    "clocks, hz, commands, cause",
    [
        (9, 400_000, [GO_IDLE], "74 clocks"),
        (10, 4_000_000, [GO_IDLE], "too fast"),
        (10, 400_000, [CHECK_VOLTAGE], "then CMD0"),
        (10, 400_000, [GO_IDLE[:5] + b"\x01"], "no command"),
        (10, 400_000, [GO_IDLE, bytes.fromhex("510000000055")], "before it was ready"),
        (10, 400_000, [GO_IDLE, bytes.fromhex("694000000077")], "ACMD41 needs"),
        (10, 400_000, [GO_IDLE + GO_IDLE], "while it was answering"),
    ],
)
def test_the_card_refuses(circuit, tmp_path, clocks, hz, commands, cause):
    card = circuit.fit_card(tmp_path / "unread")
    card.transfer(b"\xff" * clocks, hz, selected=False)
    with pytest.raises(Refusal, match=cause):
        card.transfer((b"\xff" * 8).join(commands), hz, selected=True)
