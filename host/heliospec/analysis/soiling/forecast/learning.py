"""Learning a site's soiling from its past: how much settles for a given dose, and how surely."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from heliospec.analysis.soiling.forecast.exposure import Campaign, Exposed, Law
from heliospec.optics.spectrum import FloatArray

# A long log is cut into periods, since the rate's change from one to the next matters most.
PERIOD_DAYS = 30.0
# Rain takes away the share `efficiency` of the dust for each `RAIN_MM` that falls.
RAIN_MM = 5.0
WETTING_MM = 1.0

_UPRIGHT_SHARES = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5)
# What is assumed before any data, and the number of periods or rains that the assumption is worth.
_PRIOR_UPRIGHT_SHARE = 0.2
_PRIOR_RATE_SCATTER, _PRIOR_PERIODS = 0.35, 2
_PRIOR_EFFICIENCY, _PRIOR_EFFICIENCY_U, _PRIOR_RAINS = 0.6, 0.3, 2
_LEAST_DUST_TO_JUDGE_RAIN = 0.01


class RainEffect(NamedTuple):
    """The share of the dust that `RAIN_MM` takes, its scatter, and the rains that showed it."""

    efficiency: float
    efficiency_u: float
    rains: int


@dataclass(frozen=True, eq=False)
class Learnt:
    """A site's soiling. `rates` is the optical depth that settles for a unit of each law's dose.

    `rate_scatter` is how far a new period's rate may be off, as a share, and `mirror_scatter` the
    same for one mirror among the others. `noise` is a reading's scatter about the fit.
    """

    rates: dict[Law, float]
    periods: int
    upright_share: float
    rate_scatter: float
    mirror_scatter: float
    mirror_factors: dict[str, float]
    noise: float
    rain: RainEffect


@dataclass(frozen=True, eq=False)
class _Stretch:
    """Some consecutive readings of one mirror, within one period, with no cleaning between."""

    period: tuple[int, int]
    mirror: Exposed
    readings: slice


def learn(campaigns: Sequence[Campaign], laws: Sequence[Law]) -> Learnt | None:
    """Fit each law to the dry stretches of some campaigns. None where they show no soiling."""
    stretches = [
        s for n, mirrors in enumerate(campaigns) for m in mirrors for s in _stretches(n, m)
    ]
    if not stretches:
        return None
    depth = np.concatenate([_centred(s.mirror.depth[s.readings]) for s in stretches])
    period = _labels([s.period for s in stretches], stretches)
    name = _labels([s.mirror.name for s in stretches], stretches)
    share = _upright_share(stretches, depth, period, laws[0])

    rates, deviations, fitted = {}, [], np.zeros_like(depth)
    for law in laws:
        dose = _doses(stretches, law, share)
        each = _slopes(dose, depth, period)
        weights = np.bincount(period, dose**2) ** 0.25
        if not weights.any() or (rate := float(np.average(each, weights=weights))) <= 0:
            return None
        rates[law] = rate
        deviations.append(each / rate - 1)
        fitted += each[period] * dose / len(laws)

    count = int(period.max()) + 1
    squares = _PRIOR_PERIODS * _PRIOR_RATE_SCATTER**2 + np.sum(np.mean(deviations, axis=0) ** 2)
    factors = _slopes(fitted, depth, name)
    freedom = max(len(depth) - len(stretches) - count, 1)
    names = dict.fromkeys(s.mirror.name for s in stretches)
    return Learnt(
        rates=rates,
        periods=count,
        upright_share=share,
        rate_scatter=math.sqrt(squares / (_PRIOR_PERIODS + count - 1) * (1 + 1 / count)),
        mirror_scatter=math.sqrt(
            np.average((factors - 1) ** 2, weights=np.bincount(name, fitted**2))
        ),
        mirror_factors=dict(zip(names, map(float, np.maximum(factors, 0)), strict=True)),
        noise=math.sqrt(np.sum((depth - fitted) ** 2) / freedom),
        rain=rain_effect(campaigns),
    )


def _stretches(campaign: int, mirror: Exposed) -> Iterator[_Stretch]:
    """The runs of two readings or more between cleanings, rains and the periods' ends."""
    start_day = mirror.weather.days[0]
    rain_mm = np.diff(mirror.weather.rain_until(mirror.days))
    dry = (rain_mm < WETTING_MM) & ~mirror.cleaned[1:]
    # Each step from one reading to the next belongs to one period, and to none if it is wet.
    periods = np.where(dry, np.maximum(mirror.days[1:] - start_day, 0) // PERIOD_DAYS, -1)
    starts = np.flatnonzero(np.diff(periods, prepend=-2))
    for first, end in zip(starts, [*starts[1:], len(periods)], strict=False):
        if periods[first] >= 0:
            yield _Stretch((campaign, int(periods[first])), mirror, slice(first, end + 1))


def _upright_share(
    stretches: Sequence[_Stretch], depth: FloatArray, period: np.ndarray, law: Law
) -> float:
    """The share of the dust that comes whatever the tilt, where the mirrors' tilts can tell."""
    tilts = [s.mirror.tilt_deg.mean() for s in stretches if s.mirror.tilt_deg is not None]
    if not tilts or np.ptp(tilts) < 30:
        return _PRIOR_UPRIGHT_SHARE

    def misfit(share: float) -> float:
        dose = _doses(stretches, law, share)
        return float(np.sum((depth - _slopes(dose, depth, period)[period] * dose) ** 2))

    return min(_UPRIGHT_SHARES, key=misfit)


def rain_effect(campaigns: Sequence[Campaign]) -> RainEffect:
    """How well rain cleans: an assumed share, which each rain in the campaigns moves."""
    seen: dict[tuple[int, int], list[float]] = {}
    for number, mirrors in enumerate(campaigns):
        for mirror in mirrors:
            rain_mm = np.diff(mirror.weather.rain_until(mirror.days))
            wet = (rain_mm >= WETTING_MM) & (mirror.depth[:-1] >= _LEAST_DUST_TO_JUDGE_RAIN)
            for step in np.flatnonzero(wet):
                left = np.clip(mirror.depth[step + 1] / mirror.depth[step], 0.02, 1)
                taken = 1 - left ** (RAIN_MM / rain_mm[step])
                seen.setdefault((number, round(mirror.days[step])), []).append(taken)
    shares = np.array([np.mean(each) for each in seen.values()])
    weight = _PRIOR_RAINS + len(shares)
    mean = (_PRIOR_RAINS * _PRIOR_EFFICIENCY + shares.sum()) / weight
    squares = _PRIOR_RAINS * _PRIOR_EFFICIENCY_U**2 + np.sum((shares - mean) ** 2)
    return RainEffect(float(mean), math.sqrt(squares / weight), len(shares))


def _doses(stretches: Sequence[_Stretch], law: Law, share: float) -> FloatArray:
    mirrors = dict.fromkeys(s.mirror for s in stretches)
    doses = {mirror: mirror.dose(law, share, mirror.days) for mirror in mirrors}
    return np.concatenate([_centred(doses[s.mirror][s.readings]) for s in stretches])


def _slopes(x: FloatArray, y: FloatArray, group: np.ndarray) -> FloatArray:
    """The least-squares slope through the origin, within each group."""
    return np.asarray(np.bincount(group, x * y) / np.maximum(np.bincount(group, x * x), 1e-300))


def _labels(keys: Sequence[object], stretches: Sequence[_Stretch]) -> np.ndarray:
    """For each reading, the number of its stretch's key, in order of first appearance."""
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    lengths = [s.readings.stop - s.readings.start for s in stretches]
    return np.repeat([numbers[key] for key in keys], lengths)


def _centred(values: FloatArray) -> FloatArray:
    return np.asarray(values - values.mean())
