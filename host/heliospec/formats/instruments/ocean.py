"""Ocean Optics text: OOIBase32, SpectraSuite, OceanView and Jaz.

These files seldom say what they hold, and the marker before the data is translated.
"""

import os
import re

import numpy as np

from heliospec.formats.curve import Curve
from heliospec.formats.delimited import numeric_block, split_text
from heliospec.formats.numbers import first_number
from heliospec.formats.text import Text
from heliospec.optics.spectrum import Quantity

FORMAT = "Ocean Optics"

_MARKER = re.compile(r'^"?>>>>.*\n?', re.MULTILINE)
_MODES: dict[Quantity, str] = {
    "irradiance": "irrad",
    "absorbance": "absorbance",
    "reflectance": "reflect",
    "transmittance": "transmi",
    "counts": r"\bscope$",
}
_KEYS = {
    "instrument": "spectrom|espectr|spektrom",
    "date": "date|fecha|datum",
    "integration_time": "integration time|tiempo de integr|integrationszeit",
}
_HIGHEST_ABSORBANCE = 3.0


def recognises(head: str) -> bool:
    return bool(_MARKER.search(head))


def read(text: Text) -> list[Curve]:
    begin = _MARKER.search(text.content)
    assert begin is not None
    end = _MARKER.search(text.content, begin.end())
    curves = _curves(text, begin.end(), end.start() if end else None)
    fields = text.fields(":", begin.start())
    axis = fields.get("xaxis mode", "Wavelengths")
    for curve in curves:
        curve.x_label, curve.scale = "nm" if axis.startswith("Wavelength") else axis, "percent"
        _set_quantity(curve, text, fields)
        for key, value in fields.items():
            if key.startswith("number of pixels"):
                curve.expect_points(first_number(value))
            for name, pattern in _KEYS.items():
                if re.match(pattern, key):
                    unit = key.partition("(")[2].rstrip(")")
                    curve.metadata.setdefault(name, f"{value.partition(' (')[0]} {unit}".strip())
    return curves


def _curves(text: Text, start: int, end: int | None) -> list[Curve]:
    first_line = text.content[start:end].partition("\n")[0]
    columns = first_line.split()
    if len(columns) > 12:  # A time series has a row for each spectrum.
        from heliospec.formats.plain import read_plain

        return read_plain(split_text(text, start, end))
    if columns[:1] != ["W"]:
        block = numeric_block(text, start, end)
        return [Curve(block[:, 0], values) for values in block.T[1:]]
    # Jaz: wavelength, dark, reference, sample, and the processed result.
    block = numeric_block(text, start + len(first_line), end, width=len(columns))
    if "P" in columns:
        return [Curve(block[:, 0], block[:, columns.index("P")])]
    return [Curve(block[:, 0], block[:, -1], quantity="counts")]


def _set_quantity(curve: Curve, text: Text, fields: dict[str, str]) -> None:
    """The mode, from the first line, the extension, the references, or last of all the values."""
    title = text.content.lstrip().partition("\n")[0]
    for clue in (title.lower(), os.path.splitext(text.path)[1].lower()):
        # OceanView puts the mode after the name that the user typed, so the last word counts.
        found = [
            (m.start(), mode) for mode, word in _MODES.items() for m in re.finditer(word, clue)
        ]
        curve.quantity = curve.quantity or (max(found)[1] if found else None)
    if curve.quantity:
        return
    if fields.get("reference spectrum present", "").lower() == "no":
        curve.quantity = "counts"
    elif np.mean(np.abs(curve.y) < _HIGHEST_ABSORBANCE) > 0.9:
        curve.quantity = "absorbance"
        curve.notes.append("the mode is not stated, and values under 3 are taken as absorbance")
