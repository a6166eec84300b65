"""The short summary on a terminal, and what --verbose adds to it."""

from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from heliospec.cli.length import within_lines
from heliospec.presentation.text import roles_sentence, sentence_lines, table_lines
from heliospec.results import Column, ColumnRoles, Table, about
from support.coupons import coupon, save
from support.measured import Log

WORDS = st.lists(st.text("abc-/.", min_size=1, max_size=12), min_size=1, max_size=30).map(" ".join)


@given(st.lists(st.tuples(WORDS, st.floats(0, 1), WORDS), min_size=1, max_size=4))
def test_a_wide_table_fits_and_loses_no_word(rows):
    table = Table("T", [Column("Name"), Column("A long heading", ".4f"), Column("Remark")], rows)
    fitted, whole = table_lines(table, 80), table_lines(table)
    assert max(map(len, fitted)) <= 80
    assert sorted(" ".join(fitted).split()) == sorted(" ".join(whole).split())


@pytest.mark.parametrize("width", range(32, 60, 3))
def test_what_is_copied_or_read_as_one_stays_on_one_line(width):
    kept = ["0.9432 ± 0.0007", "`heliospec runs --last 3`", "--specularity 0.97:1.7:20", "850 nm"]
    text = "\n".join(sentence_lines(" and then ".join(kept), width))
    assert all(part in text for part in kept)


def test_the_line_of_column_roles_is_short():
    note = ColumnRoles.of("", [("Date", "time"), *((f"M{n}", "reading") for n in range(30))])
    assert roles_sentence(about("/a/long/path/to/log.csv", note)) == (
        'In log.csv, "Date" is the time, and "M0", "M1", "M2" and 27 more hold the readings.'
    )


@given(st.integers(0, 8), st.integers(0, 30))
def test_a_supporting_table_gives_way_and_the_answer_never_does(sentences, count):
    answer = Table("Answer", [Column("N")], [(n,) for n in range(count)])
    assert within_lines([answer], 10) == [answer]
    *said, last = within_lines([*["Said."] * sentences, replace(answer, supporting=True)], 10)
    lines = [last] if isinstance(last, str) else table_lines(last)
    assert len(said) == sentences and sentences + len(lines) <= 10
    assert ("--verbose" in "".join(lines)) == (count > 0 and sentences + 2 + count > 10)


def test_a_heading_is_wrapped_before_every_row_is():
    table = Table("T", [Column("Text"), Column("A long heading")], [("word " * 6 + "end", 1)] * 5)
    assert len(table_lines(table, 45)) == 8


def test_many_spots_and_many_mirrors_get_ten_lines(cli):
    for spot in range(12):
        save(f"spot {spot}.csv", coupon(0.95 + spot / 1e4))
    Path("day.txt").write_text("Mirror,R\n" + "".join(f"H{n},0.9{n % 7}\n" for n in range(40)))
    for line in ("weigh *.csv --spots", "soiling day.txt"):
        lines = list(filter(None, cli(*line.split()).stdout.splitlines()))
        assert "mean" in lines[0] and len(lines) == 10, lines
    assert "spot 9.csv" in cli("weigh", "*.csv", "--spots", "--verbose").stdout
    assert len(cli("weigh", "*.csv").stdout.splitlines()) <= 3 + 12


@pytest.mark.parametrize(
    "line", ["conic run:H-114", "cleanliness --clean run:clean --soiled run:H-114"]
)
def test_tidy_runs_get_a_short_answer_by_name_that_states_its_limits(cli, line):
    log = Log()
    log.mirror("clean", incidence_deg=32)
    log.mirror("H-114", cleanliness=0.9, incidence_deg=32)
    log.store()
    short, whole = cli(*line.split()), cli(*line.split(), "--verbose")
    assert "H-114 (run 2)" in short.stdout.splitlines()[0]
    assert all("is not calibrated" in warning for warning in short.stderr.splitlines())
    assert all(said in short.stdout for said in ("32°", "340-850 nm", "61.8%"))
    assert whole.stdout.startswith(short.stdout) and len(short.stdout.splitlines()) <= 6
    for explanation in ("Uncertainty budget", "ASTM G173"):
        assert explanation in whole.stdout and explanation not in short.stdout


def test_a_warning_still_marks_its_row_among_files_of_one_heading(cli):
    for name, last_nm in ("whole", 2500), ("part", 900):
        rows = "".join(f"{nm},0.9\n" for nm in range(320, last_nm + 1, 5))
        Path(f"{name}.csv").write_text(f"nm,reflectance of the sample\n{rows}")
    _, heading, whole, part, *_ = cli("weigh", "whole.csv", "part.csv").stdout.splitlines()
    assert heading.endswith("Warning") and whole.endswith("%") and not part.endswith("%")
