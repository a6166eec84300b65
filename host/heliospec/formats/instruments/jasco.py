"""JASCO Spectra Manager's text and CSV: keys and values, XYDATA, then extended information."""

import re

from heliospec.errors import InputError
from heliospec.formats.curve import Curve
from heliospec.formats.delimited import numeric_block
from heliospec.formats.numbers import first_number
from heliospec.formats.text import Text

FORMAT = "JASCO"

_DATA = re.compile(r"^XYDATA[,;\t ]*\n", re.MULTILINE)


def recognises(head: str) -> bool:
    return head.startswith("TITLE") and "\nXUNITS" in head


def read(text: Text) -> list[Curve]:
    if not (marker := _DATA.search(text.content)):
        raise InputError(f"{text.path}: a JASCO file, cut off before its XYDATA line")
    fields = text.fields(text.content[5], marker.start())
    fields = {key: value.strip(',;"') for key, value in fields.items()}
    end = re.compile(r"^(##|\[)", re.MULTILINE).search(text.content, marker.end())
    block = numeric_block(text, marker.end(), end.start() if end else None)
    curves = []
    for column in range(1, block.shape[1]):
        unit = fields.get("yunits" if column == 1 else f"y{column}units", "")
        curve = Curve(block[:, 0], block[:, column], fields.get("xunits", ""), unit)
        curve.name = unit if block.shape[1] > 2 else ""
        if unit.upper() in ("TRANSMITTANCE", "REFLECTANCE"):
            curve.scale = "percent"
        curve.metadata = {
            "sample": fields.get("title", ""),
            "instrument": fields.get("spectrometer/data system", ""),
            "date": f"{fields.get('date', '')} {fields.get('time', '')}".strip(),
        }
        curve.expect_points(first_number(fields.get("npoints", "")))
        curves.append(curve)
    return curves
