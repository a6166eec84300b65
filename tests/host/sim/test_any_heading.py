"""The time that a mirror test takes, and the sun and its image wherever the mount faces."""

import math
from dataclasses import replace

import numpy as np
import pytest

from heliospec.device.link import Refusal, connect
from heliospec.optics.mount_alignment import axis_angles_deg
from heliospec.sim.world import ports
from heliospec.sim.world.mechanics import NO_STOPS
from heliospec.sim.world.sky import mirrored
from heliospec.sim.world.surfaces import Mirror
from support.mirror_tests import HELIOSTAT, facing, timed, without_nights

FURTHEST_FROM_HOME = (168, 92, 300)  # azimuth, elevation and wheel
# On two cams at once, against either stop, and just too far from home to be the far turn.
AWKWARD_STARTS = [(175, -98, 0), (209, 92, 300), (-188, 92, 300), (-147, 92, 300)]


def soak(*values):
    return pytest.param(*values, marks=pytest.mark.soak)


def good_test_s(sim, link):
    """The time of a mirror test, which must be right."""
    record, error, seconds = timed(sim, link, "mirror")
    assert not record.flags and abs(error) < 0.003, (sim.world.seed, record.flags, error)
    true_deg = sim.world.under_test.incidence_deg(sim.world.sky.sun(record.time))
    assert record.fields["incidence_mdeg"] / 1000 == pytest.approx(true_deg, abs=0.1)
    return seconds


def stand_at(sim, angles_deg):
    """Turn the axes by hand, and lose the note of the azimuth."""
    mechanics = sim.world.mechanics
    mechanics.azimuth.angle_deg, mechanics.elevation.angle_deg, mechanics.wheel.angle_deg = (
        angles_deg
    )
    sim.install["azimuth.json"] = b""


def image_of(sim):
    return mirrored(sim.world.sky.sun(sim.world.time + 40), sim.technician.samples["mirror"].normal)


def from_nadir_deg(sim):
    return math.degrees(math.dist(image_of(sim), sim.world.mechanics.on_base(0, -90)))


def set_down(sim, rng, direction, azimuth_deg):
    """Stand the instrument 5° off level, so that it sees a direction at this azimuth of its own."""
    mechanics, towards = sim.world.mechanics, rng.uniform(0, math.tau)
    mechanics.lean_deg, mechanics.lean_azimuth_deg = 5.0, math.degrees(towards)
    east, north, up = direction
    sky_deg = np.degrees([math.atan2(east, north), math.asin(up)])
    stance_deg = (azimuth_deg, 5 * math.sin(towards), 5 * math.cos(towards), 0)
    mechanics.heading_deg = axis_angles_deg(sky_deg, stance_deg)[0, 0]


@pytest.mark.parametrize("seeds", [[7], soak(range(20))], ids=len)
def test_a_mirror_test_takes_40_s_at_most_from_any_start(seeds):
    times = {"furthest": [], "again": [], "left facing the sun": [], "awkward": []}
    for seed in seeds:
        sim, rng = without_nights(seed), np.random.default_rng(seed)
        sim.world.time += 3600 * (seed % 9)
        sim.technician.samples["mirror"] = facing(sim, rng.uniform(16, 22), shape=HELIOSTAT)
        if from_nadir_deg(sim) < 5:
            sim.technician.samples["mirror"] = facing(sim, 28, shape=HELIOSTAT)
        stand_at(sim, FURTHEST_FROM_HOME)
        with sim:
            for start in list(times)[: None if len(seeds) > 1 else 2]:
                if start == "awkward":
                    stand_at(sim, AWKWARD_STARTS[seed % 4])
                if start in ("left facing the sun", "awkward"):
                    sim.cut_power()
                with connect(sim.port) as link:
                    times[start].append(round(good_test_s(sim, link), 1))
    print(times)
    assert max(max(each, default=0) for each in times.values()) < 40


@pytest.mark.parametrize("seeds", [[2], soak(range(20))], ids=len)
def test_40_s_is_enough_with_the_sun_along_the_shadow_sensor_s_level_edge(seeds):
    """There the sensor tells least about where the mirror faces, so the image is searched for."""
    times = []
    for seed in seeds:
        sim = without_nights(seed)
        sim.world.time += 3600 * (seed % 9)
        sun = sim.world.sky.sun(sim.world.time)
        azimuth_deg = math.degrees(math.atan2(sun[0], sun[1])) + 90 * (-1) ** seed
        mirrors = [Mirror(tilt_deg, azimuth_deg, shape=HELIOSTAT) for tilt_deg in range(3, 80)]
        sim.technician.samples["mirror"] = min(
            mirrors, key=lambda m: abs(m.incidence_deg(sun) - 63)
        )
        stand_at(sim, FURTHEST_FROM_HOME)
        with sim, connect(sim.port) as link:
            times.append(round(good_test_s(sim, link), 1))
    print(times)
    assert max(times) < 40


