"""The azimuth's two turns, and the guard on its cam, over many starts, pushes and power cuts.

The mount's code runs here in CPython, straight on the simulator's shafts, which is quick.
test_motion.py has the same through the whole simulator.
"""

import contextlib
import importlib
import json
import math
import random
import sys
from types import SimpleNamespace

import pytest

from heliospec.sim.world.mechanics import NO_STOPS, Mechanics
from heliospec_fw import files
from heliospec_fw.errors import Fault

KINDS = pytest.mark.parametrize("has_stops", [True, False], ids=["stops", "first release"])


class PowerCut(BaseException):
    pass


class Motor:
    """A driver and its STEP pin. A run turns the shaft when it is waited for."""

    def __init__(self, rig, name):
        self.rig, self.name, self.shaft = rig, name, getattr(rig.mechanics, name)
        self.runs, self.sense = [], 1
        self.configure = self.check = lambda: None
        self.abandon, self.stall_reading = self.runs.clear, lambda: 200

    def set_direction(self, reverse):
        self.sense = -1 if reverse else 1

    def queue(self, steps, rate):
        self.runs.append((steps, rate))

    def wait(self):
        rig, (steps, rate) = self.rig, self.runs.pop(0)
        rig.runs += 1
        rig.on_run()
        self.shaft.turn(self.sense * steps / 8)
        rig.seen[self.name].append(self.shaft.angle_deg)
        if self.shaft.angle_deg in self.shaft.stops_deg:
            rig.bumps.append(rate)
        return rig.mechanics.loop_open


class Rig:
    def __init__(self, firmware, flash, has_stops, azimuth_deg, noted=None):
        self.firmware, self.flash, self.mechanics = firmware, flash, Mechanics()
        self.azimuth = self.mechanics.azimuth
        self.azimuth.angle_deg = azimuth_deg
        if not has_stops:
            self.azimuth.stops_deg, self.azimuth.cam_deg = NO_STOPS, 5.0
        flash.clear()
        if noted is not None:
            flash["azimuth.json"] = json.dumps({"format": 1, "items": [noted]}).encode()
        self.runs, self.on_run, self.bumps = 0, lambda: None, []
        self.seen = {"azimuth": [], "elevation": [], "wheel": []}
        self.boot()

    def boot(self):
        axis, azimuth, mount = self.firmware

        def make(kind, name, gearing, home_deg, limits_deg):
            motor = Motor(self, name)
            return kind(motor, motor, 1600 * gearing, home_deg, limits_deg)

        self.mount = mount.Mount(
            make(azimuth.Azimuth, "azimuth", 25, -178, (-175, 205)),
            make(axis.Axis, "elevation", 25, -90, (-88, 92)),
            make(axis.Axis, "wheel", 3, -10, (0, 300)),
            SimpleNamespace(value=lambda level: None),
            SimpleNamespace(value=lambda: self.mechanics.loop_open),
        )

    def do(self, *works, cut_after=math.inf):
        """Run the mount's coroutines. After a power cut, boot again."""
        last = self.runs + cut_after

        def cut():
            if self.runs > last:
                raise PowerCut

        self.on_run = cut if cut_after < math.inf else self.on_run
        try:
            for work in works:
                with contextlib.suppress(StopIteration):
                    work(self.mount).send(None)
        except PowerCut:
            self.boot()
        finally:
            self.on_run = lambda: None

    def assert_it_homes(self, case):
        self.do(wake)
        wheel = self.mechanics.wheel
        wheel.angle_deg = (wheel.angle_deg + 30) % 360 - 30  # It has no cable to wind.
        for name in self.seen:
            true_deg = getattr(self.mechanics, name).angle_deg
            assert getattr(self.mount, name).angle_deg == pytest.approx(true_deg, abs=0.1), case
        assert max(self.bumps, default=0) <= 2400, case


def wake(mount):
    return mount.wake()


def turn_to(azimuth_deg, elevation_deg=0):
    return lambda mount: mount.azimuth.move_with(azimuth_deg, (mount.elevation, elevation_deg))


