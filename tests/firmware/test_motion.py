"""The mount in a world where collections take time, belts ring, and people push the head."""

import json
import math

import pytest

from heliospec.device.link import connect
from heliospec.errors import DeviceError
from heliospec.sim.bench import Restart
from heliospec.sim.platform import wire
from heliospec.sim.simulator import Simulator
from heliospec.sim.station import make_station
from heliospec.sim.world.mechanics import NO_STOPS, Shaft
from heliospec_core import record as records
from support.instrument import faults, logged

PROGRAM = """
import asyncio, computing, gc
from heliospec_fw.board import Board
from heliospec_fw.spectrometer import Spectrometer

gc.threshold(24_576)

async def main():
    board = Board()
    mount, head = board.mount, Spectrometer(board.head, board.mount.settle)
    await mount.wake()
%s
asyncio.run(main())
"""
UNGUARDED = """
    from heliospec_fw.drivers import pulses
    pulses.gc = type("Idle", (), {"enable": int, "disable": int})
"""
MOVES = """
    computing.garbage_limit_bytes = 1000
    before = computing.collections
    for tenths in list(range(10, 90, 2)) + [300, 1500]:
        await mount.turn_to(-175 + tenths / 10, -88 + tenths * 37 % 170 / 10)
        await mount.turn_to(-175, -88)
    assert computing.collections - before > 84 and gc.isenabled()
"""


def run(sim, tmp_path, body):
    (tmp_path / "main.py").write_text(PROGRAM % body)
    sim.main, sim.idle_speed = str(tmp_path / "main.py"), None
    with sim:
        sim.wait()


def test_a_collection_never_stops_a_motor_dead(tmp_path):
    run(Simulator(1), tmp_path, MOVES)
    with pytest.raises(DeviceError, match="a motor can't go from"):
        run(Simulator(1), tmp_path, UNGUARDED + MOVES)


def test_a_belt_rings_as_a_spring_does():
    shaft = Shaft(25, 0, 10, ring_hz=25, damping=0.05)
    shaft.jolt(150, 0, 10)  # 10.8 degrees a second, for long enough to forget the start
    swings = [math.radians(shaft.deflection_deg(10 + s)) for s in (0, 0.01, 0.03, 0.41)]
    most = math.radians(10.8) / (math.tau * 25)
    assert swings == pytest.approx([0, 0.924 * most, -0.79 * most, 0.04 * most], abs=2e-6)


def test_a_reading_waits_for_the_ringing_of_a_short_move_to_die(tmp_path):
    sim = Simulator(1)
    head, mechanics, swings = sim.circuit.head, sim.world.mechanics, []
    expose = head.expose

    def watched(*frame):
        swings.append(
            1000 * math.radians(mechanics.azimuth.deflection_deg(mechanics.exposing_at_s))
        )
        return expose(*frame)

    head.expose = watched
    body = """
    for step in range(1, 41):
        await mount.azimuth.move_to(-170 + step * step / 60)
        await head.read(1, 0, 1728, 1)
        await mount.azimuth.move_to(-170.3 + step * step / 60)
        await board.head.add_frame(1728, board.head._words)
"""
    run(sim, tmp_path, body)
    assert max(map(abs, swings[0::2])) < 0.15 < 0.8 < max(map(abs, swings[1::2]))


def without_stops(sim):
    """Make its mount one of the first release, and give the azimuth's shaft."""
    azimuth = sim.world.mechanics.azimuth
    azimuth.stops_deg, azimuth.cam_deg = NO_STOPS, 5.0
    return azimuth


@pytest.mark.parametrize(
    ("rest_deg", "push_deg"), [(-175, -20), (-175, -110), (-175, 150), (170, 25), (170, 8), (0, 90)]
)
def test_homing_after_a_push_leaves_the_cable_unwound(rest_deg, push_deg, tmp_path):
    sim = Simulator(1)
    azimuth = without_stops(sim)
    sim.install["azimuth.json"] = json.dumps({"format": 1, "items": [rest_deg]}).encode()
    azimuth.angle_deg = rest_deg + push_deg
    run(sim, tmp_path, "    await mount.stow()")
    assert azimuth.angle_deg == pytest.approx(-175, abs=0.1)


