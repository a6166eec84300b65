"""Splicing the near-infrared head's reflectance onto the main head's."""

import numpy as np

from heliospec.optics.spectrum import FloatArray
from heliospec.runs.calibration import GRID_NM
from heliospec.runs.counts import ratio, with_darks
from heliospec_core.record import IMAGE, NIR_HEAD, SUN, WAVELENGTHS, Record

_LEAST_SUN = 0.02  # of the sun's brightest point
# A mirror's reflectance falls by less than this from 800-850 to 900-1000 nm, even in thick glass.
_MOST_STEP = 0.05
_STEP = (
    "the near-infrared head is left out, because it reads much lower than the main head: its spot, "
    "45 mm from the main one, may be shaded, stained or off the mirror"
)
# Standard uncertainties of the mean over that head's band.
_NOISE_U = 0.001  # by hardware/infrared_budget.py
_OTHER_SPOT_U = 0.004  # relative: how far sag and ripple change the magnification in 45 mm


def infrared_u(wavelength_nm: FloatArray, values: FloatArray) -> dict[str, FloatArray]:
    """The lines that the near-infrared head adds to a spliced spectrum's budget."""
    own = wavelength_nm > GRID_NM[-1]
    if not own.any():
        return {}
    return {
        "Infrared head's noise": _NOISE_U * own,
        "Infrared head's own spot": _OTHER_SPOT_U * float(np.nanmedian(values[own])) * own,
    }


def splice(
    record: Record, port: int, values: FloatArray
) -> tuple[FloatArray, FloatArray, tuple[str, ...]]:
    """The wavelengths and values of both heads, given the main head's on GRID_NM, and any warning.

    Each head's ratio is absolute, so neither is scaled to meet the other. The values are NaN in the
    gap between the heads, and in the water bands, where too little sunlight arrives to measure by.
    """
    readings = [item for item in record.readings if item.head == NIR_HEAD]
    if not any(item.port == port for item in readings):
        return GRID_NM, values, ()

    (axis_pm,) = (item.counts for item in readings if item.role == WAVELENGTHS)
    sun, image = (
        np.mean([lit - dark for lit, dark, _ in with_darks(record, role, port, NIR_HEAD)], axis=0)
        for role in (SUN, IMAGE)
    )
    sun[sun < _LEAST_SUN * sun.max()] = 0
    low, high = record.fields["nir_band_nm"]
    beyond_nm = np.arange(GRID_NM[-1] + 5, high + 1, 5.0)
    beyond = np.interp(beyond_nm, np.divide(axis_pm, 1000), ratio(image, sun))
    beyond[beyond_nm < low] = np.nan
    first = beyond[np.isfinite(beyond)][:20]
    if not len(first) or np.median(first) < np.median(values[-11:]) * (1 - _MOST_STEP) - 0.01:
        return GRID_NM, values, (_STEP,)
    return np.concatenate([GRID_NM, beyond_nm]), np.concatenate([values, beyond]), ()
