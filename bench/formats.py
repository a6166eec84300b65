"""How reading scales: the time for ten times the usual file, and the time to refuse a huge one.

All files are generated.
"""

import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import xlsxwriter

from bench.rows import Row, best_times, time_ratio
from heliospec.errors import InputError
from heliospec.formats.files import MAX_FILE_BYTES, MAX_UNPACKED_BYTES
from heliospec.formats.soiling_table import read_soiling_table
from heliospec.formats.spectra import read_spectra

POINTS = 2251  # 250 to 2500 nm in steps of 1 nm
READINGS = 365
MIRRORS = 10


def points(scale: int) -> list[tuple[float, float]]:
    return [(250.05 + index / scale, 90 + index % 97 / 17) for index in range(POINTS * scale)]


def perkinelmer(path: Path, scale: int) -> None:
    rows = "".join(f"{x:f}\t{y:f}\r\n" for x, y in points(scale))
    path.write_text(f"PE UV SUBTECH\r\n#GR\r\nnm\r\n%R\r\n#DATA\r\n{rows}")


def jcamp(path: Path, scale: int) -> None:
    rows = "".join(f"{250 + index * 10 / scale:g}IJJjKkJT%A\n" for index in range(225 * scale))
    path.write_text(f"##TITLE=\n##XUNITS=NM\n##XYDATA=(X++(Y..Y))\n{rows}")


def table(path: Path, scale: int) -> None:
    path.write_text("nm,R (%)\n" + "".join(f"{x:g},{y:f}\n" for x, y in points(scale)))


def german_table(path: Path, scale: int) -> None:
    table(path, scale)
    path.write_text(path.read_text().replace(",", ";").replace(".", ","), encoding="utf-16")


def workbook(path: Path, scale: int) -> None:
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate([("nm", "R (%)"), *points(scale)]):
            sheet.write_row(index, 0, row)


def soiling_log(path: Path, scale: int) -> None:
    days = (datetime(2024, 1, 1) + timedelta(days=day) for day in range(READINGS * scale))
    header = "Date" + "".join(f",M{mirror}" for mirror in range(MIRRORS))
    rows = (f"{day:%d/%m/%Y %H:%M}" + ",94.25" * MIRRORS for day in days)
    path.write_text("\n".join([header, *rows]))


def long_text(path: Path) -> None:
    path.write_bytes(b"350,0.9\n" * (MAX_FILE_BYTES // 8))


def wide_text(path: Path) -> None:
    path.write_bytes(b"1 " * (MAX_FILE_BYTES // 2))


def packed_workbook(path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(MAX_UNPACKED_BYTES + 1))


def sparse_workbook(path: Path) -> None:
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet().write("XFD1048576", 1)


def refuse(path: Path) -> None:
    with suppress(InputError):
        read_spectra(path)
        raise SystemExit("a file past the limits was read")


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "tenfold"), Path(folder, "usual")
        for name, write in WRITERS.items():
            read = read_soiling_table if write is soiling_log else read_spectra
            write(paths[0], 10)
            write(paths[1], 1)
            ratio = time_ratio(*(partial(read, path) for path in paths), repeats=7)
            yield Row(
                f"Reading {name}, ten times the usual size", "times the time", ratio, at_most=12
            )
        slowest_s = 0.0
        for write_huge in (long_text, wide_text, packed_workbook, sparse_workbook):
            write_huge(paths[0])
            slowest_s = max(slowest_s, *best_times(partial(refuse, paths[0]), repeats=3))
        yield Row("Refusing a file past the limits, the slowest of four", "s", slowest_s, at_most=1)


WRITERS = {
    "PerkinElmer ASCII": perkinelmer,
    "compressed JCAMP-DX": jcamp,
    "plain CSV": table,
    "UTF-16 with decimal commas": german_table,
    "xlsx": workbook,
    "a soiling log": soiling_log,
}
