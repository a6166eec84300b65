import csv
import tracemalloc
from pathlib import Path

import openpyxl
import pytest

from heliospec.export.data import export_data
from heliospec_core import record as rec
from support.measured import APERTURES, DEVICE, Log, flat_mirror, reflectance


def read(path="export.csv"):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def stored(cli):
    log = Log()
    log.mirror("=1+1")
    log.collector("panel")
    log.mirror("cloudy", flags=rec.UNSTABLE_SKY)
    log.add(rec.FAULT, {"part": "wheel", "cause": "stalled", "supply_mv": 11_900, "coverage": "?"})
    log.station(days=3)
    log.store()


def test_a_mirror_run_gives_spectra_that_read_back(cli, stored):
    assert cli.json("export", "csv", "run:1")["figures"] == {"Rows of spectra": 103}
    rows = read()
    assert (rows[0]["Wavelength (nm)"], rows[-1]["Wavelength (nm)"]) == ("340.0", "850.0")
    assert float(rows[5]["Reflectance 12.5 mrad"]) == pytest.approx(0.92)
    weighed = cli.json("weigh", "export.csv")["results"]
    assert [each["value"] for each in weighed] == pytest.approx(list(APERTURES.values()))


def test_a_workbook_has_the_records_too_and_says_their_band(cli, stored):
    cli.json("export", "xlsx", "1")
    book = openpyxl.load_workbook("export.xlsx")
    assert book.sheetnames == ["Spectra", "Records", "About"]
    headings, *rows = book["Records"].values
    row = dict(zip(headings, rows[1], strict=True))
    assert (row["Name"], book["Records"]["C2"].data_type) == ("=1+1", "s")
    assert (row["Acceptance (mrad)"], row["Band to (nm)"], row["Incidence (deg)"]) == (
        12.5,
        850,
        12,
    )
    assert row["Reflectance in band"] == pytest.approx(0.92, abs=1e-5)
    assert any("stated band alone" in text for _, text in book["About"].values)


def test_a_collector_run_gives_a_row_for_each_point_and_wavelength(cli, stored):
    cli.json("export", "csv", "run:2")
    rows = read()
    assert len(rows) == 7 * 103 and rows[-1]["Incidence (deg)"] == "65.0"
    specular = float(rows[-1]["Cover's specular reflectance"])
    assert specular == pytest.approx(reflectance(65) - 0.05, abs=1e-4)


def test_counts(cli, stored):
    cli.json("export", "csv", "run:1", "--content", "counts")
    rows = read()
    assert len(rows) == 10 * 288
    assert [rows[288][key] for key in ("Looks at", "Port", "Counts")] == [
        "sun",
        "7.5 mrad",
        "41000",
    ]


def test_a_flagged_run_still_gives_its_records(cli, stored):
    assert "no spectra" in cli.json("export", "csv", "run:3")["notes"][0]
    assert {row["Flags"] for row in read()} == {"unstable sky"}
    assert "unstable sky" in cli.error("export", "csv", "run:3", "--content", "spectra")


def test_a_device_loses_no_field(cli, stored):
    cli.json("export", "csv", DEVICE[:6])
    rows = read()
    assert {int(row["Sequence"]) for row in rows} == set(range(1, 36))
    (fault,) = (row for row in rows if row["Kind"] == "fault")
    assert fault["Supply (V)"] == "11.9"
    assert fault["Other"] == '{"cause": "stalled", "coverage": "?", "part": "wheel"}'


def test_since_and_until(cli, stored):
    period = "--since", "2027-01-17", "--until", "2027-01-17T19:00:00+10:00"
    cli.json("export", "csv", f"device:{DEVICE}", *period)
    assert {row["Time"] for row in read()} == {f"2027-01-17T08:0{m}:00+00:00" for m in (0, 1)}


def test_a_file_is_converted(cli, samples):
    source = samples / "perkinelmer" / "KTF-D.Probe.Raw.asc"
    cli.json("export", "csv", source)
    (before,), (after,) = (cli.json("read", each)["spectra"] for each in (source, "export.csv"))
    assert all(after[key] == before[key] for key in ("wavelength_nm", "values", "quantity"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run:99"], "no run 99"),
        (["nobody"], "no such file, and"),
        (["absent.csv"], "absent.csv"),
        (["run:1", "-o", "a.xlsx"], "must end in .csv"),
        (["run:1", "--since", "2027-01-01"], "are for a device"),
        ([DEVICE, "--since", "2027-02-01", "--until", "2027-01-01"], "must be before"),
        ([DEVICE, "--content", "spectra"], "name a run"),
        (["m.csv", "--content", "counts"], "no counts"),
        (["m.csv", "-o", "m.csv"], "one of the inputs"),
    ],
)
def test_refusals(cli, stored, arguments, cause):
    flat_mirror("m.csv", 0.9)
    assert cause in cli.error("export", "csv", *arguments)
    assert not Path("export.csv").exists()


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_memory_does_not_grow_with_the_records(tmp_path, kind):
    peaks = []
    for count in (1, 420, 820):  # The first only warms the caches.
        log = Log()
        for _ in range(count):
            log.add(rec.HEALTH, {"free_bytes": 100_000, "padding": "x" * 1000})
        db = log.store(tmp_path / f"{count}.db")
        tracemalloc.start()
        export_data(DEVICE, tmp_path / f"a.{kind}", db=db)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 100_000  # The 400 more records hold over 400 kB.
