"""Each file is read back by the tool that it is for."""

import json
from pathlib import Path

import numpy as np
import pvlib
import pytest

from support.measured import B0, Log, collector_table

ANGLES = np.array([0, 20, 47.5, 60, 75])


def inputs(path="iam.json"):
    return json.loads(Path(path).read_text())["inputs"]


def profile(path="iam.PAN"):
    module = pvlib.iotools.read_panond(path)["PVObject_"]
    points = module["PVObject_IAM"]["IAMProfile"]
    return module, np.array([points[f"Point_{n}"] for n in range(1, 10)]).T


@pytest.mark.parametrize(
    ("model", "truth"),
    [("ashrae", {"b": 0.06}), ("martin_ruiz", {"a_r": 0.2}), ("physical", {"n": 1.4})],
)
def test_pvlib_gets_back_its_own_curve(cli, model, truth):
    function = getattr(pvlib.iam, model)
    collector_table("c.csv", lambda angles: function(angles, **truth))
    notes = cli.json("export", "pvlib", "c.csv")["notes"]
    expected = function(ANGLES, **truth)
    assert function(ANGLES, **inputs()[model]) == pytest.approx(expected, abs=1e-5)
    assert pvlib.iam.interp(ANGLES, **inputs()["interp"]) == pytest.approx(expected, abs=1e-4)
    assert f"follows the {model} model, and past 65°" in notes[-1]


def test_the_model_option_picks_the_table(cli):
    cli.json("export", "pvlib", collector_table("c.csv"), "--model", "martin_ruiz")
    expected = pvlib.iam.martin_ruiz(ANGLES, **inputs()["martin_ruiz"])
    assert pvlib.iam.interp(ANGLES, **inputs()["interp"]) == pytest.approx(expected, abs=1e-4)


def test_a_runs_band_travels_in_every_file(cli):
    log = Log()
    log.collector("panel")
    log.store()
    for form in ("pvlib", "pvsyst", "sam-water-heating"):
        text = Path(cli.json("export", form, "run:1")["file"]).read_text()
        assert "340-850 nm only (62% of the solar weight)" in text
    _, (angles, values) = profile()
    assert values == pytest.approx(pvlib.iam.ashrae(angles, B0), abs=2e-3)
    assert (angles[0], values[0], angles[-1], values[-1]) == (0, 1, 90, 0)


def test_a_modules_file_changes_only_in_its_profile_and_comment(cli, samples):
    source = samples / "iam" / "ET-M772BH550GL.PAN"
    cli.json("export", "pvsyst", collector_table("c.csv"), "--pan", source)
    cli.json("export", "pvsyst", "c.csv", "--pan", "iam.PAN", "-o", "again.PAN")
    assert Path("again.PAN").read_bytes() == Path("iam.PAN").read_bytes()
    before, after = (Path(each).read_bytes().splitlines(True) for each in (source, "iam.PAN"))
    changed = [new.strip() for old, new in zip(before, after, strict=True) if old != new]
    assert changed[0] == b"Comment=ET SOLAR; IAM by Heliospec, band not stated"
    assert all(line.startswith(b"Point_") for line in changed[1:])
    module, (angles, values) = profile()
    assert module["PNom"] == 550
    assert values == pytest.approx(pvlib.iam.ashrae(angles, B0), abs=1e-5)


def test_sam_takes_b0(cli):
    swh = pytest.importorskip("PySAM.Swh", reason="NREL-PySAM is not installed")
    cli.json("export", "sam-water-heating", collector_table("c.csv"))
    model = swh.new()
    model.assign(inputs("sam-water-heating.json"))
    assert model.SWH.iam == pytest.approx(B0)


def test_refusals(cli):
    assert "below 0" in cli.error("export", "pvlib", collector_table("gain.csv", b0=-0.02))
    Path("old.PAN").write_bytes(b"\x00\x01 binary")
    collector_table("c.csv")
    assert "not a whole PAN" in cli.error("export", "pvsyst", "c.csv", "--pan", "old.PAN")
    assert "absent.PAN" in cli.error("export", "pvsyst", "c.csv", "--pan", "absent.PAN")
    assert not list(Path().glob("iam.*"))
