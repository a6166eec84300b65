"""PerkinElmer Lambda: the ASCII (PEDS) export, and UV WinLab's CSV."""

import re

import numpy as np

from heliospec.errors import InputError
from heliospec.formats.curve import Curve
from heliospec.formats.delimited import numeric_block, quick_block, split_text
from heliospec.formats.numbers import first_number
from heliospec.formats.text import Text

FORMAT = "PerkinElmer"

_ASCII = re.compile(r'\s*"?PE [A-Z]{2}\b')
_CSV = re.compile(r"(?:[^\n]*\n)?(nm) ?[,;\t] ?(%T|%R|A)[,; \t]*\n")
# The ASCII header's fields are known by their line.
_FIELDS = {"sample": 8, "instrument": 11, "serial": 12, "software": 13, "accessories": 24}
_ABSORBANCE_CEILING = 10.0


def recognises(head: str) -> bool:
    return bool(_ASCII.match(head) or _CSV.match(head))


def read(text: Text) -> list[Curve]:
    header = _CSV.match(text.content)
    curves = _read_csv(text, header) if header else [_read_ascii(text)]
    for curve in curves:
        if curve.y_label == "A" and (clipped := np.count_nonzero(curve.y >= _ABSORBANCE_CEILING)):
            curve.notes.append(f"{clipped} values are clipped at an absorbance of 10")
    return curves


def _read_ascii(text: Text) -> Curve:
    header, marker, _ = text.content.partition("\n#DATA")
    # The header's length varies with the version. After #GR come the units and the point count.
    axes = [line.strip(' \t"') for line in header.partition("\n#GR")[2].split("\n")[1:]]
    if not marker or len(axes) < 2:
        raise InputError(f"{text.path}: a PerkinElmer file, cut off before its #GR or #DATA line")
    start = text.content.find("\n", len(header) + 1) + 1 or len(text.content)
    block = numeric_block(text, start)
    curve = Curve(block[:, 0], block[:, 1], x_label=axes[0], y_label=axes[1])
    if re.fullmatch("E[12]?|EGY", axes[1]):
        curve.quantity = "counts"
    curve.expect_points(first_number(axes[6]) if len(axes) > 6 else None)
    lines = [line.strip() for line in header.lstrip().partition("\n#HDR")[0].split("\n")]
    curve.metadata = {key: lines[line] for key, line in _FIELDS.items() if line < len(lines)}
    if day := re.fullmatch(r"(\d\d)/(\d\d)/(\d\d) ([\d:]{8}).*", " ".join(lines[3:5])):
        century = "19" if day[1] >= "70" else "20"
        curve.metadata["date"] = f"{century}{day[1]}-{day[2]}-{day[3]}T{day[4]}"
    return curve


def _read_csv(text: Text, header: re.Match[str]) -> list[Curve]:
    block = quick_block(text.content[header.end() :], text.options)
    if block is not None and block.shape[1] == 2:
        return [Curve(block[:, 0], block[:, 1], x_label=header[1], y_label=header[2])]

    from heliospec.formats.plain import read_plain

    curves = read_plain(split_text(text))
    if len(curves) == 1:
        curves[0].name = ""
    return curves
