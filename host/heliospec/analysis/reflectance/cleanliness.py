"""The cleanliness factor of a soiled mirror (SolarPACES reflectance guideline 3.1, Eq. 6 and 7)."""

import math

import numpy as np

from heliospec.analysis.reflectance.cleanliness_result import (
    MIN_REFLECTANCE,
    CleanlinessResult,
    Conversion,
)
from heliospec.analysis.reflectance.correction import Correction
from heliospec.analysis.reflectance.mixed_spots import mixed_sample_notes
from heliospec.analysis.reflectance.sample import (
    Sample,
    load_spots,
    mean_spectrum,
    weigh_together,
)
from heliospec.errors import InputError
from heliospec.formats.options import AS_FOUND, ReadOptions
from heliospec.optics import solar, spots
from heliospec.optics.cleanliness import (
    DEFAULT_EXPONENT,
    DEFAULT_EXPONENT_U,
)
from heliospec.optics.conditions import Conditions, check_combination, stated_state
from heliospec.optics.extrapolation import solar_estimate
from heliospec.optics.solar import Band
from heliospec.optics.spectrum import Spectrum
from heliospec.optics.weighting import TYPICAL, InstrumentUncertainty
from heliospec.presentation.notation import (
    sources_of,
    with_conditions,
)
from heliospec.results import Routine, plus_minus
from heliospec.sources.batch import subfolder_notes
from heliospec.sources.names import DEFAULT_DB, Source, Sources, listed
from heliospec.sources.spectra import notes_of

__all__ = ["CleanlinessResult", "cleanliness"]

SAME_ANGLE_DEG = 0.5
FLAT_TO_DEG = 50.0  # Clean silvered glass reflects the same up to here (Sutter et al. 2018).


def cleanliness(
    clean: Sources,
    soiled: Sources,
    band: Band = "solar",
    *,
    wavelength_nm: float | None = None,
    reference: Source | None = None,
    baseline: Source | None = None,
    zero: Source | None = None,
    clean_incidence_deg: float | None = None,
    soiled_incidence_deg: float | None = None,
    at_deg: float | None = None,
    exponent: float = DEFAULT_EXPONENT,
    exponent_u: float = DEFAULT_EXPONENT_U,
    days: float | None = None,
    same_reference: bool = True,
    instrument: InstrumentUncertainty = TYPICAL,
    db: str = DEFAULT_DB,
    options: ReadOptions = AS_FOUND,
) -> CleanlinessResult:
    """The weighted reflectance of a soiled mirror over that of the clean one.

    Args:
        clean: The clean mirror: a spectrum, a file, a stored run or a handheld reflectometer's
            reading as a float, or several of them as spots.
        soiled: The soiled mirror, in the same way.
        band: "solar", "uv", "uva", "uvb", or two limits in nm.
        wavelength_nm: The one wavelength at which to compare, in nm. It is 660 for readings.
        reference: The calibrated reflectance of the mirror that both are relative to: a spectrum,
            or one fraction.
        baseline: The instrument's reading of that mirror. It may be in counts.
        zero: The instrument's zero line, or its dark counts.
        clean_incidence_deg: The clean reading's incidence in degrees, in place of the file's.
        soiled_incidence_deg: That of the soiled reading, to which the measured ratio belongs.
        at_deg: The incidence to convert to, in degrees. It is the clean reading's unless given.
        exponent: d in ξ(θ) = ξ0^(cos θ^-d), for that conversion.
        exponent_u: Its standard uncertainty.
        days: The time since the clean reading in days, for a soiling rate.
        same_reference: Whether one reference mirror served both, so that its error cancels.
        instrument: The instrument's errors.
        db: The store that holds any runs.
        options: What to take in place of what is found in the files.

    Returns:
        `cleanliness` and `cleanliness_u` over the band that all spots share, and a
        `solar_estimate` where that is only part of the solar band.

    References:
        SolarPACES reflectance guideline 3.1 (2020), Eq. 6, 7 and 10. Heimsath and Nitz (2019) for
        the angle.
    """
    if days is not None and not 0 < days < math.inf:
        raise InputError(f"a soiling rate needs a time above 0 days, not {days:g}")
    clean, soiled = listed(clean), listed(soiled)
    correction = Correction(reference, baseline, zero, instrument, db, options, cancels=True)
    correction.require_effect([*clean, *soiled])
    read = [
        load_spots(sources, db, options, one_each=True, wavelength_nm=wavelength_nm)
        for sources in (clean, soiled)
    ]
    notes: tuple[str, ...] = ()
    if correction.baseline is None and all(each.quantity == "counts" for each in read[0]):
        if correction.standard:
            raise InputError("counts need the reference mirror's counts too: give `baseline`")
        correction.baseline = mean_spectrum(read[0])
        notes = (Routine("the clean mirror's counts serve as the reference, so it reads as 1"),)
    groups = [
        [with_conditions(correction.apply(each), angle) for each in spectra]
        for spectra, angle in zip(read, (clean_incidence_deg, soiled_incidence_deg), strict=True)
    ]
    (before, after), weighing_notes = weigh_together(groups, band, instrument, wavelength_nm)
    notes += (*weighing_notes, *notes_of(*correction.spectra))
    for sample, least in ((before, MIN_REFLECTANCE), (after, 0.0)):
        if not sample.spots.mean > least:
            raise InputError(
                f"{sample.mean.label}: weighs to {sample.spots.mean:.4f}, too little light to "
                "give a cleanliness"
            )
    measured, budget = spots.ratio(before.spots, after.spots, same_reference=same_reference)
    measured_u = math.hypot(*budget.values())
    notes += _comparison_notes(before, after, measured, measured_u)

    extension = estimate = estimate_u = None
    partial = before.results[0].coverage < 1 and len(before.mean.values) > 1
    if partial and not _covers_solar_band(before.mean, after.mean):
        try:
            extension = solar_estimate(before.mean, after.mean, measured_u / measured)
            estimate, estimate_u = extension.value, extension.value_u
        except InputError as error:
            notes += (f"there is no solar estimate: {error}",)

    value, conversion = measured, _conversion(before.mean, after.mean, at_deg, exponent, exponent_u)
    if conversion:
        value, budget = conversion.apply(measured, budget)
        if extension:
            estimate, lines = conversion.apply(extension.value, {"": extension.value_u})
            estimate_u = math.hypot(*lines.values())
        notes += (
            Routine(
                f"cleanliness is {measured:.4f} at the soiled reading's "
                f"{conversion.from_deg:.1f}°, "
                f"and is converted to {conversion.to_deg:.1f}° by ξ(θ) = ξ0^(cos θ^-d) with "
                f"d = {plus_minus(exponent, exponent_u, 'g')}"
            ),
        )
    return CleanlinessResult(
        cleanliness=value,
        budget=budget,
        band_nm=before.results[0].band_nm,
        coverage=before.results[0].coverage,
        incidence_deg=conversion.to_deg if conversion else after.mean.incidence_deg,
        measured=measured,
        conversion=conversion,
        solar_estimate=estimate,
        solar_estimate_u=estimate_u,
        extension=extension,
        days=days,
        clean=before,
        soiled=after,
        instrument=instrument,
        relative=correction.baseline is not None and correction.standard is None,
        inputs=sources_of(*before.spectra, *after.spectra, *correction.spectra),
        notes=(*subfolder_notes([*clean, *soiled]), *notes),
    )