@pytest.fixture
def make_rig(monkeypatch):
    async def sleep_ms(ms):
        pass

    before, flash = set(sys.modules), {}
    pio = SimpleNamespace(OUT_HIGH=0, OUT_LOW=0, IN_LOW=0, SHIFT_RIGHT=0)
    monkeypatch.setitem(sys.modules, "rp2", SimpleNamespace(PIO=pio, asm_pio=lambda **_: id))
    monkeypatch.setattr("asyncio.sleep_ms", sleep_ms, raising=False)
    monkeypatch.setattr("time.ticks_ms", int, raising=False)
    monkeypatch.setattr(files, "read", flash.get)
    monkeypatch.setattr(files, "replace", flash.__setitem__)
    names = ("axis", "azimuth", "mount")
    firmware = [importlib.import_module("heliospec_fw." + name) for name in names]
    yield lambda *how: Rig(firmware, flash, *how)
    for name in set(sys.modules) - before - {"rp2"}:  # They hold the stand-in for rp2.
        package, _, module = name.rpartition(".")
        if package.startswith("heliospec_fw"):
            vars(sys.modules.get(package, pio)).pop(module, None)
            del sys.modules[name]


def test_with_stops_it_homes_from_anywhere_whatever_is_noted(make_rig):
    rng = random.Random(1)
    for start_deg in (-188, -180, -175, -147, -144, 0, 160, 169, 172, 181, 183, 195, 205, 209):
        for noted in (None, start_deg, -175, 190, "homing", rng.randint(-175, 205)):
            rig = make_rig(True, start_deg, noted)
            rig.mechanics.elevation.angle_deg = rng.choice([-98, -85, rng.uniform(-88, 92)])
            rig.mechanics.wheel.angle_deg = rng.uniform(0, 300)
            rig.assert_it_homes((start_deg, noted))
            assert min(rig.seen["elevation"]) > -99 and max(rig.seen["elevation"]) < 106
            if noted == start_deg and -186 < start_deg <= 205:
                assert not rig.bumps, start_deg


@pytest.mark.parametrize("error_deg", [-1.5, 1.5])
def test_a_cam_and_stops_may_be_printed_a_little_wrong(make_rig, error_deg):
    for start_deg in (-186, -170, -148, 172, 190, 207):
        for noted in (None, 190):
            rig = make_rig(True, start_deg, noted)
            rig.azimuth.cam_deg += error_deg
            rig.azimuth.stops_deg = (-187.2 - error_deg / 2, 209 + error_deg)
            rig.assert_it_homes((start_deg, noted))


def test_without_stops_a_push_of_120_degrees_winds_no_cable(make_rig):
    for rest_deg in (-175, -100, -60, 65, 160, 180, 205):
        for push_deg in range(-120, 121, 30):
            rig = make_rig(False, rest_deg + push_deg, rest_deg)
            rig.assert_it_homes((rest_deg, push_deg))
            least_deg = min(push_deg + min(rest_deg, -175) - 36, push_deg - 193, -187)
            assert least_deg < min(rig.seen["azimuth"]), (rest_deg, push_deg)
            assert max(rig.seen["azimuth"]) <= max(rest_deg + push_deg + 14, 205)


def test_without_stops_it_may_be_turned_back_to_the_middle_after_a_power_cut_on_the_far_side(
    make_rig,
):
    for start_deg in (-30, 0, 90):
        rig = make_rig(False, -175)
        rig.do(wake, turn_to(200))
        rig.azimuth.angle_deg = start_deg
        rig.boot()
        rig.assert_it_homes(start_deg)


def test_without_stops_or_a_note_it_homes_from_all_of_the_first_release_s_travel(make_rig):
    for start_deg in (-182, -175, -160, -147, 0, 160, 171, 175):
        make_rig(False, start_deg).assert_it_homes(start_deg)


