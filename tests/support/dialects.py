"""Saving one table in the ways that people and spreadsheets do."""

import csv
import io
import zipfile
from datetime import datetime
from xml.sax.saxutils import escape

import pytest


def save_text(
    path, rows, delimiter=",", decimal=".", encoding="utf-8", newline="\n", quote=False, dates=None
):
    def spell(cell):
        if isinstance(cell, datetime):
            return cell.strftime(dates or "%Y-%m-%d %H:%M")
        return repr(cell).replace(".", decimal) if isinstance(cell, float) else cell

    text = io.StringIO()
    quoting = csv.QUOTE_ALL if quote else csv.QUOTE_MINIMAL
    writer = csv.writer(text, delimiter=delimiter, lineterminator=newline, quoting=quoting)
    writer.writerows([spell(cell) for cell in row] for row in rows)
    path.write_bytes(text.getvalue().encode(encoding))
    return path


def save_xlsx(path, rows, **more_sheets):
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yy hh:mm"}) as book:
        for name, table in {**({"Sheet1": rows} if rows else {}), **more_sheets}.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(table):
                sheet.write_row(index, 0, row)
    return path


def save_xls(path, rows):
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    dated = [xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm")]
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell, *(dated if isinstance(cell, datetime) else []))
    book.save(str(path))
    return path


def save_ods(path, rows, extra_xml=""):
    def element(cell):
        if isinstance(cell, datetime):
            kind = f'office:value-type="date" office:date-value="{cell.isoformat()}"'
        elif isinstance(cell, str):
            kind = 'office:value-type="string"' if cell else ""
        else:
            kind = f'office:value-type="float" office:value="{cell}"'
        return f"<table:table-cell {kind}><text:p>{escape(str(cell))}</text:p></table:table-cell>"

    # As in LibreOffice's files, empty cells repeat to the edges of the sheet.
    margin = '<table:table-cell table:number-columns-repeated="1000"/>'
    body = "".join(
        f"<table:table-row>{''.join(map(element, row))}{margin}</table:table-row>" for row in rows
    )
    rest = f'<table:table-row table:number-rows-repeated="1048000">{margin}</table:table-row>'
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet1">{body}{extra_xml or rest}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def _text(change=list, **dialect):
    return lambda path, rows: save_text(path, change(rows), **dialect)


def _untidy(rows):
    return [["Campaign 7, site B"], [], rows[0], [""] * 3, *rows[1:3], [], *rows[3:], [], []]


# Each takes a path and rows whose first is the header. None may change what is read.
WAYS = {
    "tabs": _text(delimiter="\t"),
    "semicolons and decimal commas": _text(delimiter=";", decimal=","),
    "tabs and decimal commas": _text(delimiter="\t", decimal=","),
    "quoted decimal commas": _text(decimal=","),
    "all quoted": _text(quote=True),
    "bars": _text(delimiter="|"),
    "byte-order mark": _text(encoding="utf-8-sig", newline="\r\n"),
    "utf-16": _text(encoding="utf-16", delimiter="\t", newline="\r\n"),
    "utf-16 without a mark": _text(encoding="utf-16-be"),
    "cp1252": _text(encoding="cp1252"),
    "carriage returns": _text(newline="\r"),
    "separator hint": _text(lambda rows: [["sep=", ""], *rows], delimiter=";"),
    "title and empty rows": _text(_untidy),
    "capitals": _text(lambda rows: [[cell.upper() for cell in rows[0]], *rows[1:]]),
    "empty columns": _text(lambda rows: [["", *row, "", ""] for row in rows], delimiter="\t"),
    "newest first": _text(lambda rows: [rows[0], *rows[:0:-1]]),
    "header repeated": _text(lambda rows: [*rows[:4], rows[0], *rows[4:]]),
    "remarks": _text(lambda rows: [["# by hand"], *rows[:3], ["# lunch"], *rows[3:], ["The end"]]),
    "day first": _text(dates="%d/%m/%Y %H:%M"),
    "month first": _text(dates="%m/%d/%Y %I:%M %p"),
    "points and a short year": _text(dates="%d.%m.%y %H:%M", delimiter=";"),
    "month names": _text(dates="%A, %B %d, %Y %H:%M:%S"),
    "xlsx": save_xlsx,
    "xlsx, untidy": lambda path, rows: save_xlsx(path, [["", *row] for row in _untidy(rows)]),
    "xlsx with a cover": lambda path, rows: save_xlsx(path, [["Read me"]], Data=rows),
    "xls": save_xls,
    "ods": save_ods,
}