def test_where_the_head_was_left_outlasts_a_power_cut(tmp_path):
    with Simulator(1, state=tmp_path) as sim, connect(sim.port) as link:
        link.ask("characterise_dark", on_record=len)
    sim = Simulator(1, state=tmp_path)
    without_stops(sim).angle_deg = -215
    with sim, connect(sim.port) as link:
        link.ask("characterise_dark", on_record=len)
    assert sim.world.mechanics.azimuth.angle_deg == pytest.approx(-175, abs=0.1)


def test_doctor_homes_from_the_far_stop_with_nothing_noted():
    sim = Simulator(1)
    sim.world.mechanics.azimuth.angle_deg = 209
    with sim, connect(sim.port) as link:
        assert "failed" not in {part["state"] for part in link.ask("self_test")["parts"]}
    assert sim.world.mechanics.azimuth.angle_deg == pytest.approx(-175, abs=0.1)


def test_no_move_over_or_on_the_cam_is_taken_for_a_fault(tmp_path):
    body = """
    for i in range(40):
        await mount.azimuth.move_with(150 + i * 37 % 55, (mount.elevation, i * 71 % 170 - 85))
        await mount.select(i % 2)
    await mount.stow()
"""
    sim = Simulator(1)
    run(sim, tmp_path, body)
    assert sim.world.mechanics.azimuth.angle_deg == pytest.approx(-175, abs=0.1)


@pytest.mark.parametrize(
    ("has_stops", "rounds"),
    [(False, 4), *(pytest.param(kind, 14, marks=pytest.mark.soak) for kind in (False, True))],
)
def test_a_station_follows_the_sun_over_the_cam_through_a_power_cut(has_stops, rounds):
    """The sun, and its image in a level mirror, start at 172°. They pass 205° in round 7."""
    sim = Simulator(3)
    world, cut_at_deg = sim.world, []
    azimuth = world.mechanics.azimuth if has_stops else without_stops(sim)
    make_station(sim, days=0, interval_min=30, mirrors=1)
    east, north, _ = world.sky.sun((world.time // 1800 + 1) * 1800)
    world.mechanics.heading_deg = math.degrees(math.atan2(east, north)) - 172
    keys = json.loads(sim.install["calibration.json"])
    keys["mount"]["heading_mdeg"] = round(1000 * (world.mechanics.heading_deg % 360))
    sim.install["calibration.json"] = json.dumps(keys).encode()
    light, suns_deg = world.light, []

    def watched():
        if world.mechanics.elevation.angle_deg > 0:
            suns_deg.append(azimuth.angle_deg)
        if azimuth.angle_deg > 184 and not cut_at_deg:
            cut_at_deg.append(azimuth.angle_deg)
            raise Restart(wire.POWER_CUT)
        return light()

    world.light = watched
    sim.bench.at((world.time // 1800 + rounds + 0.2) * 1800, lambda: sim.restart(0))
    sim.technician.wait_for_morning, sim.idle_speed = lambda: None, None
    with sim:
        while len(sim.restarts) < 2:
            sim.wait(0.05)
        with connect(sim.port) as link:
            readings, found = logged(link, records.MONITOR), faults(link)
    assert (
        [reading.flags for reading in readings] == [0] * (rounds - 1) and not found and cut_at_deg
    )
    assert any(177 < angle_deg < 182 for angle_deg in suns_deg)
    assert (min(suns_deg) < 0) == (rounds > 7)


def test_a_station_faces_down_between_rounds():
    sim = Simulator(3)
    make_station(sim, days=0, interval_min=30)
    mechanics, seen = sim.world.mechanics, []

    def look():
        seen.append((mechanics.elevation.angle_deg, mechanics.port, sim.circuit.head.frames))

    first = (sim.world.time // 1800 + 2.5) * 1800
    for time in (first, first + 1800):
        sim.bench.at(time, look)
    sim.bench.at(first + 1900, sim.stop)
    sim.idle_speed = None
    with sim:
        sim.wait()
    assert [(round(angle), port) for angle, port, _ in seen] == [(-85, records.SHUTTER)] * 2
    assert 0 < seen[0][2] < seen[1][2]
