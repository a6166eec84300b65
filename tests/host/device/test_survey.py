"""Surveys on the simulated instrument, and their plans."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from heliospec.analysis.soiling.survey.mean import SurveyMethod
from heliospec.analysis.soiling.survey.plan import Stop, plan_survey
from heliospec.device.survey import survey
from heliospec.errors import InputError
from heliospec.optics.plane import Plane
from heliospec.sim.simulator import Simulator
from heliospec.sim.world.sky import solar_mean
from heliospec.sim.world.surfaces import Mirror
from support.spots import Watched


def true_cleanliness(mirror, at_deg):
    soiled = mirror.specular(0, math.cos(math.radians(at_deg)), 0.0125)
    return solar_mean(soiled, (340, 850)) / solar_mean(mirror.when_clean(0.0125), (340, 850))


def test_a_survey_against_the_truth_and_recomputed_without_the_instrument(cli):
    planes = [(30, 90), (10, 120), (5, 200), (35, 70), (20, 100)]
    field = {f"H-{i}": Watched(*plane, dust=0.03 + 0.015 * i) for i, plane in enumerate(planes)}
    sim = Simulator(4)
    sim.technician.samples.update(field)
    with sim:
        options = "--spots", "top,foot", "--at", 15, "--save", "s.json", "--port", sim.port
        keys = cli.json("measure", "survey", *field, *options, "--yes", "--plot", "s.png")
        last_spots = [(mirror, mirror.spot_share) for mirror in field.values()]
        options = "--spots", 1, "--at", 15, "-y", "--port", sim.port
        reference = "--reference", keys["reference"]["runs"][0]
        stored = cli.json("measure", "survey", "H-0", "H-4", *options, *reference)
    truths = [true_cleanliness(mirror, 15) for mirror in field.values()]
    for item, (mirror, share), true in zip(keys["mirrors"], last_spots, truths, strict=True):
        spot = item["spots"][-1]
        as_read = spot["reflectance"] / keys["reference"]["reflectance"]
        assert abs(as_read - share * true_cleanliness(mirror, spot["incidence_deg"])) < 0.002
        # The grains don't follow the law that converts a reading to 15°, and u must hold that.
        assert abs(item["cleanliness"] - true) < 2 * item["cleanliness_u"]
    assert keys["mirrors"][2]["cleanliness_u"] > 3 * keys["mirrors"][0]["cleanliness_u"]  # at 63°
    conversion_u = keys["budget"]["Angle conversion"]
    assert abs(keys["cleanliness"] - np.mean(truths)) < np.hypot(0.0015, conversion_u)
    assert keys["interval"][0] < np.mean(truths) < keys["interval"][1]
    assert keys["band_nm"] == [340, 850] and keys["coverage"] == pytest.approx(0.62, abs=0.01)
    assert [spot["spot"] for spot in keys["mirrors"][0]["spots"]] == ["top", "foot"]
    assert stored["cleanliness"] == pytest.approx(np.mean(truths[::4]), abs=0.002)
    assert len(stored["reference"]["runs"]) == 1 and "read once" in " ".join(stored["notes"])

    def again(*options):
        return cli.json("measure", "survey", "--resume", "s.json", *options)

    assert again("--at", 15) == keys
    plain = again()
    assert plain["incidence_deg"] == 32 and plain["cleanliness"] < keys["cleanliness"]
    assert again("--confidence", 0.8)["interval"][0] > plain["interval"][0]
    assert again("--exponent", 1)["cleanliness"] > plain["cleanliness"]
    assert again("--exponent-u", 0)["budget"]["Angle conversion"] == 0
    assert again("--reference-u", 0.01)["cleanliness_u"] > plain["cleanliness_u"]
    narrow = again("--acceptance", 7.5)["reference"]["reflectance"]
    assert narrow < plain["reference"]["reflectance"]
    assert "is there already" in cli.error("measure", "survey", "A", "--save", "s.json")
    assert "from its file" in cli.error("measure", "survey", "A", "--resume", "s.json")
    Path("s.json").write_text(Path("s.json").read_text().replace('"time": 1', '"time": 2'))
    assert "not the survey's" in cli.error("measure", "survey", "--resume", "s.json")


def test_a_flagged_reading_is_repeated_and_a_hopeless_one_is_left_out(tmp_path):
    heard = []
    with Simulator(1) as sim:
        sim.technician.samples["shaded"] = Mirror(60, 270)

        def guide(instruction):
            heard.append(instruction)
            sim.world.sky.clouds[:] = [(0, math.inf)] if len(heard) == 2 else []
            return "measure"

        plan = plan_survey(["A", "shaded", "B"], spots="1")
        db = str(tmp_path / "db")
        result = survey(sim.port, plan, tmp_path / "s.json", tries=2, db=db, guide=guide)
    assert "unstable sky" in heard[2] and "Try 2 of 2" in heard[2] and len(heard) == 6
    assert result.flagged == 1 and [spot.mirror for spot in result.spots] == ["A", "B"]
    assert len(result.failures) == 1 and "shaded, spot 1 is left out" in result.failures[0]


def test_a_survey_goes_on_after_a_stop_and_after_a_power_cut(cli):
    with Simulator(2) as sim:
        begun = cli(
            *("measure", "survey", "A", "B", "C", "D", "--spots", 1, "--save", "s.json", "--json"),
            *("--port", sim.port),
            input="\n\ns\nq\n",
        )
        keys = json.loads(begun.stdout)
        assert begun.exit_code == 1 and "--resume s.json" in keys["failures"][0]
        assert [item["name"] for item in keys["mirrors"]] == ["A"] and keys["interval"] == [
            None
        ] * 2

        def guide(instruction):
            if "Mirror C" in instruction:
                sim.bench.at(sim.world.time + 3, sim.cut_power)
            return "measure"

        broken = survey(sim.port, None, "s.json", guide=guide)
        assert [spot.mirror for spot in broken.spots] == ["A", "B"]
        assert "restarted" in broken.failures[0]
        ended = cli.json("measure", "survey", "--resume", "s.json", "-y", "--port", sim.port)
    runs = [item["spots"][0]["run"] for item in ended["mirrors"]]
    assert len(runs) == 4 and runs[:2] == [spot.run for spot in broken.spots]


@pytest.mark.parametrize(
    ("text", "stops"),
    [
        ("Row 1 east\n007\n\n", [Stop("Row 1 east"), Stop("007")]),
        ("Mirror\n012\nH-2\n", [Stop("012"), Stop("H-2")]),
        ("mirror\nRow 1\nRow 2\n", [Stop("Row 1"), Stop("Row 2")]),
        ("Row,Mirror\n1,H 1\n", [Stop("H 1")]),
        (
            "Mirror;Spots;Tilt (°);azimuth_deg\nA;2;20,5;90\nB;top, foot;;\nC;;;\n",
            [Stop("A", ("1", "2"), Plane(20.5, 90)), Stop("B", ("top", "foot")), Stop("C")],
        ),
    ],
)
def test_a_plan_from_a_file(tmp_path, text, stops):
    (tmp_path / "plan.csv").write_text(text, "utf-8")
    assert list(plan_survey(file=tmp_path / "plan.csv").mirrors) == stops


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "plan.csv"),
        ("mirror,tilt,azimuth\nA,200,90\n", "line 2, column 2: '200' is not from 0 to 180"),
        ("mirror,tilt,azimuth\nA,20,\n", "line 2: give both"),
        ("mirror,spots\nA,0\n", "line 2: spots must be"),
        ("A,20,90\nB,20,90\n", "needs the headings"),
        ("A\nA\n", "A is named twice"),
        ("reference\n", "reference is named twice"),
        ("x" * 41, "1 to 40 characters"),
    ],
)
def test_a_bad_plan(tmp_path, text, words):
    (tmp_path / "plan.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        plan_survey(file=tmp_path / "plan.csv")


def test_bad_options_are_refused_before_any_instrument_is_sought(cli):
    assert "name the mirrors" in cli.error("measure", "survey")
    assert "heliospec.db" in cli.error("measure", "survey", "A", "--reference", "run:9")
    assert "confidence is 95" in cli.error("measure", "survey", "A", "--confidence", 95)
    Path("s.json").write_text("[]")
    assert "not a survey's file" in cli.error("measure", "survey", "--resume", "s.json")
    with pytest.raises(InputError, match="acceptance"):
        SurveyMethod(acceptance_mrad=10)


def test_each_spot_is_told_as_it_is_read_and_the_file_is_reported(cli):
    told = []
    with Simulator(4) as sim:
        cli.json("measure", "mirror", "--name", "clean", "--port", sim.port)
        plan = plan_survey(["A", "B"], spots="1", reference=["run:clean"])
        method = SurveyMethod(at_deg=15)
        result = survey(sim.port, plan, "s.json", method=method, on_spot=told.append)
    assert [(each.mirror, each.done, each.total) for each in told] == [("A", 1, 2), ("B", 2, 2)]
    assert [each.cleanliness for each in told] == pytest.approx(result.mean.mirrors)
    assert str(told[0]).startswith(f"A, spot 1: cleanliness {told[0].cleanliness:.4f}")
    assert json.loads(Path("s.json").read_text())["reference"] == ["run:1"]
    report = cli.json("report", "s.json")
    assert report["field"] and report["summary"][0]["value"] == result.cleanliness
    assert "s.json: other.db" in cli.error("report", "s.json", "--db", "other.db")
