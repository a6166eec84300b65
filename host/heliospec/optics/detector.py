"""A line sensor's dark signal against temperature, and its departure from linearity."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from heliospec.errors import InputError
from heliospec.optics.spectrum import FloatArray

FULL_SCALE = 65536
TYPICAL_DOUBLING_K = 7.0  # Silicon's dark current doubles every 6 to 8 K.
LEAST_SPAN_K = 4.0

_LEAST_COUNTS = 500
_LEAST_TOP_COUNTS = 25_000
_BEND_FLOOR_U = 0.001  # for what one parabola can't follow, and for the sky's changing colour


@dataclass(frozen=True)
class DarkModel:
    """Dark counts = offset + drift·(T - 25 °C) + rate·t·2^((T - 25 °C) / doubling)."""

    offset: float
    drift_per_k: float
    rate_per_s: float
    doubling_k: float

    def counts(self, temperature_c: ArrayLike, exposure_s: ArrayLike) -> FloatArray:
        warmer = np.subtract(temperature_c, 25.0)
        signal = self.rate_per_s * np.multiply(exposure_s, 2 ** (warmer / self.doubling_k))
        return np.asarray(self.offset + self.drift_per_k * warmer + signal)


@dataclass(frozen=True, eq=False)
class Linearity:
    """The correction, and the `departure` from linearity seen at each level of `counts`."""

    bend: float
    bend_u: float
    counts: FloatArray
    departure: FloatArray


def fit_dark(temperature_c: ArrayLike, offset: ArrayLike, rate_per_s: ArrayLike) -> DarkModel:
    """Fit the counts at no exposure, and their growth with exposure, against temperature.

    Temperatures that span under LEAST_SPAN_K give no drift, and the typical doubling.
    """
    warmer, rate = np.subtract(temperature_c, 25.0), np.asarray(rate_per_s, float)
    if not np.all(rate > 0):
        raise InputError("the dark signal doesn't grow with the exposure: the offset is unsteady")
    drift, per_k = 0.0, 1 / TYPICAL_DOUBLING_K
    if np.ptp(warmer) >= LEAST_SPAN_K:
        drift = np.polyfit(warmer, np.asarray(offset, float), 1)[0]
        per_k = np.polyfit(warmer, np.log2(rate), 1, w=rate)[0]
    if not 1 / 20 <= per_k <= 1 / 3:
        raise InputError(
            f"the dark signal changes by {2**per_k - 1:+.0%} a kelvin, where silicon's grows by "
            "about 10 %: light may be leaking past the shutter"
        )
    return DarkModel(
        float(np.mean(np.subtract(offset, drift * warmer))),
        float(drift),
        float(np.sum(rate) / np.sum(2 ** (per_k * warmer))),
        float(1 / per_k),
    )


def fit_linearity(net_counts: ArrayLike) -> Linearity:
    """The bend b that makes n·(1 + b·n / 65536) linear in the light.

    Each row is one spectrum, less its dark, at some exposure. Linear rows would differ by a factor
    alone, so ln n + ln(1 + b·n / 65536) is fitted as a term for the row plus one for the pixel.
    The exposures need not be known, and a source that flickers does no harm.
    """
    from scipy.optimize import least_squares

    net = np.asarray(net_counts, float)
    net = net[:, np.all(net > _LEAST_COUNTS, axis=0)]
    if net.shape[1] < 50 or net.max() < _LEAST_TOP_COUNTS:
        raise InputError("the light is too weak to fill the head's range")
    if net.mean(axis=1).max() < 2 * net.mean(axis=1).min():
        raise InputError("the light is so strong that the exposures can't differ: fit the filter")
    # Shot noise rules, so the variance of ln n goes as 1 / n.
    by_row, by_pixel = net.mean(axis=1), net.mean(axis=0)
    weight = np.sqrt(np.outer(by_row, by_pixel))

    def misses(bend: float) -> FloatArray:
        logs = np.log(net * (1 + bend * net / FULL_SCALE))
        logs -= np.average(logs, axis=0, weights=by_row)
        return np.asarray(logs - np.average(logs, axis=1, weights=by_pixel)[:, None])

    def scores(values: FloatArray) -> FloatArray:
        return np.asarray(misses(values[0]) * weight).ravel()

    fit = least_squares(scores, [0.0], bounds=(-0.5, 0.5))
    freedom = (net.shape[0] - 1) * (net.shape[1] - 1) - 1
    bend, bend_u = fit.x[0], np.sqrt(2 * fit.cost / freedom / np.sum(np.asarray(fit.jac) ** 2))
    departure = np.exp(misses(bend)) / (1 + bend * net / FULL_SCALE) - 1
    # Misses that outlast averaging over a range of levels are a shape that the bend lacks.
    bands = np.array_split(np.argsort(net, axis=None), 12)
    counts, departure, left = (
        np.array([values.ravel()[band].mean() for band in bands])
        for values in (net, departure, misses(bend))
    )
    shape_u = np.sqrt(np.mean(left**2)) * FULL_SCALE / counts.std()
    return Linearity(
        bend, float(np.linalg.norm([bend_u, shape_u, _BEND_FLOOR_U])), counts, departure
    )
