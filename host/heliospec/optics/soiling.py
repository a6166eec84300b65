"""Cleanliness over time: daily means, the soiling rate, a forecast and the best time to wash.

Time is in days from any origin, and rates are per day and negative while soiling. Every function
takes time in proportion to the number of readings.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from heliospec.errors import InputError
from heliospec.optics.spectrum import FloatArray

IntArray = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class History:
    """One mirror's cleanliness at ascending times.

    `noise_u` is each value's own standard uncertainty. Each column of `shared_u` is a source of
    error that moves all values together, such as the baseline: the shift of each value for one
    standard deviation of that source.
    """

    days: FloatArray
    cleanliness: FloatArray
    noise_u: FloatArray
    shared_u: FloatArray

    def __len__(self) -> int:
        return len(self.days)

    def __getitem__(self, index: slice | Mask) -> "History":
        columns = self.days, self.cleanliness, self.noise_u, self.shared_u
        return History(*(column[index] for column in columns))

    @property
    def cleanliness_u(self) -> FloatArray:
        """The combined standard uncertainty of each value."""
        return np.asarray(np.sqrt(self.noise_u**2 + np.sum(self.shared_u**2, axis=1)))

    def means(self, starts: Mask, weighted: bool = False) -> "History":
        """The mean of each group of readings, `weighted` by their noise or not.

        `starts` marks the first reading of each group.
        """
        group = group_numbers(starts)
        share = self.noise_u**-2 if weighted else np.ones(len(self))
        share = share / np.bincount(group, share)[group]

        def mean(values: FloatArray) -> FloatArray:
            return np.asarray(np.bincount(group, share * values), float)

        noise_u = np.sqrt(mean(share * self.noise_u**2))
        shared_u = np.column_stack([mean(column) for column in self.shared_u.T])
        return History(mean(self.days), mean(self.cleanliness), noise_u, shared_u)


@dataclass(frozen=True)
class Rate:
    """A soiling rate and its standard uncertainty, which is NaN where no scatter is left to see.

    `wander` is the variance of cleanliness that uneven dust fall adds in a day.
    """

    per_day: float
    per_day_u: float
    wander: float = 0.0

    @property
    def soiling(self) -> bool:
        """Whether cleanliness falls by more than twice the rate's uncertainty."""
        return self.per_day + 2 * self.per_day_u < 0


@dataclass(frozen=True)
class WashPlan:
    """The interval of least cost, the cleanliness at its end, and washes plus lost energy a day."""

    interval_days: float
    interval_days_u: float
    cleanliness_at_wash: float
    cost_per_day: float


def group_numbers(starts: Mask) -> IntArray:
    """Each reading's group, counted from 0. The first reading begins one, marked or not."""
    return np.asarray(np.cumsum(starts) - starts[0], dtype=np.intp)


def changes(labels: FloatArray | IntArray) -> Mask:
    """True for the first label, and for each that differs from the one before."""
    return np.concatenate(([True], labels[1:] != labels[:-1]))


def daylight_days(days: FloatArray) -> IntArray:
    """Number the days of readings taken by daylight, without knowing the site's longitude.

    A day ends twelve hours after the readings' circular mean time of day. For times counted from
    a UTC midnight, the number is that of the local date.
    """
    noon = np.angle(np.mean(np.exp(2j * np.pi * days))) / (2 * np.pi) % 1
    return np.asarray(np.floor(days - noon + 0.5), np.intp)


