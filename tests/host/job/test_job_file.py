"""Reading a job file, and drafting one."""

import re
from pathlib import Path

import pytest

import heliospec
from heliospec.job.job_file import read_job
from support.coupons import coupon, save
from support.jobs import HEAD, SPECIFICATION, sample, write_job, write_spots

GOOD = HEAD + sample("A")  # Seven lines.


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            GOOD + sample("B", "refrence = 1"),
            "line 11: 'refrence' is not a key of [[sample]]. Did you mean 'reference'?",
        ),
        (
            GOOD + "incidence = 8",
            "line 8: 'incidence' is not a key of [[sample]]. Did you mean 'incidence_deg'?",
        ),
        (
            GOOD + "[rankings]",
            "line 8: 'rankings' is not a key of the top of the file. Did you mean 'ranking'?",
        ),
        (GOOD + "readings = [\n{acceptance_mrad = 7.5, valeus = 0.9}]", "line 9: 'valeus'"),
        (GOOD + SPECIFICATION.replace("0.93", "93"), "line 11: minimum must be a fraction"),
        (GOOD + SPECIFICATION.replace("0.93", "nan"), "minimum must be a fraction"),
        (GOOD + SPECIFICATION + 'quantity = "ageing"', "a loss is negative"),
        (GOOD + SPECIFICATION + 'samples = ["a"]', "no sample is named 'a'. Did you mean 'A'?"),
        (GOOD + "[[specification]]\nminimum = 0.9", "needs incidence_deg and acceptance"),
        (GOOD + "[specification]", "double brackets"),
        (GOOD + sample("A"), "line 9: each sample needs a name of its own"),
        (GOOD + "[ranking]", "line 8: the site is missing: give `latitude_deg = ...`"),
        (GOOD + '[report]\nlogo = "job.toml"', "line 9: lab/job.toml: a logo must be"),
        (GOOD + 'zero = "C:\\data\\zero.csv"', "Write a path with /"),
        (GOOD.replace("format = 1", "format = 2"), "format 2 is unknown"),
        (GOOD.replace("format = 1", ""), "begins with the line format = 1"),
        (HEAD, "[[sample]]"),
        (GOOD, "sample A: lab/A_*: no file matches"),
    ],
)
def test_refusals(cli, content, cause):
    assert cause in cli.error("job", write_job(content))


def test_paths_are_relative_to_the_file_whatever_its_folder_is_called(cli):
    write_spots("A", 1.0, folder="lab [1]/scans")
    content = "\ufeff" + GOOD.replace('"A_*"', r"'scans\A_*'")
    assert heliospec.run_job(write_job(content, file="lab [1]/j.toml"), pdf=False).spots == 3


@pytest.mark.parametrize(
    ("files", "spots"),
    [
        ("glass_1 glass_2 film_1 film_2 film_10", {"film": 3, "glass": 2}),
        ("A1 A2 B1 B2 odd", {"A": 2, "B": 2, "odd": 1}),
        ("M1_spot1 M1_spot2 M2_spot1", {"M1": 2, "M2": 1}),
        ("M1-1.Sample.Raw M1-2.Sample.Raw", {"M1": 2}),
        ("ri008.v2 ve010.v2", {"ri008.v2": 1, "ve010.v2": 1}),
        ("M1 M2 M3", {"M1": 1, "M2": 1, "M3": 1}),
        ("A/left A/right B/1 B/2 B/3 reference", {"A": 2, "B": 3}),
        ('a"b_p1 a"b_p2', {'a"b': 2}),
    ],
)
def test_a_draft_groups_spots_by_name_and_folder(cli, files, spots):
    for name in files.split():
        save(f"lab/{name}.csv", coupon())
    draft = heliospec.draft_job("lab")
    assert {each.name: len(each.spots) for each in read_job(str(draft.file)).samples} == spots
    assert any("different samples" in w for w in draft.warnings) == (files == "M1 M2 M3")


def test_a_draft_runs_and_so_do_its_examples_and_it_replaces_nothing(cli):
    write_spots("A", 1.0)
    write_spots("B", 0.9)
    Path("lab/notes.txt").write_text("nothing of use")
    drafted = cli.json("job", "--init", "lab")
    assert "notes.txt: left out" in drafted["warnings"][0]
    assert [each["spots"] for each in cli.json("job", drafted["file"], "--no-pdf")["samples"]] == [
        3,
        3,
    ]

    text = Path(drafted["file"]).read_text("utf-8")
    filled = re.sub(r"(?m)^# (?=\[|(?!reference)\w+ = )", "", text)
    done = cli.json("job", write_job(filled), "--no-pdf")
    assert [each["verdict"] for each in done["samples"]] == ["pass", "fail"] and done["ranking"]
    again = cli.json("job", "--init", "lab")
    assert again["samples"] == drafted["samples"] and Path("lab/job.toml").read_text() == filled
