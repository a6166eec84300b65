"""What a user can say about a file that the file doesn't say, or says wrongly."""

from dataclasses import dataclass
from typing import Literal

from heliospec.optics.spectrum import Quantity

WavelengthUnit = Literal["nm", "um", "angstrom"]
Scale = Literal["percent", "fraction"]
DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Overrides for reading a file. A field left at None is taken from the file.

    `encoding` is a codec's name, such as "cp1251", for text that is neither UTF-8 nor UTF-16.
    `timezone` is an IANA name or an offset such as "+10:00", for times that state no zone.
    """

    wavelength_unit: WavelengthUnit | None = None
    scale: Scale | None = None
    quantity: Quantity | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    date_order: DateOrder | None = None
    timezone: str | None = None


AS_FOUND = ReadOptions()
