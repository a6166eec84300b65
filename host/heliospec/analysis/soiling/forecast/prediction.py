"""Carrying a mirror's dust forward through the weather to come."""

import math
from typing import NamedTuple

import numpy as np

from heliospec.analysis.soiling.forecast.exposure import Exposed, Weather
from heliospec.analysis.soiling.forecast.learning import RAIN_MM, Learnt, RainEffect
from heliospec.analysis.soiling.mirror import MirrorSoiling
from heliospec.optics.spectrum import FloatArray


class _Dust(NamedTuple):
    """The dust at each time: the share `left` of the first dust, and a row of `new` for each law.

    `rain_u` is the uncertainty of `total` from how well rain cleans.
    """

    left: FloatArray
    new: FloatArray
    total: FloatArray
    rain_u: FloatArray


def predict(
    mirror: Exposed, learnt: Learnt, days: FloatArray, start: float, start_u: float
) -> tuple[FloatArray, FloatArray]:
    """The cleanliness and its standard uncertainty at each of `days`, from `start` at the first.

    The uncertainty holds the start's, the rate's, the laws' disagreement, the rain's effect, and
    the scatter of the reading that the forecast will be set against.
    """
    known = mirror.tilt_deg is None and mirror.name in learnt.mirror_factors
    factor = learnt.mirror_factors[mirror.name] if known else 1.0
    doses = [
        rate * mirror.dose(law, learnt.upright_share, days) for law, rate in learnt.rates.items()
    ]
    dust = _through_rain(
        -math.log(start), factor * np.array(doses), mirror.weather.rain_until(days), learnt.rain
    )
    scatter = math.hypot(learnt.rate_scatter, 0.0 if known else learnt.mirror_scatter)
    variance = (
        (start_u / start * dust.left) ** 2
        + (scatter * dust.new.mean(axis=0)) ** 2
        + dust.new.var(axis=0)
        + dust.rain_u**2
        + 2 * learnt.noise**2 * (days > days[0])
    )
    cleanliness = np.exp(-dust.total)
    return cleanliness, cleanliness * np.sqrt(variance)


def at_recent_rate(
    mirror: MirrorSoiling, weather: Weather, rain: RainEffect, days: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The projection of `soiling` at each of `days`, less the dust that rain takes.

    The first of `days` is the time of the mirror's trend. Rain takes the same share of the
    projection's uncertainty as of its dust.
    """
    dry, dry_u = mirror.project(days - days[0])
    growth_u = np.sqrt(np.maximum(dry_u**2 - dry_u[0] ** 2, 0))
    rain_mm = weather.rain_until(days)
    dust = _through_rain(1 - dry[0], -dry[None], rain_mm, rain)
    _, kept_growth_u = _layers(growth_u[None], rain_mm, rain.efficiency)
    variance = (dry_u[0] * dust.left) ** 2 + kept_growth_u[0] ** 2 + dust.rain_u**2
    return 1 - dust.total, np.sqrt(variance)


def _through_rain(
    start: float, settled: FloatArray, rain_mm: FloatArray, rain: RainEffect
) -> _Dust:
    """What is left of the dust. `settled`, with a row for each law, and `rain_mm` are totals."""
    less, (left, new), more = (
        _layers(settled, rain_mm, rain.efficiency + side * rain.efficiency_u) for side in (-1, 0, 1)
    )
    spread = start * (less[0] - more[0]) + (less[1] - more[1]).mean(axis=0)
    return _Dust(left, new, start * left + new.mean(axis=0), spread / 2)


def _layers(
    settled: FloatArray, rain_mm: FloatArray, efficiency: float
) -> tuple[FloatArray, FloatArray]:
    """The share of the first dust that is left, and what is left of each row of new dust."""
    fallen_mm = np.diff(rain_mm, prepend=rain_mm[0])
    surviving = (1 - np.clip(efficiency, 0, 0.98)) ** (fallen_mm / RAIN_MM)
    new = settled - settled[:, :1]
    washed_off, removed = np.zeros(len(new)), np.zeros_like(new)
    for step in np.flatnonzero(surviving < 1):
        removed[:, step] = (new[:, step] - washed_off) * (1 - surviving[step])
        washed_off += removed[:, step]
    return np.cumprod(surviving), new - np.cumsum(removed, axis=1)
