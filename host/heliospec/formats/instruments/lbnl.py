"""LBNL Optics and IGDB glass files: transmittance, and reflectance of the front and the back."""

import re

from heliospec.formats.curve import Curve
from heliospec.formats.delimited import numeric_block
from heliospec.formats.text import Text
from heliospec.optics.spectrum import Quantity

FORMAT = "LBNL"

_HEADER = re.compile(r"(?:\s*\{.*\n)+")
_COLUMNS: dict[str, Quantity] = {"T": "transmittance", "Rf": "reflectance", "Rb": "reflectance"}
_FIELDS = {
    "sample": r"\{ *Product Name:(.*)\}",
    "manufacturer": r"\{ *Manufacturer:(.*)\}",
    "thickness": r"\{ *Thickness *\}(.*)",
    "units": r"\{ *Units.*\}(.*)",
}


def recognises(head: str) -> bool:
    return bool(re.match(r"\s*\{ *Units.*\n", head))


def read(text: Text) -> list[Curve]:
    header = _HEADER.match(text.content)
    assert header is not None
    block = numeric_block(text, header.end(), width=1 + len(_COLUMNS))
    found = {key: re.search(pattern, header[0]) for key, pattern in _FIELDS.items()}
    metadata = {key: match[1].strip() for key, match in found.items() if match}
    units = metadata.pop("units", "")
    if units.startswith("SI") and "thickness" in metadata:
        metadata["thickness_mm"] = metadata.pop("thickness")
    return [
        Curve(block[:, 0], y, units, name=name, quantity=kind, scale="fraction", metadata=metadata)
        for y, (name, kind) in zip(block.T[1:], _COLUMNS.items(), strict=True)
    ]
