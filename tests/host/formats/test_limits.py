"""Files past the stated limits are refused before they are parsed, and damaged ones never crash."""

import random
import struct
import tracemalloc
import zipfile
from contextlib import suppress
from datetime import datetime

import pytest
import xlsxwriter

from heliospec.errors import InputError
from heliospec.formats.files import MAX_FILE_BYTES, MAX_LINES, MAX_UNPACKED_BYTES
from heliospec.formats.iam_table import read_iam_table
from heliospec.formats.soiling_table import read_soiling_table
from heliospec.formats.spectra import read_spectra
from heliospec.formats.specularity_table import read_specularity_table
from support.dialects import save_ods, save_xlsx
from support.exports import EXPORTS


def refused(path, message):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read_spectra(path)
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()


def test_too_many_bytes_lines_or_cells(file):
    with open(path := file(""), "wb") as sparse:
        sparse.truncate(100 * MAX_FILE_BYTES)
    refused(path, "32,000,000 bytes")
    refused(file("1,2\n" * (MAX_LINES + 1)), "500,000 lines")
    refused(file("1," * 4_100_000), "4,000,000 cells")
    refused(file("1," * 3000 + "\n1,2" * 3000), "4,000,000 cells")


def test_a_workbook_that_unpacks_too_far(tmp_path):
    path = tmp_path / "big.xlsx"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(MAX_UNPACKED_BYTES + 1))
    refused(path, "bytes unpacked")
    true, false = struct.pack("<I", MAX_UNPACKED_BYTES + 1), struct.pack("<I", 100)
    path.write_bytes(path.read_bytes().replace(true, false))
    refused(path, "damaged")


def test_a_cell_in_the_far_corner(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    refused(tmp_path / "far.xlsx", "cells")
    repeated = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
        'table:number-columns-repeated="1000" office:value-type="float" office:value="1"/>'
        "</table:table-row>"
    )
    refused(save_ods(tmp_path / "far.ods", [[1, 2]], repeated), "cells")


TABLES = [
    (read_spectra, "Title\nsample;nm;R (%);u\nA;400;10,5;1\nA;500;20;1\nB;400;1;1\nB;500;2;1\n"),
    (read_spectra, "a,,b,\nnm,R,nm,T\n400,0.1,400,0.2\n500,0.2,500,0.3\n600,0.3,,\n"),
    (read_spectra, "nm," + ",".join(map(str, range(400, 412))) + "\nA" + ",0.5" * 12 + "\n"),
    (
        read_soiling_table,
        "Date,Time,Mirror,R,sd,Rain\n13/3/24,9:15,A,95,1,0\n14/3/24,5 pm,A,94,1,2\n",
    ),
    (read_soiling_table, "Time\tA\tB\n2024-03-01T09:00+10:00\t95\t94\n2024-03-02T09:00Z\t94\t\n"),
    (read_soiling_table, "Mirror;1 Mar 2024;2 Mar 2024\nA;95,1;94\nB;93;92\n"),
    (read_iam_table, "rod cm,shadow,R,spec,u,E panel,E ref\n1,0,8,4,1,9,8\n,1,9,5,1,7,8\n"),
    (read_specularity_table, "Full angle;R;u\n7;0,91;0,002\n15;0,93;0,002\nhemispherical;0,95\n"),
]
SCRAPS = [
    *"\n\t,;\" .-+#%?:/\0é²٣EJSs", "", "\n\n", "1e999", "1e308", "9" * 30, "9" * 400, "0", "nan",
    "1.000", "##END=\n", "nm", "R", "sd", "Mean", "2024-03-01", "24:00", "sep=", "sample",
]  # fmt: skip


def damage(text, rng):
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(text) + 1)
        end = start + rng.choice([0, 0, 1, 1, 3, 12, 999])
        text = text[:start] + rng.choice([*SCRAPS, text[start:end] * 2]) + text[end:]
    return text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rounds", [40, pytest.param(1000, marks=pytest.mark.soak)])
def test_damaged_text_is_read_or_refused(file, rounds):
    rng, read = random.Random(rounds), 0
    seeds = [*TABLES, *((read_spectra, text) for text in EXPORTS.values())]
    for reader, text in seeds * rounds:
        path = file(damaged := damage(text, rng))
        try:
            read += bool(reader(path))
        except InputError as error:
            assert str(path) in str(error) and "\n" not in str(error)
        except Exception as error:
            error.add_note(f"{reader.__name__}: {damaged!r}")
            raise
    assert 0.1 < read / (len(seeds) * rounds) < 0.9


def test_damaged_workbooks_are_read_or_refused(tmp_path, file):
    rng, read = random.Random(1), 0
    rows = [["Date", "M1"], [datetime(2024, 3, 1), 95.0], [datetime(2024, 3, 2), 94.0]]
    for save, name in ((save_xlsx, "xl/worksheets/sheet1.xml"), (save_ods, "content.xml")):
        with zipfile.ZipFile(save(tmp_path / "whole", rows)) as archive:
            parts = {part: archive.read(part).decode() for part in archive.namelist()}
        for _ in range(60):
            with zipfile.ZipFile(tmp_path / "damaged", "w") as archive:
                for part, content in parts.items():
                    archive.writestr(part, damage(content, rng) if part == name else content)
            with suppress(InputError):
                read += bool(read_soiling_table(tmp_path / "damaged"))
    assert 0 < read < 120
