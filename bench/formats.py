"""How reading scales: the time for ten times the usual file, and the time to refuse a huge one.

Run `python bench/formats.py`. All files are generated. Times are processor time, best of five.
"""

import tempfile
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import xlsxwriter

from heliospec.errors import InputError
from heliospec.formats.files import MAX_FILE_BYTES, MAX_UNPACKED_BYTES
from heliospec.formats.soiling_table import read_soiling_table
from heliospec.formats.spectra import read_spectra

POINTS = 2251  # 250 to 2500 nm in steps of 1 nm
READINGS = 365
MIRRORS = 10


def points(scale: int) -> list[tuple[float, float]]:
    return [(250 + index / scale, 90 + index % 97 / 17) for index in range(POINTS * scale)]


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


def seconds(read: Callable[[Path], object], path: Path) -> float:
    def once() -> float:
        start = time.process_time()
        read(path)
        return time.process_time() - start

    return min(once() for _ in range(5))


def refuse(path: Path) -> None:
    with suppress(InputError):
        read_spectra(path)
        raise SystemExit("a file past the limits was read")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "file")
        print(f"{'File':18}{'usual':>10}{'ten times':>12}{'ratio':>7}")
        for write in (perkinelmer, jcamp, table, german_table, workbook, soiling_log):
            read = read_soiling_table if write is soiling_log else read_spectra
            taken = []
            for scale in (1, 10):
                write(path, scale)
                taken.append(1000 * seconds(read, path))
            usual, large = taken
            name = write.__name__.replace("_", " ")
            print(f"{name:18}{usual:7.1f} ms{large:9.1f} ms{large / usual:7.1f}")
        print("\nPast the limits   refused in")
        for write_huge in (long_text, wide_text, packed_workbook, sparse_workbook):
            write_huge(path)
            name = write_huge.__name__.replace("_", " ")
            print(f"{name:18}{1000 * seconds(refuse, path):7.1f} ms")


if __name__ == "__main__":
    main()
