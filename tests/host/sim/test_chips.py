"""The chip models refuse what the real chips would not stand, and the world is self-consistent."""

import math

import pytest

from heliospec.sim.chips import ds3231, nirscan, tmc2209
from heliospec.sim.chips.refusal import Refusal
from heliospec.sim.world.mechanics import Mechanics, Shaft
from heliospec.sim.world.scene import World
from heliospec.sim.world.sky import direction


def test_the_tmc2209_checksum_is_the_datasheets():
    assert (tmc2209.crc(bytes((5, 0, 0))), tmc2209.crc(bytes((5, 0, 6)))) == (0x48, 0x6F)


@pytest.mark.parametrize(
    ("body", "damage", "baud", "cause"),
    [
        (b"\5\0\6", 1, 115200, "no datagram"),
        (b"\5\0\x10", 0, 115200, "can't be read"),
        (b"\5\0\6", 0, 4800, "9000"),
    ],
)
def test_the_tmc2209_refuses(body, damage, baud, cause):
    wire = tmc2209.Wire([tmc2209.TMC2209(Shaft(25, 0, 10))])
    with pytest.raises(Refusal, match=cause):
        wire.receive(body + bytes([tmc2209.crc(body) ^ damage]), baud, 0)


def test_a_motor_refuses_to_start_at_speed():
    with pytest.raises(Refusal, match="at once"):
        tmc2209.TMC2209(Shaft(25, 0, 10)).step(800, 1e8, 1, True)


def test_the_clock_refuses_a_time_that_is_not_bcd():
    with pytest.raises(Refusal, match="BCD"):
        ds3231.DS3231(World()).write(bytes((0, 0x3B, 0, 0, 1, 1, 1, 0x26)))


def test_the_infrared_head_refuses_a_download_before_a_scan():
    body = bytes.fromhex("c0 01 0300 2d00 08")
    with pytest.raises(Refusal, match="before it had been interpreted"):
        nirscan.NirScan(World()).receive(
            b"ABCD" + sum(body).to_bytes(4, "little") + body + b"DCBA", 115200, 0
        )


def test_backlash_is_lost_at_each_reversal():
    shaft = Shaft(25, 0, 10, backlash_deg=0.1)
    shaft.turn(-200 * 25 / 360)
    assert shaft.angle_deg == pytest.approx(9.1)
    shaft.turn(200 * 25 / 360)
    assert shaft.angle_deg == pytest.approx(10)


def test_a_leaning_base_carries_the_head_with_it():
    mechanics = Mechanics(heading_deg=180, lean_deg=2, lean_azimuth_deg=90)
    assert math.dist(mechanics.on_base(0, 90), direction(90, 88)) < 1e-12
    assert math.dist(mechanics.on_base(0, 0), direction(180, 0)) < 1e-12
