"""Runs under another calibration, the standards' curves and dates, and the reference mirror."""

from datetime import date

import numpy as np
import pytest

from heliospec.device.calibration.procedure import calibrate
from heliospec.device.calibration.session import CalibrationChoices, Certificate
from heliospec.device.calibration.versions import save_calibration
from heliospec.device.measure import measure_collector, measure_irradiance, measure_mirror
from heliospec.runs.calibration import GRID_NM
from heliospec.runs.collector import collector_points
from heliospec.sim.simulator import Simulator
from heliospec.sim.world.sky import WAVELENGTH_NM
from heliospec.sim.world.surfaces import Mirror
from heliospec.sources.names import run_number
from heliospec.sources.spectra import load_spectrum

YELLOWED = np.interp(WAVELENGTH_NM, [340, 600], [0.8, 0.99])
REFERENCE, DUSTY, COLLECTOR, SKY = 1, 2, 3, 4


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Four runs with only the mount calibrated, and then the rest, with overdue certificates."""
    folder = tmp_path_factory.mktemp("runs")
    db, sim = str(folder / "store.db"), Simulator(4, calibrated=False)
    sim.world.standard.reflectance = YELLOWED
    curves = {"white": YELLOWED, "mirror": 0.98 * Mirror(0, 0).when_clean(0.0125)}
    certificates = {}
    for kind, values in curves.items():
        np.savetxt(path := folder / f"{kind}.txt", np.column_stack([WAVELENGTH_NM, values]))
        certificates[kind] = Certificate(curve=str(path), due=date(2026, 4, 1), u=0.002)
    with sim:
        calibrate(sim.port, ["mount"], db=db)
        for name in ("reference", "dusty"):
            measure_mirror(sim.port, name, db=db)
        measure_collector(sim.port, points=3, interval_min=80, db=db)
        measure_irradiance(sim.port, db=db)
        steps = ["standards", "linearity", "wavelength", "irradiance"]
        assert not calibrate(sim.port, steps, CalibrationChoices(**certificates), db=db).failures
        save_calibration(folder / "overdue.json", sim.port, db=db)
        calibrate(
            sim.port,
            ["standards"],
            CalibrationChoices(white=Certificate(due=date(2028, 1, 1))),
            db=db,
        )
    return folder


@pytest.fixture
def db(folder):
    return str(folder / "store.db")


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("run:12", (12, None, None)),
        ("12@latest", (12, "latest", None)),
        ("run:12@~/a@b.json~11#7.5", (12, "~/a@b.json", 11)),
        ("run:12~11", (12, None, 11)),
    ],
)
def test_a_runs_name(text, parts):
    run = run_number(text, "no.db")
    assert (run, run.calibration, run.reference) == parts
    assert f"run:{run}".endswith(text.partition("#")[0])


def test_the_white_standards_curve_is_used_at_each_wavelength(db):
    def slope(name):
        measured = collector_points(run_number(name, db), db).measured.mean(axis=0)
        return measured[GRID_NM < 400].mean() / measured[GRID_NM > 600].mean()

    assert slope(f"run:{COLLECTOR}") > 1.15  # The collector is grey.
    assert slope(f"run:{COLLECTOR}@latest") == pytest.approx(1, abs=0.02)


def test_a_result_says_what_its_standard_is_worth(cli, folder, db):
    def notes(suffix):
        return " ".join(cli.json("iam", f"run:{COLLECTOR}{suffix}", "--db", db)["notes"])

    assert "is taken as 0.980" in notes("") and "recomputed" not in notes("")
    assert "'white' is overdue" in notes(f"@{folder / 'overdue.json'}")
    assert "overdue" not in notes("@latest") and "recomputed from raw counts" in notes("@latest")


def test_old_counts_become_irradiance(db):
    assert load_spectrum(f"run:{SKY}", db=db).quantity == "counts"
    spectrum = load_spectrum(f"run:{SKY}@latest", db=db)
    assert spectrum.quantity == "irradiance" and 0.5 < spectrum.values.max() < 1


@pytest.mark.parametrize(
    "command",
    [
        "read run:2{}",
        "weigh run:2{}#23",
        "conic 2{}",
        "cleanliness --clean run:1{0} --soiled run:2{0}",
        "specularity run:2{} --hemispherical 0.95",
        "export csv run:3{} -o out.csv",
        "report run:2{} -o out.html",
    ],
)
def test_the_choice_reaches_each_command(cli, db, command):
    plain, recomputed = (
        cli(*command.format(suffix).split(), "--db", db, "--verbose") for suffix in ("", "@latest")
    )
    assert plain.exit_code == recomputed.exit_code == 0
    assert "recomputed" not in plain.output and "recomputed" in recomputed.output


def test_a_reference_mirror_takes_the_suns_place(db):
    absolute = load_spectrum(f"run:{DUSTY}@latest", db=db)
    relative = load_spectrum(f"run:{DUSTY}@latest~{REFERENCE}", db=db)
    # The certificate was made 2 % low, so it shows that the scale is the certificate's.
    assert np.median(relative.values / absolute.values) == pytest.approx(0.98, abs=0.002)
    seen = load_spectrum(f"run:{REFERENCE}@latest", db=db)
    parts = [np.median(each.values_u / each.values) for each in (absolute, seen)]
    expected = np.linalg.norm([*parts, 0.002 / (0.98 * np.median(seen.values))])
    assert np.median(relative.values_u / relative.values) == pytest.approx(expected, rel=0.03)
    assert any("'mirror' is overdue" in note for note in relative.notes)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("read run:2~1", "no reference mirror"),
        ("read run:2@latest~4", "only between two mirror runs"),
        ("iam run:3~1", "only in a mirror run"),
        ("read run:2@00000000", "fits 0 calibrations"),
        ("read run:2@newest", "`latest`, an id or a saved file"),
    ],
)
def test_a_choice_that_cant_serve(cli, db, command, cause):
    assert cause in cli.error(*command.split(), "--db", db)
