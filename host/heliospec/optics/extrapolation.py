"""An estimate of solar-weighted cleanliness from part of the spectrum."""

import math
from dataclasses import dataclass

import numpy as np

from heliospec.errors import InputError
from heliospec.optics import solar
from heliospec.optics.spectrum import FloatArray, Spectrum
from heliospec.optics.weighting import resample

MIN_COVERAGE = 0.4
FIT_ABOVE = 0.6  # Of the longest wavelength measured.

# The largest error on five measured pairs from two coupons was 0.012 with 38 % of the weight
# unmeasured, and 0.002 with 6 %.
_ERROR_PER_MISSING_WEIGHT = 0.012 / 0.382

# From Rayleigh scattering to a loss that rises a little with wavelength. The limits keep the
# noise of a nearly clean mirror from being extended.
_POWERS = np.linspace(-4.0, 0.5, 901)


@dataclass(frozen=True, eq=False)
class SolarEstimate:
    """Cleanliness over 320-2500 nm, and the extended spectral cleanliness behind it.

    `measured_u` comes from the readings, and `method_u` from extending them.
    """

    value: float
    measured_u: float
    method_u: float
    power: float
    wavelength_nm: FloatArray
    cleanliness: FloatArray

    @property
    def value_u(self) -> float:
        """The combined standard uncertainty."""
        return math.hypot(self.measured_u, self.method_u)


def solar_estimate(clean: Spectrum, soiled: Spectrum, relative_u: float = 0.0) -> SolarEstimate:
    """Extend a cleanliness measured on part of the solar band to the whole of it.

    A power law in wavelength is fitted to -ln ξ above 0.6 of the longest wavelength measured, and
    carried on to 2500 nm. Gaps are interpolated, and the first value holds down to 320 nm. The
    weights are the sun's times the clean spectrum, which is held level where it has no value.
    `relative_u` is the relative uncertainty of ξ, common to all wavelengths.

    The method's uncertainty is its largest error on measured pairs, in proportion to the weight
    that is missing. On a lightly soiled mirror it is at most half the loss that the missing part
    would have at the level of the fitted range.
    """
    grid_nm, weights = solar.solar_weights()
    rho_clean = resample(clean.wavelength_nm, clean.values, grid_nm)
    rho_soiled = resample(soiled.wavelength_nm, soiled.values, grid_nm)
    measured = (rho_clean > 0) & (rho_soiled > 0)
    missing = float(weights[~measured].sum())
    if 1 - missing < MIN_COVERAGE:
        raise InputError(
            f"the spectra share {1 - missing:.0%} of the solar weight, and an estimate for the "
            f"whole spectrum needs {MIN_COVERAGE:.0%}"
        )
    known_nm, known = grid_nm[measured], rho_soiled[measured] / rho_clean[measured]
    window = known_nm >= FIT_ABOVE * known_nm[-1]

    has_clean = np.isfinite(rho_clean)
    level = np.median(rho_clean[measured][window])
    weights = weights * np.interp(grid_nm, grid_nm[has_clean], rho_clean[has_clean], right=level)
    weights /= weights.sum()

    def extended(xi: FloatArray) -> tuple[FloatArray, float]:
        depth, power = _power_law(known_nm[window] / known_nm[-1], -np.log(xi[window]))
        beyond = np.exp(-depth * (grid_nm / known_nm[-1]) ** power)
        return np.where(grid_nm > known_nm[-1], beyond, np.interp(grid_nm, known_nm, xi)), power

    spectral, power = extended(known)
    # The step is towards more dust, away from the change of sign at ξ = 1.
    lowered, _ = extended(known * math.exp(-relative_u))
    loss = abs(1 - float(known[window].mean()))
    return SolarEstimate(
        value=float(weights @ spectral),
        measured_u=abs(float(weights @ (spectral - lowered))),
        method_u=missing * min(_ERROR_PER_MISSING_WEIGHT, loss / 2),
        power=power,
        wavelength_nm=grid_nm,
        cleanliness=spectral,
    )


def _power_law(x: FloatArray, y: FloatArray) -> tuple[float, float]:
    """The least-squares a and p of y = a x^p. Unlike a fit of logarithms, it allows y ≤ 0."""
    shapes = x ** _POWERS[:, np.newaxis]
    products, norms = shapes @ y, np.sum(shapes**2, axis=1)
    best = np.argmax(products**2 / norms)
    return float(products[best] / norms[best]), float(_POWERS[best])