@pytest.mark.soak
def test_with_the_infrared_head_a_test_takes_40_s_at_most_and_55_from_power_on():
    """Its scans take 2.5 s each, so homing the mount as well takes it past 40 s."""
    times = {"furthest": [], "again": []}
    for seed in range(20):
        sim = without_nights(seed)
        sim.world.time += 3600 * (seed % 9)
        sim.circuit.fit_nir_head()
        sim.technician.samples["mirror"] = facing(sim, 16 + seed % 2 * 24, shape=HELIOSTAT)
        if from_nadir_deg(sim) < 5:
            sim.technician.samples["mirror"] = facing(sim, 28, shape=HELIOSTAT)
        stand_at(sim, FURTHEST_FROM_HOME)
        with sim, connect(sim.port) as link:
            for each in times.values():
                each.append(round(good_test_s(sim, link), 1))
    print(times)
    assert max(times["again"]) < 40 and max(times["furthest"]) < 55


@pytest.mark.parametrize("seeds", [[1], soak(range(20))], ids=len)
def test_a_moved_instrument_finds_the_sun_in_60_s_and_reads_at_any_heading(seeds):
    """The sun, then the image, is put on the cam or at an end of the travel. Then anywhere."""
    seam_deg = (175, 177, 180, 182, 185, 205, 169, 171, 183.5, 195)
    finding_s, whole_s = [], []
    for seed in seeds:
        sim, rng, at_the_lens = without_nights(seed), np.random.default_rng(seed), []
        world, samples = sim.world, sim.technician.samples
        world.time += 3600 * (seed % 7)
        if seed // 10:  # a mount of the first release
            world.mechanics.azimuth.stops_deg, world.mechanics.azimuth.cam_deg = NO_STOPS, 5.0

        def watching(light=world.light, world=world, seen=at_the_lens):
            if round(world.mechanics.wheel.angle_deg % 360) == ports.LENS_DEG:
                seen.append(world.time)
            return light()

        world.light = watching
        places = [("sun", seam_deg[seed % 10]), ("image", seam_deg[(seed + 3) % 10])]
        places += [("sun", rng.uniform(0, 360))] * (len(seeds) > 1)
        with sim, connect(sim.port) as link:
            for what, azimuth_deg in places:
                while True:
                    mirror = facing(sim, rng.uniform(16, 40), shape=HELIOSTAT)
                    turned_deg = mirror.azimuth_deg + rng.uniform(-30, 30)
                    samples["mirror"] = replace(mirror, azimuth_deg=turned_deg)
                    seen = image_of(sim) if what == "image" else world.sky.sun(world.time + 40)
                    set_down(sim, rng, seen, azimuth_deg)
                    if from_nadir_deg(sim) > 4:
                        break
                began, at_the_lens[:] = world.time, []
                whole_s.append(round(good_test_s(sim, link)))
                finding_s.append(round(at_the_lens[0] - began))
    print(finding_s, whole_s)
    assert max(finding_s) < 60


def test_an_image_straight_below_is_refused_and_the_advice_works():
    sim = without_nights(1)
    samples = sim.technician.samples
    zenith_deg = math.degrees(math.acos(sim.world.sky.sun(sim.world.time)[2]))
    samples["mirror"] = facing(sim, zenith_deg / 2)
    with sim, connect(sim.port) as link:
        with pytest.raises(Refusal, match=r"straight below.*tilt the surface by 5 degrees"):
            timed(sim, link, "mirror")
        samples["mirror"] = replace(samples["mirror"], tilt_deg=samples["mirror"].tilt_deg + 5)
        good_test_s(sim, link)


@pytest.mark.soak
@pytest.mark.parametrize("is_moved", [False, True])
@pytest.mark.parametrize("north_deg", [-3, -1.5, -0.5, 0, 1, 3])
def test_a_sun_overhead_is_read_rightly(north_deg, is_moved):
    """At noon in the tropics, a small step on the sky is a wide swing in azimuth."""
    sim = without_nights(round(10 + 2 * north_deg))
    sky = sim.world.sky
    sky.latitude_deg = 11.6 - north_deg
    sim.world.time += 4.21 * 3600
    sim.configure(site={"latitude_deg": sky.latitude_deg, "longitude_deg": sky.longitude_deg})
    sim.technician.samples["mirror"] = Mirror(25, 90, shape=HELIOSTAT)
    if is_moved:
        set_down(sim, np.random.default_rng(sim.world.seed), image_of(sim), 50 * north_deg)
    with sim, connect(sim.port) as link:
        print(seconds := round(good_test_s(sim, link)))
    assert seconds < 180


@pytest.mark.soak
@pytest.mark.parametrize("aside_deg", [-4, 4, 6])
@pytest.mark.parametrize("hours", [0, 4.2])
def test_an_image_near_the_nadir_is_read_rightly_also_across_the_seam(hours, aside_deg):
    sim = without_nights(3)
    sim.world.time += 3600 * hours
    zenith_deg = math.degrees(math.acos(sim.world.sky.sun(sim.world.time)[2]))
    sim.technician.samples["mirror"] = facing(sim, (zenith_deg + aside_deg) / 2, distance_m=0.6)
    with sim, connect(sim.port) as link:
        print(seconds := round(good_test_s(sim, link)))
    assert seconds < 60