@KINDS
@pytest.mark.parametrize("cuts", [40, pytest.param(5000, marks=pytest.mark.soak)])
def test_no_power_cut_in_a_move_or_in_homing_loses_the_turn(make_rig, has_stops, cuts):
    rng, rig, in_the_overlap = random.Random(2), make_rig(has_stops, -175), 0
    for cut in range(cuts):
        goals = [rng.uniform(*rng.choice([(-175, -140), (-175, 205), (165, 205)])) for _ in "abc"]
        moves = [turn_to(goal_deg, rng.uniform(-88, 92)) for goal_deg in goals]
        rig.do(wake, *moves, cut_after=rng.randrange(500))
        if rng.random() < 0.3:
            rig.mount.azimuth.note_rest()
        in_the_overlap += rig.azimuth.angle_deg > 177
        rig.boot()
        rig.do(wake, cut_after=rng.randrange(250))
        rig.assert_it_homes(cut)
    assert in_the_overlap > cuts / 10 and not rig.bumps
    assert min(rig.seen["azimuth"]) > -187 and max(rig.seen["azimuth"]) < 205.1


def test_without_stops_a_power_cut_while_it_overshoots_its_switch_is_harmless(make_rig):
    for noted in (None, -120):
        rig = make_rig(False, -120, noted)

        def cut(rig=rig):
            if rig.azimuth.angle_deg < -183:
                raise PowerCut

        rig.on_run = cut
        rig.do(wake)
        assert rig.azimuth.angle_deg < -183
        rig.assert_it_homes(noted)


@KINDS
def test_a_broken_loop_stops_any_axis_as_soon_as_the_cam_cannot_explain_it(make_rig, has_stops):
    def broken_at(start_deg, work):
        rig = make_rig(has_stops, -175)
        rig.do(wake, turn_to(start_deg, -80))
        rig.mechanics.loop_broken = True
        with pytest.raises(Fault, match="the limit loop opened"):
            rig.do(work)
        stopped = rig.azimuth.angle_deg, rig.mechanics.elevation.angle_deg
        rig.mechanics.loop_broken = False
        rig.mount.stop()
        rig.assert_it_homes(start_deg)
        return stopped

    assert broken_at(100, turn_to(200))[0] < 103
    assert 183 < broken_at(180, turn_to(200))[0] < 186
    assert broken_at(186, turn_to(186, 80))[1] < -77
    assert broken_at(182, turn_to(183.5, 80))[1] < -60
    broken_at(190, lambda mount: mount.select(3))


@KINDS
def test_every_axis_moves_while_the_azimuth_is_on_its_cam(make_rig, has_stops):
    rig = make_rig(has_stops, -175)
    rig.do(wake, turn_to(180, 60), lambda mount: mount.select(3), turn_to(179.9, -80))
    assert rig.mechanics.loop_open and rig.mechanics.port == 3
    assert rig.mechanics.elevation.angle_deg == pytest.approx(-80, abs=0.1)


def test_in_the_overlap_it_keeps_its_turn_and_seldom_writes_the_flash(make_rig, monkeypatch):
    rig, angles, writes = make_rig(True, -175), [], []
    rig.do(wake)
    monkeypatch.setattr(files, "replace", lambda *file: writes.append(rig.flash.__setitem__(*file)))
    for azimuth_deg in (-160, -174, -176, -174, -156, 159, 161, 159, 161, -154, -174):
        rig.do(lambda mount, azimuth_deg=azimuth_deg: mount.turn_to(azimuth_deg, 0))
        angles.append(round(rig.azimuth.angle_deg))
    assert angles == [-160, -174, 184, 186, 204, 159, 161, 159, 161, -154, -174]
    assert len(writes) == 2


def test_it_does_not_pass_its_cam_unless_the_flash_takes_the_note(make_rig, monkeypatch):
    def fail(*file):
        raise OSError(28)

    rig = make_rig(False, -175)
    rig.do(wake)
    monkeypatch.setattr(files, "replace", fail)
    with pytest.raises(Fault, match="flash: it can't be written"):
        rig.do(turn_to(190))
    assert rig.azimuth.angle_deg < 161
