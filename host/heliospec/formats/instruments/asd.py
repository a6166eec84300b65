"""ASD FieldSpec text from ViewSpec Pro: a column for each file, with or without prose headers."""

import re

from heliospec.formats.curve import Curve
from heliospec.formats.delimited import split_text
from heliospec.formats.plain import read_plain
from heliospec.formats.text import Text

FORMAT = "ASD"

_HEADINGS = re.compile(r"^Wavelength[\t,; ]", re.MULTILINE)
_FIELDS = {
    "instrument": r"The instrument number was +(\S+)",
    "date": r"Spectrum saved: (.*)",
    "joins": r"Join between \w+ and \w+ was (.*)",
}


def recognises(head: str) -> bool:
    prose = "Text conversion of header file" in head or "ASD spectrum file" in head
    return prose or bool(re.match(r"Wavelength[\t,; ][^\t,;\n]*\.asd\b", head))


def read(text: Text) -> list[Curve]:
    headings = _HEADINGS.search(text.content)
    start = headings.start() if headings else 0
    curves = read_plain(split_text(text, start))
    headers = text.content[:start].split("Text conversion of header file")[1:]
    if len(headers) != len(curves):
        headers = [text.content[:start]] * len(curves)
    for curve, header in zip(curves, headers, strict=True):
        # A heading is a file's name, whose words say nothing of the quantity.
        curve.x_label, curve.y_label = "nm", ""
        if curve.name.endswith((".rad", ".irr")) or re.search("file is (ir)?radiance", header):
            curve.quantity = "irradiance"
        elif "not compared to a white reference" in header:
            curve.quantity = "counts"
        elif "compared to a white reference" in header or curve.name.endswith(".ref"):
            curve.quantity, curve.scale = "reflectance", "fraction"
        curve.metadata = {
            key: ", ".join(found.strip() for found in re.findall(pattern, header))
            for key, pattern in _FIELDS.items()
        }
    return curves
