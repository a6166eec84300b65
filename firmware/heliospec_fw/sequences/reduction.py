"""The device's own result: raw readings to weighted fractions, through the fixed-point core."""

from heliospec_core import calibration as calibrations
from heliospec_core import fixed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from heliospec_core.calibration import Calibration
    from heliospec_core.record import Reading

_grid = fixed.zeros(fixed.GRID_POINTS)


def band_fields() -> "dict[str, Any]":
    """Every result states its band, and how much of the sunlight that holds."""
    low, high = calibrations.BAND_NM
    return {"band_nm": [low, high], "coverage": fixed.coverage(low, high)}


def net(reading: "Reading", dark: "Reading", calibration: "Calibration") -> "array[int]":
    return fixed.net(reading.counts, dark.counts, calibration.bend)


def weighted_ratio(top: "array[int]", bottom: "array[int]", calibration: "Calibration") -> int:
    """The solar-weighted mean, over the head's band, of one signal over another."""
    calibration.pixel_map.apply(fixed.ratio(top, bottom), _grid)
    return fixed.weigh(_grid, *calibrations.BAND_NM)
