"""Shimadzu UVProbe and LabSolutions text: a quoted name, headings and numbers, for each scan."""

import re
from itertools import pairwise

from heliospec.formats.curve import Curve
from heliospec.formats.delimited import split_text
from heliospec.formats.plain import read_plain
from heliospec.formats.text import Text

FORMAT = "Shimadzu"

_START = re.compile(r'^"([^"\n]*)"\n"Wavelength \(?nm\.?\)?"', re.MULTILINE)


def recognises(head: str) -> bool:
    return bool(_START.match(head))


def read(text: Text) -> list[Curve]:
    curves = []
    for start, following in pairwise([*_START.finditer(text.content), None]):
        assert start is not None
        found = read_plain(split_text(text, start.start(), following and following.start()))
        if len(found) == 1:
            found[0].name = start[1].removesuffix(" - RawData")
        curves += found
    return curves
