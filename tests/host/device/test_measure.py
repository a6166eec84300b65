"""A mirror's cleanliness straight from `measure mirror`."""

import math

import pytest

from heliospec.device.measure import analyse_run
from heliospec.sim.simulator import Simulator
from heliospec.sim.world.sky import solar_mean
from heliospec.sim.world.surfaces import Mirror
from heliospec_core import record as rec
from support.measured import Log


@pytest.fixture
def stored(cli):
    log = Log()
    log.mirror("clean")
    log.mirror("wet", flags=rec.DEW)
    log.collector("roof")
    log.mirror("7")
    log.mirror("H-1")
    log.mirror("H-1", cleanliness=0.96)
    log.store()


def test_a_dusty_mirror_against_a_clean_one(cli):
    dusty = Mirror(20, 110, dust=0.06)
    sim = Simulator(4)
    sim.technician.samples["H-114"] = dusty
    with sim:
        measure = "measure", "mirror", "--port", sim.port, "--name"
        assert "clean" not in cli.json(*measure, "clean")
        said = cli(
            *measure, "H-114", "--clean", "clean", "--report", "a.html", "--export", "a.xlsx"
        )
    lines = said.stdout.splitlines()
    assert lines[0].startswith("The cleanliness of H-114 is 0.9") and len(lines) <= 10
    assert "is under the threshold of 0.95" in lines[0] and "clean (run 1)" in lines[1]
    assert "Warning" not in said.stderr

    result = analyse_run(2, clean="clean")
    cosine = math.cos(math.radians(result.cleanliness_incidence_deg))
    spectra = dusty.specular(0, cosine, 0.0125), dusty.when_clean(0.0125)
    soiled, clean = (solar_mean(each, (340, 850)) for each in spectra)
    assert result.cleanliness == pytest.approx(soiled / clean, abs=0.003)
    alone = cli.json("cleanliness", "--clean", "run:1", "--soiled", "run:2")
    assert set(alone) - {"notes", "warnings", "columns"} <= set(result.to_dict())
    assert (result.cleanliness, result.clean_run) == (alone["cleanliness"], 1)


def test_the_threshold_is_the_sites_unless_one_is_given(cli, stored):
    assert analyse_run(6, clean="clean").below_threshold is False
    cli("site", "--threshold", 0.97)
    assert analyse_run(6, clean="clean").below_threshold is True
    assert analyse_run(6, clean=1, threshold=0.9).below_threshold is False
    assert any("either side" in each for each in analyse_run(6, clean=1, threshold=0.961).warnings)
    assert analyse_run(6).below_threshold is None


def test_the_frame_of_a_compared_mirror_holds_its_cleanliness(stored):
    frame = analyse_run(6, clean="clean").to_frame()
    assert list(frame.cleanliness) == pytest.approx([0.96] * len(frame), abs=0.001)
    assert {"value", "cleanliness_u", "below_threshold", "name"} <= set(frame)


def test_a_mirror_may_be_named_by_a_number(stored):
    assert analyse_run(6, clean="7").clean_run == 4


def test_a_mirrors_own_newest_run_may_not_be_its_clean_one(stored):
    assert "has several runs" in analyse_run(6, clean="H-1").warnings[0]
    warnings = analyse_run(6, clean="run:5").warnings
    assert [("is not calibrated" in each) for each in warnings] == [True] * len(set(warnings))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--clean claen", "no run named 'claen'; did you mean 'clean'?"),
        ("--clean 1", "given as run:1"),
        ("--clean run:99", "there is no run 99"),
        ("--clean wet", "dew"),
        ("--clean roof", "is of kind collector"),
        ("--clean clean#9", "no spectrum named '9'"),
        ("--clean clean --threshold 95", "--threshold is 95"),
        ("--clean clean --at-incidence 90", "--at-incidence is 90"),
        ("--threshold 0.9", "give --clean too"),
        ("--clean clean --db new.db", "new.db: there is no such store"),
    ],
)
def test_a_clean_run_that_cannot_serve_is_refused_before_the_port_opens(
    cli, stored, options, cause
):
    assert cause in cli.error("measure", "mirror", "--port", "no-such-port", *options.split())
