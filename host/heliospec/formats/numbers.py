"""Numbers as people and instruments spell them."""

import math
import re
from typing import NamedTuple

import numpy as np

from heliospec.formats.options import DecimalMark
from heliospec.optics.spectrum import FloatArray

_NUMBER = re.compile(
    r"(?P<sign>[-+]?)"
    r"(?P<digits>[0-9]{1,3}(?:[ '][0-9]{3})+(?:[.,][0-9]*)?|[.,]?[0-9][0-9.,]{0,60})"
    r"(?:[ed](?P<exponent>[-+]?[0-9]{1,4}))?"
    r" ?(?P<unit>%|°|º|deg|mrad|rad|nm|[uµμmc]?m|w/m[2²])?",
    re.IGNORECASE,
)
_SPELLINGS = str.maketrans(
    "\u2212\u2013\u00a0\u202f\u2009\u2019－，．％\u066b\u066a"
    # The digits of East Asian, Arabic and Persian text
    + "".join(chr(zero + digit) for zero in (0xFF10, 0x660, 0x6F0) for digit in range(10)),
    "--   '-,.%.%" + 3 * "0123456789",
)
_MISSING = re.compile(
    r"|[-—?.*/]{1,9}|x+(\.x+)?|n[./]?[ad]\.?|<na>|k\.a\.|nat|null|none|missing|\ufffd"
    r"|[-+]?(nan(\(ind\))?|inf(inity)?|∞|1[.,]#[a-z]+0*)|#(n/?[av]|[a-z/0]+[!?])",
    re.IGNORECASE,
)
_PLUS_MINUS = r"\(?([^±()]+?) ?(?:±|\+/?-) ?([^±()]+)(?:\) ?%?)?"
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}(?:\1[0-9]{3})*")


class Number(NamedTuple):
    """A number, and what its spelling shows.

    `mark` is its decimal mark. A `doubtful` mark, as in 1.234, might group thousands instead.
    """

    value: float
    mark: DecimalMark | None = None
    doubtful: bool = False
    unit: str = ""

    def under(self, mark: DecimalMark | None) -> float:
        """The value in a file with this decimal mark."""
        grouped = self.doubtful and mark not in (None, self.mark)
        return round(self.value * 1000) if grouped else self.value


def parse_number(cell: object) -> Number | None:
    """A cell's number: NaN where the cell is empty or says so, and None where it holds text."""
    if isinstance(cell, float):
        return Number(cell if math.isfinite(cell) else math.nan)
    if not isinstance(cell, str) or len(cell) > 80:
        return None
    text = in_ascii_digits(cell).strip().lstrip("='").strip('"')
    if text[:1] == "%" and text[1:2].isdecimal():  # Turkish puts the sign in front.
        text = f"{text[1:]}%"
    if text.endswith(",") or not (match := _NUMBER.fullmatch(text)):
        return Number(math.nan) if _MISSING.fullmatch(text) else None
    digits = match["digits"].replace(" ", "").replace("'", "")
    whole, last, fraction = digits.rpartition("," if digits.rfind(",") > digits.rfind(".") else ".")
    mark: DecimalMark | None = "comma" if last == "," else "point" if last else None
    if last and last in whole:
        if not _GROUPED.fullmatch(digits):
            return None
        plain, mark = digits.replace(last, ""), None
    elif "." in whole or "," in whole:
        if not _GROUPED.fullmatch(whole):
            return None
        plain = f"{whole.replace('.', '').replace(',', '')}.{fraction}"
    else:
        plain = digits.replace(",", ".")
    value = float(f"{match['sign']}{plain}e{match['exponent'] or 0}")
    doubtful = bool(mark and not match["exponent"] and _GROUPED.fullmatch(match["digits"]))
    unit = (match["unit"] or "").lower()
    return Number(value if math.isfinite(value) else math.nan, mark, doubtful, unit)


def in_ascii_digits(text: str) -> str:
    """A text with other scripts' digits, signs and decimal marks in ASCII."""
    return text if text.isascii() else text.translate(_SPELLINGS)


def is_number(cell: object) -> bool:
    """Whether a cell holds a number that is not missing."""
    if isinstance(cell, str) and cell.isascii() and cell.replace(".", "", 1).isdigit():
        return len(cell) <= 60
    number = parse_number(cell)
    return number is not None and not math.isnan(number.value)


def split_plus_minus(cell: object) -> tuple[str, str] | None:
    """The value and the uncertainty in a cell such as "95.0 ± 0.2" or "(95.0 +/- 0.2) %"."""
    if not isinstance(cell, str) or len(cell) > 80 or ("±" not in cell and "+" not in cell):
        return None
    match = re.fullmatch(_PLUS_MINUS, cell)
    if not match or not (is_number(match[1]) and is_number(match[2])):
        return None
    percent = " %" if "%" in str(cell) else ""
    return match[1].rstrip("% ") + percent, match[2].rstrip("% ") + percent


def median(values: FloatArray) -> float:
    """The median. numpy's own imports its masked arrays, which adds 10 ms to a command's start."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] / 2 + ordered[(len(ordered) - 1) // 2] / 2)


def first_number(text: str) -> float | None:
    """The first number in a header's text, such as "3.1 mm" or "6,00"."""
    match = re.search(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?", text)
    value = float(match[0].replace(",", ".")) if match else math.nan
    return value if math.isfinite(value) else None
