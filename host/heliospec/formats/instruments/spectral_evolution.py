"""Spectral Evolution's .sed: the reflectance if the file has one, or else the target's signal."""

import re

from heliospec.formats import labels
from heliospec.formats.curve import Curve
from heliospec.formats.delimited import numeric_block
from heliospec.formats.numbers import first_number
from heliospec.formats.text import Text

FORMAT = "Spectral Evolution"

_HEADINGS = re.compile(r"^Data:\s*\n(.*Wvl.*)\n", re.MULTILINE)


def recognises(head: str) -> bool:
    return bool(_HEADINGS.search(head))


def read(text: Text) -> list[Curve]:
    header = _HEADINGS.search(text.content)
    assert header is not None
    names = re.split(r"\s*\t\s*|\s{2,}", header[1].strip())
    block = numeric_block(text, header.end(), width=len(names))

    def column(pattern: str, otherwise: int) -> int:
        return next((i for i, name in enumerate(names) if labels.says(name, pattern)), otherwise)

    result = column(r"^(reflect|tgt ref)", -1)
    chosen = result if result >= 0 else column("target", len(names) - 1)
    curve = Curve(block[:, column("wvl", 0)], block[:, chosen], "nm", names[chosen])
    if result >= 0:
        curve.quantity = "reflectance"
    else:
        curve.quantity = "irradiance" if labels.says(names[chosen], r"rad\b") else "counts"
        curve.notes.append(f"the file has no reflectance column; this is {names[chosen]!r}")
    fields = text.fields(":", header.start())
    # Dates and times come in pairs: the reference's, then the target's.
    day, time = (fields.get(key, "").rpartition(",")[2] for key in ("date", "time"))
    curve.metadata = {
        "instrument": fields.get("instrument", ""),
        "date": f"{day} {time}".strip(),
        "foreoptic": fields.get("foreoptic", ""),
        "sample": fields.get("comment", ""),
    }
    curve.expect_points(first_number(fields.get("channels", "")))
    return [curve]
