"""A job gives what the single commands give, and writes it down."""

import re
import shutil
import subprocess
import sys
from dataclasses import replace
from html import unescape
from pathlib import Path

import numpy as np
import pytest
from openpyxl import load_workbook

import heliospec
from heliospec.demo.lab_files import coupon_files
from heliospec.presentation import html, plots
from heliospec.presentation.legend import entry_of
from support.coupons import coupon, dusty, save
from support.jobs import HEAD, LEVELS, SPECIFICATION, sample, write_job, write_spots

RANKING = "[ranking]\nlatitude_deg = 37\n"
LOGO = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 4 1"><circle r="1"/></svg>'


def three_mirrors(*more):
    for name, level in LEVELS.items():
        write_spots(name, level)
    samples = map(sample, LEVELS)
    return write_job(HEAD, 'silvered_glass = "new"\n', *samples, SPECIFICATION, *more)


def check_against_single_commands(cli, done, options, material=""):
    """Each sample against `weigh --spots`, and the ranking against `rank` on the mean spectra."""
    rows = ["name,material,hemispherical,hemispherical u"]
    for found in done["samples"]:
        name = found["name"]
        spots = f"lab/{name}_*", "--spots", "--incidence=8", "--acceptance=h"
        single = cli.json("weigh", *spots, *options.get(name, ()))["sample"]
        keys = "value", "value_u", "std", "spots", "band_nm"
        assert [found[key] for key in keys] == [single[key] for key in keys]
        # The second spot lies midway between the others, so it is their mean.
        given = dict(option.removeprefix("--").split("=") for option in options.get(name, ()))
        (middle,) = heliospec.weigh(f"lab/{name}_2*", reference=given.get("reference")).rows
        save(f"{name}.csv", middle.spectrum)
        if not options:
            del single["budget"]["Calibration of the reference"]
        rows.append(f"{name},{material},{name}.csv,{np.linalg.norm([*single['budget'].values()])}")
    Path("mirrors.csv").write_text("\n".join(rows))
    single = cli.json("rank", "mirrors.csv", "--latitude=37", *["--reference-u=0"] * bool(options))
    assert len(single["mirrors"]) == len(done["samples"]) == 3
    for ours, theirs in zip(done["ranking"]["mirrors"], single["mirrors"], strict=True):
        assert (ours["name"], ours["tied_with"]) == (theirs["name"], theirs["tied_with"])
        for key in "yield", "yield_u":
            assert ours[key] == pytest.approx(theirs[key], abs=1e-6)


def test_three_mirrors_equal_the_single_commands(cli, charts):
    done = cli.json("job", three_mirrors(RANKING), "--no-pdf")
    check_against_single_commands(cli, done, {}, "glass")
    assert [each["verdict"] for each in done["samples"]] == ["pass", "too close to tell", "fail"]
    assert done["warnings"] == []
    assert all(entry_of(series, chart) for chart in charts for series in chart.series)


def write_real_spots(source, name):
    """A real export as it is, and two copies in its own layout that read 0.1 % off.

    No public export has three spots of one mirror.
    """
    text = source.read_text("latin-1")
    for spot in 1, 2, 3:
        scale = 1 + (spot - 2) / 1000
        scaled = re.sub(
            r"(?m)^(\s*\d+(?:\.\d*)?\t)(\d+\.\d+)(?=\s*$)",
            lambda row, scale=scale: f"{row[1]}{float(row[2]) * scale!r}",
            text,
        )
        Path(f"lab/{name}_{spot}{source.suffix}").write_text(
            text if spot == 2 else scaled, "latin-1"
        )


def test_three_real_mirrors_equal_the_single_commands(cli, samples):
    Path("lab").mkdir()
    write_real_spots(samples / "solar_mirror/California10D_Rh_clean.dat", "Clean")
    write_real_spots(samples / "solar_mirror/California10D_Rh_soiled.dat", "Soiled")
    write_real_spots(samples / "solar_mirror/ve010.v2.r1", "Solarlux")
    shutil.copy(samples / "reference_standards/ri008.v2.rn", "lab/RIF08.rn")
    relative = sample("Solarlux", 'reference = "RIF08.rn"', 'quantity = "reflectance"')
    file = write_job(HEAD, sample("Clean"), sample("Soiled"), relative, SPECIFICATION, RANKING)
    done = cli.json("job", file, "--no-pdf")
    options = {"Solarlux": ["--reference=lab/RIF08.rn", "--quantity=reflectance"]}
    check_against_single_commands(cli, done, options)
    assert done["samples"][1]["verdict"] == "fail"
    assert "The collector's errors are common" in unescape(Path(done["report"]).read_text("utf-8"))
    assert not any("outside 0 to 1" in warning for warning in done["warnings"])


def test_the_report_opens_with_the_verdicts_and_holds_no_path(cli, tmp_path):
    write_spots("M", 1.1)
    lost = '[[sample]]\nname = "=lost"\nspots = ["A_1.csv", "old scans/gone.csv"]\n'
    file = three_mirrors(sample("M"), lost, '[report]\nlogo = "logo.svg"\ncustomer = "<b>x</b>"\n')
    Path("lab/logo.svg").write_text(LOGO)
    result = heliospec.run_job(tmp_path / file, pdf=False)
    assert "gone.csv: no such file" in result.failures[0]
    assert [each["verdict"] for each in result.verdicts[3:]] == ["not judged"] * 2
    assert any("give that mirror's spectrum with `reference = ...`" in w for w in result.warnings)
    page = result.report.read_text("utf-8")
    assert re.search("<h2>.*</h2>", page)[0].endswith("Verdicts</h2>") and "<b>" not in page
    assert '<img src="data:image/svg+xml;base64,' in page
    workbook = load_workbook(result.workbook)
    assert workbook.sheetnames[0] == "Verdicts" and workbook["Results"][
        "C2"
    ].value == pytest.approx(result.samples[0]["value"], rel=1e-14)
    for text in unescape(page), str([list(sheet.values) for sheet in workbook]):
        assert not re.search(rf"{tmp_path.name}|lab/|old scans|`", text) and "gone.csv" in text


