"""The intercept factor over a year, as a function of a mirror's scatter."""

import numpy as np
from numpy.typing import ArrayLike

from heliospec.optics.incidence import merge_nearby
from heliospec.optics.intercept import (
    MAX_INCIDENCE_DEG,
    OpticalErrors,
    Trough,
    lobe_intercepts,
    tower_intercepts,
)
from heliospec.optics.spectrum import FloatArray
from heliospec.optics.specularity import SIGMA_RANGE_MRAD

# The widths of scatter at which a collector's intercept factor is tabulated.
_NODES = np.linspace(0, np.arcsinh(SIGMA_RANGE_MRAD[1]), 36)
SCATTER_MRAD = np.sinh(_NODES)


def trough_table(
    trough: Trough, errors: OpticalErrors, aperture_deg: FloatArray, weights: FloatArray
) -> FloatArray:
    """The detailed intercept factor at `SCATTER_MRAD`, averaged over the sun's angles.

    `weights` is the light caught at each of `aperture_deg`. The beam widens as 1 / cos θ, so
    moments whose widening is within 15 % are merged.
    """
    widening = -np.log(np.cos(np.radians(np.minimum(aperture_deg, MAX_INCIDENCE_DEG - 0.01))))
    merged, merged_weights = merge_nearby(widening[:, None], weights, 0.15)
    angles_deg = np.degrees(np.arccos(np.exp(-merged[:, 0])))
    rows = [lobe_intercepts(trough, errors, SCATTER_MRAD, angle) for angle in angles_deg]
    return np.asarray(np.average(rows, axis=0, weights=merged_weights))


def tower_table(
    receiver_diameter_m: float, errors: OpticalErrors, range_m: FloatArray
) -> FloatArray:
    """The field's mean of `tower_intercepts` at `SCATTER_MRAD`, from each heliostat's range."""
    acceptance_mrad = 1000 * np.arctan(receiver_diameter_m / 2 / range_m)
    return np.asarray(tower_intercepts(acceptance_mrad, errors, SCATTER_MRAD).mean(axis=1))


def look_up(tables: FloatArray, specularity: ArrayLike) -> FloatArray:
    """K γ(σ1) + (1 - K) γ(σ2), from tables along the last axis, for K, σ1, σ2 or rows of them."""
    from scipy.interpolate import CubicSpline

    k, narrow, wide = np.asarray(specularity, dtype=float).T
    lobe = CubicSpline(_NODES, tables, axis=-1)
    return np.asarray(k * lobe(np.arcsinh(narrow)) + (1 - k) * lobe(np.arcsinh(wide)))