def _covers_solar_band(*spectra: Spectrum) -> bool:
    return bool(
        np.isfinite(spots.on_common_band(spectra, solar.solar_weights()[0])[0].values).all()
    )


def _conversion(
    clean: Spectrum, soiled: Spectrum, at_deg: float | None, exponent: float, exponent_u: float
) -> Conversion | None:
    if not (0 <= exponent <= 3 and 0 <= exponent_u <= 3):
        raise InputError("the angle exponent and its uncertainty must each be from 0 to 3")
    if at_deg is None:
        if clean.incidence_deg is None or soiled.incidence_deg is None:
            if (exponent, exponent_u) != (DEFAULT_EXPONENT, DEFAULT_EXPONENT_U):
                raise InputError(
                    "`exponent` converts between two angles: give `soiled_incidence_deg`, and "
                    "`clean_incidence_deg` or `at_deg`"
                )
            return None
        if abs(clean.incidence_deg - soiled.incidence_deg) <= SAME_ANGLE_DEG:
            return None
        at_deg = clean.incidence_deg
    if soiled.incidence_deg is None:
        raise InputError(
            f"{soiled.label}: states no incidence to convert from; give `soiled_incidence_deg`"
        )
    if not 0 <= at_deg < 90:
        raise InputError(f"at an incidence of {at_deg:g}° the sun doesn't reach the mirror's face")
    return Conversion(soiled.incidence_deg, at_deg, exponent, exponent_u)


def _comparison_notes(before: Sample, after: Sample, value: float, u: float) -> tuple[str, ...]:
    clean, soiled, notes = before.mean, after.mean, []
    if value > 1 + 2 * u:
        notes.append(
            "the soiled mirror reflects more than the clean one, which dust can't cause; "
            "are the two exchanged?"
        )
    elif (stated_state(clean), stated_state(soiled)) == ("soiled", "clean"):
        notes.append("the clean mirror's file calls it soiled, and the other's clean")
    elif stated_state(clean) == "soiled":
        notes.append(f"{clean.label} is called soiled, so dust on it is not counted")
    notes += check_combination(
        map(Conditions.of, (clean, soiled)),
        "their ratio holds more than the dust's effect",
        varied=("state", "incidence"),
        warned=("quantity", "acceptance"),
    )
    typed = {len(each.values) == 1 for each in (*before.spectra, *after.spectra)}
    if len(typed) > 1:
        notes.append(
            "a typed reading is set against a spectrum, so any difference between the two "
            "instruments is counted as dust"
        )
    notes += mixed_sample_notes(before.spectra, before.spots.values)
    notes += mixed_sample_notes(after.spectra, after.spots.values, even=False)
    if before.spots.mean > 1.001:
        notes.append(
            "the clean mirror's value is above 1, so it is relative to a reference, and the "
            "ratio holds only if the soiled one is relative to the same"
        )
    angles = [s.incidence_deg for s in (clean, soiled) if s.incidence_deg is not None]
    if angles and max(angles) > FLAT_TO_DEG and max(angles) - min(angles) > SAME_ANGLE_DEG:
        notes.append(
            f"past {FLAT_TO_DEG:g}° a clean mirror's own reflectance changes with angle, and that "
            "change is counted as soiling; measure both at one angle"
        )
    return tuple(notes)
