"""Solar weighting and its uncertainty, by the SolarPACES reflectance guideline 3.1 (2020)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heliospec.errors import InputError
from heliospec.optics import solar
from heliospec.optics.solar import Band, Sun
from heliospec.optics.spectrum import RATIOS, FloatArray, Spectrum

MAX_STEP_NM = 10.0  # Annex B.2
MAX_BRIDGE_NM = 20.0  # Missing points are interpolated across a span up to this wide.
_GAP_OVER_STEP = 2.5  # A step this many times the usual one is two absent rows or more.

# The names of a budget's lines.
READING = "Reading of the sample"
DRIFT = "Baseline drift"
REFERENCE = "Calibration of the reference"
REPEATABILITY = "Repeatability"
STATED = "Stated with the spectrum"
NOISE = "Noise at one wavelength"

# Noise is judged from up to so many points, within this distance. Under the least, it is ignored.
_NOISE_POINTS, _NOISE_WITHIN_NM, _LEAST_NOISE = 21, 50.0, 1e-4


class _Default(float):
    """A number that nobody gave, which can be told from the same number when it is given."""


@dataclass(frozen=True)
class InstrumentUncertainty:
    """A spectrophotometer's errors. The defaults are the typical values of Annex C.2.

    Args:
        reference_u: The standard uncertainty of the reference mirror's reflectance, a fraction.
        drift: The full width of the baseline's drift, a fraction.
        reading: The full width of a reading's error, a fraction.
        repeatability: The relative standard deviation of readings of one spot. If None, it is 0
            for a spectrophotometer, 0.002 for a typed reading and 0.01 for a fibre spectrometer.

    References:
        SolarPACES reflectance guideline 3.1 (2020), Annex C.
    """

    reference_u: float = _Default(0.005)
    drift: float = _Default(0.002)
    reading: float = _Default(0.0005)
    repeatability: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and not 0 <= value < 0.5:
                raise InputError(f"{name} is {value:g}: give a fraction from 0 to 0.5")

    def given(self) -> list[str]:
        """The names of the errors that were given, even if at their typical values."""
        return [k for k, u in vars(self).items() if u is not None and not isinstance(u, _Default)]

    def budget(self, values: ArrayLike, reference: ArrayLike = 1.0) -> dict[str, FloatArray]:
        """The terms of Eq. 20 for ρ = (M / B) ρ_ref with B = 1, as standard uncertainties of ρ."""
        rho, rho_ref = np.abs(values, dtype=float), np.asarray(reference, float)
        return {
            READING: np.full_like(rho, rho_ref * self.reading / math.sqrt(12)),
            DRIFT: rho * (self.drift / math.sqrt(12)),
            REFERENCE: rho * (self.reference_u / rho_ref),
            **({REPEATABILITY: rho * self.repeatability} if self.repeatability else {}),
        }


TYPICAL = InstrumentUncertainty()


@dataclass(frozen=True)
class Weighted:
    """A weighted reflectance, and the part of the spectrum that it rests on.

    `band_nm` spans the wavelengths used. `coverage` is their share of the weight of the named
    band, or of the solar band where limits were given. `budget` holds the standard uncertainties
    whose squares sum to `value_u`². `notes` tells of missing wavelengths, and of coarse steps.
    `gaps` is whether wavelengths within `band_nm` are missing, and `sun` names the weights.
    """

    value: float
    value_u: float
    band_nm: tuple[int, int]
    coverage: float
    budget: Mapping[str, float]
    notes: tuple[str, ...] = ()
    gaps: bool = False
    sun: str = solar.STANDARD


def weighted(
    spectrum: Spectrum,
    band: Band = "solar",
    *,
    instrument: InstrumentUncertainty = TYPICAL,
    sun: Sun = "direct",
) -> Weighted:
    """Weight a spectrum with the sun: Σ ρ(λ) G(λ) / Σ G(λ), every 5 nm (Eq. 9).

    Nothing is extrapolated: the sums run over the part of the band that was measured, and the
    result says which. u² is averaged as ρ is (Annex C.2), so it doesn't shrink with the number of
    points. It comes from the spectrum's `values_u`, or else from `instrument`.
    """
    require_ratio(spectrum)
    grid_nm, _ = solar.solar_weights(band)
    values = resample(spectrum.wavelength_nm, spectrum.values, grid_nm)
    irradiance = _irradiance(sun, grid_nm)
    measured = np.isfinite(values + irradiance)
    if not (total := irradiance[measured].sum()) > 0:
        lit = f" where {sun.label} has light" if isinstance(sun, Spectrum) else ""
        raise InputError(
            f"{spectrum.label}: no values within {grid_nm[0]:g}-{grid_nm[-1]:g} nm{lit}"
        )
    used_nm, values, weights = grid_nm[measured], values[measured], irradiance[measured] / total

    if spectrum.values_u is None:
        lines = instrument.budget(values)
    else:
        stated = spectral_budget(spectrum, instrument)
        lines = {name: _bridge(spectrum.wavelength_nm, u, used_nm) for name, u in stated.items()}
    averaged = {name: math.sqrt(weights @ u**2) for name, u in lines.items()}

    named = isinstance(band, str) and band.lower() in solar.BANDS_NM
    whole = measured.all()
    gaps = not whole and bool(np.any(np.diff(used_nm) > solar.STEP_NM))
    return Weighted(
        value=float(weights @ values),
        value_u=math.hypot(*averaged.values()),
        band_nm=(int(used_nm[0]), int(used_nm[-1])),
        coverage=1.0 if whole and named else _coverage(used_nm, band if named else "solar", sun),
        budget=averaged,
        notes=(
            *(() if whole else _coverage_note(used_nm, gaps, band, sun)),
            *step_notes(spectrum, used_nm[0], used_nm[-1]),
        ),
        gaps=gaps,
        sun=solar.sun_name(sun),
    )


def solar_weighted(wavelength_nm: ArrayLike, values: ArrayLike, band: Band = "solar") -> float:
    """The mean of a reflectance or a transmittance under the direct sun: Σ ρ(λ) G(λ) / Σ G(λ).

    Nothing is extrapolated, so a spectrum that does not cover the band is refused.
    `heliospec.weigh` takes such a spectrum, and also gives the uncertainty.

    Args:
        wavelength_nm: The wavelengths in nm, ascending or descending.
        values: The ratio at each wavelength, as a fraction. NaN marks a missing point.
        band: "solar" (320-2500 nm), "uv", "uva", "uvb", or two limits in nm.

    Returns:
        The weighted value, a fraction.

    References:
        SolarPACES reflectance guideline, version 3.1 (2020), Eq. 9.
    """
    spectrum = Spectrum("the spectrum", "ratio", np.asarray(wavelength_nm), np.asarray(values))
    grid_nm, weights = solar.solar_weights(band)
    known = np.isfinite(resample(spectrum.wavelength_nm, spectrum.values, grid_nm))
    if not solar.covers_the_band(share := float(weights[known].sum())):
        raise InputError(
            f"the spectrum covers {share:.1%} of the band's weight; give a narrower `band`"
        )
    return weighted(spectrum, band).value


def monochromatic(
    spectrum: Spectrum,
    wavelength_nm: float,
    *,
    instrument: InstrumentUncertainty = TYPICAL,
) -> tuple[float, dict[str, float]]:
    """A spectrum's value at one wavelength, and its budget.

    That is the budget of `weighted`, and the noise that shows in the points nearby, which a
    weighted value averages away.
    """
    at_nm = np.array([wavelength_nm], float)
    value = float(resample(spectrum.wavelength_nm, spectrum.values, at_nm)[0])
    if math.isnan(value):
        raise InputError(f"{spectrum.label}: has no value at {wavelength_nm:g} nm")
    lines = spectral_budget(spectrum, instrument).items()
    found = {name: float(_bridge(spectrum.wavelength_nm, u, at_nm)[0]) for name, u in lines}
    noise = _noise(spectrum, wavelength_nm)
    return value, found | ({NOISE: noise} if noise > _LEAST_NOISE else {})


def has_value(spectrum: Spectrum, wavelength_nm: float) -> bool:
    """Whether a wavelength lies within what was measured."""
    return bool(np.isfinite(resample(spectrum.wavelength_nm, spectrum.values, wavelength_nm)[0]))


def spectral_budget(
    spectrum: Spectrum, instrument: InstrumentUncertainty = TYPICAL
) -> dict[str, FloatArray]:
    """A spectrum's uncertainty, line by line: its own where it has one, else the instrument's."""
    if spectrum.values_u is None:
        return instrument.budget(spectrum.values)
    lines = {name: np.full_like(spectrum.values_u, u) for name, u in spectrum.u_lines.items()}
    rest = spectrum.values_u**2 - sum(u**2 for u in spectrum.u_lines.values())
    if lines and not np.any(rest > 1e-12):
        return lines
    return lines | {STATED: np.sqrt(np.maximum(rest, 0))}


def resample(wavelength_nm: FloatArray, values: FloatArray, onto_nm: ArrayLike) -> FloatArray:
    """Interpolate linearly. NaN beyond the ends, and within a gap of over 20 nm.

    A gap is a run of missing values, or of rows that are absent from an evenly spaced table.
    """
    onto_nm = np.atleast_1d(np.asarray(onto_nm, float))
    present = np.isfinite(values)
    if not (count := np.count_nonzero(present)):
        return np.full(onto_nm.shape, np.nan)
    whole = count == len(values)
    known_nm, known = (
        (wavelength_nm, values) if whole else (wavelength_nm[present], values[present])
    )
    # Micrometres turned into nm can fall a rounding error short of a grid point.
    inside = (onto_nm >= known_nm[0] - 1e-6) & (onto_nm <= known_nm[-1] + 1e-6)
    broken = absent_rows(known_nm)
    if not whole:
        broken |= (np.diff(np.flatnonzero(present)) > 1) & (np.diff(known_nm) > MAX_BRIDGE_NM)
    for gap in broken.nonzero()[0]:
        inside &= (onto_nm <= known_nm[gap] + 1e-6) | (onto_nm >= known_nm[gap + 1] - 1e-6)
    return np.where(inside, np.interp(onto_nm, known_nm, known), np.nan)


def absent_rows(wavelength_nm: FloatArray) -> NDArray[np.bool_]:
    """For each step, whether it is a gap of over 20 nm in wavelengths that are otherwise even.

    A table that is coarse throughout, that changes its step, or that has no even step has none.
    """
    steps_nm = wavelength_nm[1:] - wavelength_nm[:-1]
    gaps = steps_nm > MAX_BRIDGE_NM + 1e-6
    for index in gaps.nonzero()[0].tolist():
        around = steps_nm[max(index - 3, 0) : index], steps_nm[index + 1 : index + 4]
        sides = [sorted(side.tolist()) for side in around if len(side)]
        usual_nm = max((side[(len(side) - 1) // 2] for side in sides), default=math.inf)
        even = any(len(side) == 3 and side[1] < 1.1 * side[0] for side in sides)
        gaps[index] = even and steps_nm[index] > _GAP_OVER_STEP * usual_nm
    return gaps


def on_grid(spectrum: Spectrum, grid_nm: FloatArray) -> Spectrum:
    """A spectrum at other wavelengths, with its uncertainty budget."""

    def moved(values: FloatArray) -> FloatArray:
        return resample(spectrum.wavelength_nm, values, grid_nm)

    lines = spectrum.u_lines.items()
    return replace(
        spectrum,
        wavelength_nm=grid_nm,
        values=moved(spectrum.values),
        values_u=None if spectrum.values_u is None else moved(spectrum.values_u),
        u_lines={name: moved(np.asarray(u)) if np.ndim(u) else u for name, u in lines},
    )


def require_ratio(spectrum: Spectrum) -> None:
    """Refuse a spectrum that is not a reflectance or a transmittance."""
    if spectrum.quantity not in RATIOS:
        raise InputError(
            f"{spectrum.label}: holds {spectrum.quantity}, and only a reflectance or a "
            "transmittance can be weighted"
        )


def step_notes(spectrum: Spectrum, low_nm: float, high_nm: float) -> tuple[str, ...]:
    """A warning if the spectrum's steps between these limits are too coarse for Annex B.2."""
    wavelength_nm = spectrum.wavelength_nm
    steps_nm = wavelength_nm[1:] - wavelength_nm[:-1]
    if not (coarse := steps_nm > MAX_STEP_NM + 1e-6).any():
        return ()
    coarse &= (wavelength_nm[1:] > low_nm) & (wavelength_nm[:-1] < high_nm)
    coarse &= np.isfinite(spectrum.values[1:] + spectrum.values[:-1]) & ~absent_rows(wavelength_nm)
    if not coarse.any():
        return ()
    step_nm = steps_nm[coarse].max()
    return (
        f"has steps of up to {step_nm:.4g} nm, over the guideline's {MAX_STEP_NM:g} nm; "
        "narrower features are missed",
    )