def test_the_pdf_holds_the_verdicts_and_the_charts(cli, monkeypatch):
    try:
        import weasyprint  # noqa: F401
    except (ImportError, OSError):
        pytest.skip("WeasyPrint or Pango is not installed")
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    monkeypatch.setattr(
        html, "chart_svg", lambda c: plots.chart_svg(c) if c.title == "Reflectance" else ""
    )
    write_spots("A", 1.0)
    done = cli.json("job", write_job(HEAD, sample("A"), SPECIFICATION))
    first_page = subprocess.check_output(["pdftotext", "-l", "1", done["pdf"], "-"]).decode()
    assert all(
        shown in first_page for shown in ("Verdicts", "pass", "Value ± guard band", "Page 1")
    )


def test_without_weasyprint_the_rest_is_written(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "weasyprint", None)
    write_spots("A", 1.0)
    done = cli.json("job", write_job(HEAD, sample("A")))
    assert done["pdf"] is None and "heliospec[pdf]" in done["warnings"][0]
    assert Path(done["report"]).exists() and Path(done["workbook"]).exists()


def test_spots_of_different_samples_draw_a_warning_beside_the_verdict(cli):
    three_mirrors()
    file = write_job(HEAD, '[[sample]]\nname = "All, 1"\nspots = "*.csv"\n', SPECIFICATION)
    done = cli.json("job", file, "--no-pdf")
    assert done["warnings"][0].startswith("All, 1: the 9 spots seem to be of different samples")
    opening = Path(done["report"]).read_text("utf-8").split("</section>")[0]
    assert ">Warning</th>" in opening and "different samples" in opening


def test_a_warning_on_several_samples_is_given_once_and_marks_each(cli):
    for name, level in LEVELS.items():
        write_spots(name, level)
    lone = (f'[[sample]]\nname = "{name}"\nspots = "{name}_1.csv"\n' for name in LEVELS)
    said = cli("job", write_job(HEAD, *lone), "--no-pdf")
    assert said.stderr.count("3 spots or more") == 1
    assert all(line.endswith(" 1") for line in said.stdout.splitlines()[2:5])


def test_one_file_is_not_three_spots(cli):
    write_spots("A", 1.0)
    file = write_job(HEAD, '[[sample]]\nname = "A"\nspots = ["A_*", "A_1.csv"]\n')
    assert "hold the same values" in cli.error("job", file)


def test_readings_cleanliness_and_ageing_equal_their_commands(cli):
    write_spots("A", 1.0)
    write_spots("D", 1.0, dusty(coupon(), 0.05))
    write_spots("O", 1.0, replace(coupon(), values=coupon().values - 0.004))
    readings = "readings = [{acceptance_mrad = 12.5, values = [0.945, 0.946]}]"
    limit = "[[specification]]\nincidence_deg = 8\nacceptance = {}\n{}\n".format
    file = write_job(
        HEAD,
        sample("A", 'silvered_glass = "new"', "specular_incidence_deg = 15", readings),
        sample("D", 'clean = "A_*"'),
        sample("O", 'new = "A_*"'),
        limit(12.5, 'samples = "A"\nminimum = 0.92'),
        limit(12.5, 'samples = "A"\nminimum = 0.92\nwavelength_nm = 660'),
        limit('"h"', 'samples = "D"\nminimum = 0.98\nquantity = "cleanliness"'),
        limit('"h"', 'samples = "O"\nminimum = -0.01\nquantity = "ageing"\nband = "uv"'),
        RANKING,
    )
    done = cli.json("job", file, "--no-pdf")
    conic = heliospec.conic("lab/A_2.csv", [(12.5, 0.945), (12.5, 0.946)])
    dust = heliospec.cleanliness("lab/A_*", "lab/D_*")
    expected = conic.value, 0.9455, dust.cleanliness
    assert [each["value"] for each in done["verdicts"][:3]] == pytest.approx(expected, abs=1e-7)
    assert done["verdicts"][2]["value_u"] == pytest.approx(dust.cleanliness_u)
    assert [each["verdict"] for each in done["verdicts"]] == ["pass", "pass", "fail", "not judged"]
    assert "(320-400 nm and 280-400 nm)" in done["verdicts"][3]["reason"]
    (change,) = (v for v in done["values"] if v["notation"].startswith("Δρs"))
    assert change["value"] == pytest.approx(-0.004)
    assert {m["name"]: m["scatter_in"] for m in done["ranking"]["mirrors"]}["A"] != "not measured"


def test_the_manuals_job_prints_what_the_manual_shows(cli):
    page = (Path(__file__).parents[3] / "docs" / "run-a-job.md").read_text("utf-8")
    content, shown = (re.search(rf"(?s)```{kind}\n(.*?)```", page)[1] for kind in ("toml", "text"))
    Path("coupons").mkdir()
    for name, text in coupon_files().items():
        Path(name).write_text(text)
    done = cli("job", write_job(content, file="coupons/job.toml"), "--no-pdf")
    assert done.stdout.splitlines()[:-1] == shown.splitlines()[:-1]
