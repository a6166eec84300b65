"""A field's mean cleanliness, and its confidence interval, from a sample of its mirrors.

Spots of one mirror share its dust, so the mirrors are the independent units: each counts once,
however many spots it has. The scatter of their means holds the spots' scatter and the readings'
noise. Errors that all readings share don't show in that scatter, and are added to it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from heliospec.errors import InputError
from heliospec.optics.cleanliness import DEFAULT_EXPONENT, DEFAULT_EXPONENT_U, convert_incidence
from heliospec.optics.spectrum import FloatArray

SAMPLING = "Mirror to mirror (type A)"
REFERENCE = "Readings of the reference"
LIKENESS = "Reference unlike the clean field"
LINEARITY = "Linearity of the head"
ANGLE = "Angle conversion"


@dataclass(frozen=True, eq=False)
class FieldMean:
    """The mean of `mirrors`, each the mean of its `spots`, all as cleanliness at one angle.

    `budget` holds standard uncertainties, and `freedom` is their effective degrees of freedom.
    With one mirror, nothing is known of the field's scatter, and `value_u` and `interval` are NaN.
    """

    value: float
    budget: Mapping[str, float]
    freedom: float
    interval: tuple[float, float]
    mirrors: FloatArray
    spots: Sequence[FloatArray]

    @property
    def value_u(self) -> float:
        """The combined standard uncertainty."""
        return math.hypot(*self.budget.values())


def field_mean(
    reflectance: Sequence[ArrayLike],
    incidence_deg: Sequence[ArrayLike],
    reference: ArrayLike,
    reading_u: float,
    *,
    at_deg: float,
    confidence: float = 0.95,
    likeness_u: float = 0.0,
    linearity_u: float = 0.0,
    exponent: float = DEFAULT_EXPONENT,
    exponent_u: float = DEFAULT_EXPONENT_U,
) -> FieldMean:
    """ξ = mean over mirrors of the mean over spots of (ρ / ρ_ref)^((cos θ / cos θ_at)^d).

    `reflectance` and `incidence_deg` have a row of spots for each mirror. `reference` holds the
    readings of a clean mirror, whose scatter is taken as at least `reading_u`. `likeness_u` is how
    far that mirror's reflectance may be from the mean of the field's when clean. A reading's
    relative error from non-linearity is `linearity_u` (1 - ρ), so most of it cancels in the ratio.

    The interval is ξ ± t u, with Student's t at the Welch-Satterthwaite degrees of freedom (JCGM
    100:2008, Annex G). It holds for mirrors picked at random from a field much larger than the
    sample, and is too narrow when a few mirrors are drawn from a strongly skewed one.
    """
    from scipy.special import stdtrit

    rows = [np.atleast_1d(np.asarray(row, float)) for row in reflectance]
    clean = np.atleast_1d(np.asarray(reference, float))
    if not rows or not all(len(row) and np.all(row > 0) for row in (*rows, clean)):
        raise InputError("a field's mean needs readings above 0 of a reference and of each mirror")
    if not 0 < confidence < 1 or not 0 <= at_deg < 90:
        raise InputError(
            "the confidence must be between 0 and 1, and the angle from 0 to under 90°"
        )
    base, counts = float(clean.mean()), np.array([len(row) for row in rows])
    rho, weights = np.concatenate(rows), np.repeat(1 / (counts * len(rows)), counts)
    angles = np.concatenate(
        [np.broadcast_to(a, row.shape) for a, row in zip(incidence_deg, rows, strict=True)]
    )
    converted = convert_incidence(rho / base, angles, at_deg, exponent)
    spots = np.split(converted, np.cumsum(counts)[:-1])
    mirrors = np.array([row.mean() for row in spots])

    log_slant = np.log(np.cos(np.radians(angles)) / math.cos(math.radians(at_deg)))
    by_log_ratio = weights * converted * np.exp(exponent * log_slant)
    by_reference = float(by_log_ratio.sum()) / base
    budget = {
        SAMPLING: _deviation(mirrors) / math.sqrt(len(mirrors)),
        REFERENCE: by_reference * mean_u(clean, reading_u),
        LIKENESS: by_reference * likeness_u,
        LINEARITY: abs(float(by_log_ratio @ (base - rho))) * linearity_u,
        ANGLE: abs(float(by_log_ratio @ (np.log(rho / base) * log_slant))) * exponent_u,
    }
    estimated = budget[SAMPLING] ** 4 / max(1, len(mirrors) - 1)
    if _deviation(clean) > reading_u:
        estimated += budget[REFERENCE] ** 4 / (len(clean) - 1)
    value, value_u = float(mirrors.mean()), math.hypot(*budget.values())
    freedom = value_u**4 / estimated if estimated else math.inf
    half = float(stdtrit(freedom, (1 + confidence) / 2)) * value_u
    return FieldMean(value, budget, freedom, (value - half, value + half), mirrors, spots)


def mean_u(values: FloatArray, values_u: ArrayLike) -> float:
    """Of the mean of one mirror's spots: from their scatter, or their own uncertainty if larger."""
    return float(np.fmax(_deviation(values), np.max(values_u))) / math.sqrt(len(values))


def _deviation(values: FloatArray) -> float:
    return float(np.std(values, ddof=1)) if len(values) > 1 else math.nan