def soiling_rate(
    history: History, cleaned: Mask, *, wander: float | None = None, generalised: bool = False
) -> Rate:
    """The least-squares slope between cleanings, never across one.

    `cleaned` marks the first reading after each cleaning. Each stretch has its own level, and all
    share the slope: SolarPACES reflectance guideline 3.1 (2020), Eq. 7, over many readings. The
    uncertainty comes from the scatter and the shared errors.

    Dust falls unevenly, so where successive residuals are correlated they are taken as noise on a
    random walk. Its `wander` is estimated unless a longer history has given it. `generalised`
    least squares allow for that walk, and so tend to the total loss over the total time.

    The rate is NaN where no stretch has readings at two times.
    """
    stretch = group_numbers(cleaned)
    count = np.bincount(stretch)

    def centred(values: FloatArray) -> FloatArray:
        return np.asarray(values - (np.bincount(stretch, values) / count)[stretch])

    days = centred(history.days - history.days[0])
    spread = float(days @ days)
    if spread < 1e-12:
        return Rate(math.nan, math.nan)
    weights = days / spread
    slope = float(weights @ history.cleanliness)
    freedom = len(history) - len(count) - 1
    if freedom < 1:
        return Rate(slope, math.nan)

    residuals = centred(history.cleanliness) - slope * days
    noise = float(residuals @ residuals) / freedom
    within = ~cleaned[1:]
    steps, pairs = np.diff(history.days) * within, int(within.sum())
    step = float(steps.sum()) / pairs
    differences = float(np.sum(np.diff(residuals)[within] ** 2)) / pairs
    if wander is None:
        wander = 0.0
        if differences < 2 * noise * (1 - 2 / math.sqrt(pairs)):  # Durbin and Watson's test.
            # A walk adds to the mean squares of the residuals and of their differences unequally.
            seen = (np.arange(len(history)) - (np.cumsum(count) - count)[stretch] + 1)[:-1]
            about_means = float(steps @ (seen * (1 - seen / count[stretch][:-1])))
            per_wander = (about_means - spread * _walk_variance(weights, steps)) / freedom
            wander = (noise - differences / 2) / max(per_wander - step / 2, per_wander / 2, 1e-12)
    if wander:
        noise = max(differences - wander * step, 0.0) / 2
        if generalised:
            weights = _generalised_weights(steps, within, noise / wander)
    shared = float(np.sum((weights @ history.shared_u) ** 2))
    variance = noise * float(weights @ weights) + wander * _walk_variance(weights, steps) + shared
    return Rate(float(weights @ history.cleanliness), math.sqrt(variance), wander)


def _walk_variance(weights: FloatArray, steps: FloatArray) -> float:
    """The variance of a weighted sum, whose weights add to 0, of a walk of unit wander."""
    return float(steps @ np.cumsum(weights)[:-1] ** 2)


def _generalised_weights(steps: FloatArray, within: Mask, noise_days: float) -> FloatArray:
    """Each reading's weight in the slope. Successive differences have a tridiagonal covariance."""
    from scipy.linalg import solve_banded

    beside = -noise_days * (within[:-1] & within[1:])
    diagonal = np.maximum(steps + 2 * noise_days, 1e-9)
    bands = np.array([np.append(0, beside), diagonal, np.append(beside, 0)])
    per_difference = solve_banded((1, 1), bands, steps)
    return np.asarray(-np.diff(per_difference, prepend=0, append=0) / (per_difference @ steps))


def days_to_threshold(
    cleanliness: float, cleanliness_u: float, threshold: float, rate: Rate
) -> tuple[float, float]:
    """The days until cleanliness falls to a threshold if no rain comes, and their uncertainty.

        t = (ξ - threshold) / -rate,   u(t)² = (u(ξ)² + t² u(rate)² + t wander) / rate²

    0 at or below the threshold, and NaN for a mirror that isn't measurably soiling.
    """
    if cleanliness <= threshold:
        return 0.0, 0.0
    if not rate.soiling:
        return math.nan, math.nan
    days = (threshold - cleanliness) / rate.per_day
    variance = cleanliness_u**2 + (days * rate.per_day_u) ** 2 + days * rate.wander
    return days, math.sqrt(variance) / -rate.per_day


def best_wash_interval(
    rate: Rate, wash_cost: float, energy_value_per_day: float
) -> WashPlan | None:
    """The interval T that minimises the daily cost C / T + V |rate| T / 2.

        T = √(2 C / (V |rate|))

    C is the cost of one wash and V the value of a day's energy from the same mirrors when clean.
    Each wash is taken to clean fully, output to follow cleanliness, and no rain to fall. None
    where the mirror isn't measurably soiling, or would be black before a wash paid for itself.
    """
    if not (0 < wash_cost < math.inf and 0 < energy_value_per_day < math.inf):
        raise InputError("the cost of a wash and the value of a day's energy must be above 0")
    if not rate.soiling:
        return None
    loss = -rate.per_day
    interval = math.sqrt(2 * wash_cost / (energy_value_per_day * loss))
    if loss * interval >= 1:
        return None
    interval_u = interval * rate.per_day_u / (2 * loss)
    return WashPlan(interval, interval_u, 1 - loss * interval, 2 * wash_cost / interval)