def _noise(spectrum: Spectrum, wavelength_nm: float) -> float:
    """The scatter of the points near a wavelength. Third differences take out their curve."""
    distance_nm = np.abs(spectrum.wavelength_nm - wavelength_nm)
    nearest = np.sort(np.argsort(distance_nm)[:_NOISE_POINTS])
    differences = np.diff(spectrum.values[nearest[distance_nm[nearest] <= _NOISE_WITHIN_NM]], 3)
    differences = differences[np.isfinite(differences)]
    # A third difference has 1 + 9 + 9 + 1 times the variance of a point.
    return math.sqrt(np.mean(differences**2) / 20) if len(differences) >= 5 else 0.0


def _bridge(wavelength_nm: FloatArray, u: FloatArray, onto_nm: FloatArray) -> FloatArray:
    known = np.isfinite(u)
    if not known.any():
        return np.full(onto_nm.shape, np.nan)
    return np.asarray(np.interp(onto_nm, wavelength_nm[known], u[known]))


def _irradiance(sun: Sun, grid_nm: FloatArray) -> FloatArray:
    if isinstance(sun, Spectrum):
        return np.maximum(resample(sun.wavelength_nm, sun.values, grid_nm), 0)
    return solar.solar_irradiance(grid_nm, sun)


def _coverage(used_nm: FloatArray, band: Band, sun: Sun) -> float:
    """The share of a band's weight. Where a measured sun has no value, the standard one counts."""
    if sun == "direct":
        return solar.coverage(used_nm, band)
    grid_nm, _ = solar.solar_weights(band)
    irradiance, used = _irradiance(sun, grid_nm), np.isin(grid_nm, used_nm)
    if not irradiance[used].sum() > 0:
        return 0.0
    known = np.isfinite(irradiance)
    share = float(irradiance[used].sum() / irradiance[known].sum())
    return solar.coverage(grid_nm[known], band) * share


def _coverage_note(used_nm: FloatArray, gaps: bool, band: Band, sun: Sun) -> tuple[str, ...]:
    low_nm, high_nm = solar.band_limits_nm(band)
    share = min(_coverage(used_nm, band, sun), 0.999)
    shared = f"with the sun of {solar.sun_name(sun)}, " if isinstance(sun, Spectrum) else ""
    widest = int(np.diff(used_nm).argmax()) if gaps else 0
    gap = (
        f" with gaps, the widest at {used_nm[widest]:g}-{used_nm[widest + 1]:g} nm" if gaps else ""
    )
    return (
        f"{shared}covers only {used_nm[0]:g}-{used_nm[-1]:g} nm{gap}, which is "
        f"{share:.1%} of the weight of {low_nm}-{high_nm} nm; the value is for that part alone",
    )
