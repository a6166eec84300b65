"""An instrument that is lost, shaded or short of its lens, and surfaces that it can't measure."""

import json
import math
import subprocess
import sys

import numpy as np
import pytest

from heliospec.device.link import Refusal, connect
from heliospec.device.measure import measure_collector, measure_irradiance, measure_mirror
from heliospec.errors import InputError
from heliospec.optics.plane import Plane
from heliospec.runs.curvature import FLAT_GLASS
from heliospec.sim.world import ports, truth
from heliospec.sim.world.shapes import Shape
from heliospec.sim.world.surfaces import Collector, Mirror
from heliospec_core import record as records
from heliospec_core.fixed import ONE
from support.mirror_tests import HELIOSTAT, facing, timed, without_nights
from support.release import release_environment, use_release_firmware

TROUGH = Shape((3.42, math.inf))


@pytest.fixture
def db(tmp_path):
    return str(tmp_path / "store.db")


def test_a_cloudy_sky_and_a_lost_heading_are_told_apart(db):
    with without_nights(2) as sim:
        sim.world.sky.overcasts.append((0, math.inf))
        with pytest.raises(InputError, match="seems cloudy"):
            measure_mirror(sim.port, plane=Plane(30, 90), db=db)
        sim.world.sky.overcasts.clear()
        sim.world.mechanics.lean_deg, sim.world.mechanics.lean_azimuth_deg = 15, 95
        with pytest.raises(InputError, match=r"heading lost.*level the stand"):
            measure_mirror(sim.port, plane=Plane(30, 90), db=db)
        sim.world.mechanics.lean_deg, sim.world.mechanics.heading_deg = 1, 170
        assert "has been moved" in " ".join(measure_irradiance(sim.port, db=db).warnings)


@pytest.mark.parametrize(
    "distances_m",
    [(0.31, 0.345, 0.36), pytest.param(np.arange(0.34, 0.38, 0.002), marks=pytest.mark.soak)],
    ids=len,
)
def test_near_the_normal_a_spot_is_read_rightly_or_flagged_as_shaded(distances_m):
    """At 8.3°, the head's shadow crosses the spot as the head comes within about 0.35 m."""
    sim, flags = without_nights(3), []
    with sim, connect(sim.port) as link:
        for distance_m in (*distances_m, 0.45):
            sim.technician.samples["near"] = facing(sim, 8.3, distance_m=distance_m)
            record, error, _ = timed(sim, link, "near")
            flags.append(record.flags)
            assert record.flags & records.SPOT_SHADED or abs(error) < 0.003, distance_m
    assert flags[0] and not flags[-1]
    assert record.fields["incidence_mdeg"] < 8400


def test_what_cannot_be_measured_is_flagged_and_a_blurred_image_is_not_misread(db):
    sim = without_nights(4)
    sim.technician.samples.update(
        dish=Mirror(25, 90, shape=Shape((2, 2))),
        film=Mirror(25, 90, haze=1, haze_rad=0.0008),
        half=Collector(37, 180, texture=0.5, texture_rad=0.06),
        wholly=Collector(37, 180, texture=1, texture_rad=0.02),
    )
    with sim:
        with pytest.raises(InputError, match="too curved"):
            measure_mirror(sim.port, "dish", db=db)
        for name in ("half", "wholly"):
            with pytest.raises(InputError, match=r"no sharp image.*textured"):
                measure_collector(sim.port, name, points=1, db=db)
        with connect(sim.port) as link:
            record, error, _ = timed(sim, link, "film")
    assert record.fields["limb_correction"] / ONE > 0.01
    assert abs(error) < 2 * record.fields["reflectance_u"][1] / ONE < 0.01


def test_a_hood_that_is_left_on_is_noticed(db):
    """It shades the cosine port from 10° off the axis, and wholly by 50°."""
    sim = without_nights(4)
    world, light = sim.world, sim.world.light
    world.time += 3.3 * 3600

    def hooded():
        off_deg = math.degrees(math.dist(world.mechanics.boresight(), world.sky.sun(world.time)))
        is_cosine = world.mechanics.port == records.COSINE
        return light() * (np.interp(off_deg, (10, 50), (1, 0.03)) if is_cosine else 1)

    world.light = hooded
    with sim, pytest.raises(InputError, match="take the hood off"):
        measure_collector(sim.port, points=1, db=db)


@pytest.mark.parametrize("old_part", ["wheel", "firmware"])
def test_without_the_lens_a_result_says_that_it_holds_for_flat_glass(db, old_part):
    sim = without_nights(1)
    flat, curved = Mirror(25, 90), Mirror(25, 90, shape=HELIOSTAT)
    sim.technician.samples.update(flat=flat, curved=curved, near=facing(sim, 10))
    if old_part == "wheel":
        del sim.world.ports[ports.LENS_DEG]
    else:
        use_release_firmware(sim)
    with sim:
        results = [measure_mirror(sim.port, name, db=db) for name in ("flat", "curved")]
        with pytest.raises(Refusal, match="outside 15 to 72"):
            measure_mirror(sim.port, "near", db=db)
    errors = [result.value - truth.reflectance(flat, 0, 0) for result in results]
    assert abs(errors[0]) < 0.003 and 0.02 < errors[1] < 2 * results[1].value_u
    for result in results:
        assert result.magnification is None and FLAT_GLASS in " ".join(result.warnings)


def test_the_released_host_stores_and_reads_what_this_firmware_sends(tmp_path):
    def released(*arguments):
        command = [sys.executable, "-m", "heliospec", *arguments, "--json"]
        done = subprocess.run(command, cwd=tmp_path, env=release_environment(), capture_output=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    sim = without_nights(1)
    sim.technician.samples.update(
        flat=Mirror(25, 90),
        trough=Mirror(25, 90, shape=TROUGH),
        dish=Mirror(25, 90, shape=Shape((2, 2))),
    )
    with sim:
        with connect(sim.port) as link:
            link.ask("collector", points=3, interval_s=4800)
            sim.world.time += 86400 - 9600
            logged = [timed(sim, link, name)[0] for name in ("trough", "dish")]
        flat = released("measure", "mirror", "--name", "flat", "--port", sim.port)
    assert flat["value"] == pytest.approx(truth.reflectance(Mirror(0, 0), 0, 0), abs=0.003)
    assert [run["flagged"] for run in released("runs")["runs"]] == [0, 0, 1, 0]
    assert released("iam", "run:1")["b0"] == pytest.approx(0.1, abs=0.03)
    # It knows no magnification, so its own sums from the raw counts still hold the curvature.
    fields = logged[0].fields
    uncorrected = fields["reflectance"][1] * fields["magnification"] / ONE**2
    assert released("conic", "run:2")["value"] == pytest.approx(uncorrected, abs=0.01)


@pytest.mark.parametrize(
    ("text", "cause"), [("0", "at least 0.5 m"), ("nan", "at least"), ("3:", "is not like")]
)
def test_a_curvature_that_is_none(cli, text, cause):
    assert cause in cli("sim", "--curvature", text).stderr
