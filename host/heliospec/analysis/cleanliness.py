"""The cleanliness factor of a soiled mirror (SolarPACES reflectance guideline 3.1, Eq. 6 and 7)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from heliospec.analysis.notation import (
    band_text,
    budget_table,
    notation,
    over_the_sun,
    sources_of,
    trace,
    weighting_statements,
    with_conditions,
)
from heliospec.analysis.sample import Sample, Sources, load_spots, weigh_together
from heliospec.analysis.sources import DEFAULT_DB
from heliospec.errors import InputError
from heliospec.formats.options import AS_FOUND, ReadOptions
from heliospec.optics import solar, spots
from heliospec.optics.cleanliness import (
    DEFAULT_EXPONENT,
    DEFAULT_EXPONENT_U,
    convert_incidence,
    convert_incidence_u,
)
from heliospec.optics.extrapolation import SolarEstimate, solar_estimate
from heliospec.optics.solar import Band
from heliospec.optics.spectrum import Spectrum
from heliospec.optics.weighting import TYPICAL, Instrument
from heliospec.results import Chart, Column, Result, Series, Table

SAME_ANGLE_DEG = 0.5
FLAT_TO_DEG = 50.0  # Clean silvered glass reflects the same up to here (Sutter et al. 2018).
MIN_REFLECTANCE = 0.01


@dataclass(frozen=True)
class Conversion:
    """A change of incidence angle, by ξ(θ) = ξ0^(cos θ^-d)."""

    from_deg: float
    to_deg: float
    exponent: float
    exponent_u: float

    def apply(self, value: float, budget: Mapping[str, float]) -> tuple[float, dict[str, float]]:
        """A cleanliness and its budget at the new angle."""
        angles = self.from_deg, self.to_deg, self.exponent
        gain = float(convert_incidence_u(value, 1.0, *angles, 0.0))
        lines = {name: gain * u for name, u in budget.items()}
        lines["Angle conversion"] = float(convert_incidence_u(value, 0.0, *angles, self.exponent_u))
        return float(convert_incidence(value, *angles)), lines


@dataclass(frozen=True, kw_only=True, eq=False)
class CleanlinessResult(Result):
    """Cleanliness over the band that both spectra cover, at `incidence_deg`.

    `measured` is the same before any `conversion`. `solar_estimate` is for 320-2500 nm, and is
    given only where that band was not all measured.
    """

    cleanliness: float
    budget: Mapping[str, float]
    band_nm: tuple[int, int]
    coverage: float
    incidence_deg: float | None
    measured: float
    conversion: Conversion | None
    solar_estimate: float | None
    solar_estimate_u: float | None
    extension: SolarEstimate | None
    days: float | None
    clean: Sample
    soiled: Sample
    instrument: Instrument

    @property
    def title(self) -> str:
        return "Cleanliness" if self.coverage == 1 else "In-band cleanliness"

    @property
    def cleanliness_u(self) -> float:
        """The combined standard uncertainty."""
        return math.hypot(*self.budget.values())

    def to_dict(self) -> dict[str, Any]:
        keys: dict[str, Any] = {
            "cleanliness": self.cleanliness,
            "cleanliness_u": self.cleanliness_u,
            "band_nm": self.band_nm,
            "coverage": self.coverage,
            "incidence_deg": self.incidence_deg,
            "acceptance_mrad": self.soiled.mean.acceptance_mrad,
            "budget": dict(self.budget),
        }
        for name, sample in (("clean", self.clean), ("soiled", self.soiled)):
            keys |= {name: sample.spots.mean, f"{name}_u": sample.spots.mean_u}
        if self.solar_estimate is not None:
            keys |= {
                "solar_estimate": self.solar_estimate,
                "solar_estimate_u": self.solar_estimate_u,
            }
        if self.conversion:
            keys["conversion"] = {"measured": self.measured, **vars(self.conversion)}
        if self.days:
            keys["rate_per_day"] = (self.cleanliness - 1) / self.days
            keys["rate_per_day_u"] = self.cleanliness_u / self.days
        return keys

    def tables(self) -> Sequence[Table]:
        band = band_text(self.band_nm), self.coverage
        stated = replace(self.soiled.mean, incidence_deg=self.incidence_deg)
        symbol = notation(stated, self.band_nm, "ξ")
        rows: list[tuple[Any, ...]] = [
            ("Cleanliness", self.cleanliness, self.cleanliness_u, *band, symbol, None, None)
        ]
        if self.solar_estimate is not None:
            estimate = self.solar_estimate, self.solar_estimate_u
            rows.append(("Solar estimate", *estimate, "320-2500", None, "extrapolated", None, None))
        for name, sample in (("Clean", self.clean), ("Soiled", self.soiled)):
            each, symbol = sample.spots, notation(sample.mean, self.band_nm)
            rows.append((name, each.mean, each.mean_u, *band, symbol, len(each.values), each.std))
        columns = [
            *(Column("Figure"), Column("Value", ".4f"), Column("u", ".4f"), Column("Band (nm)")),
            *(Column("Coverage", ".1%"), Column("Quantity"), Column("Spots"), Column("σ", ".4f")),
        ]
        return [Table(self.title, columns, rows), budget_table({"u": self.budget})]

    def charts(self) -> Sequence[Chart]:
        grid_nm = solar.solar_weights((280, 2500))[0]
        clean, soiled = spots.on_common_band([self.clean.mean, self.soiled.mean], grid_nm)
        spectral = soiled.values / np.where(clean.values > MIN_REFLECTANCE, clean.values, np.nan)
        series = [trace("Clean", self.clean.mean), trace("Soiled", self.soiled.mean)]
        ratios = [Series("Measured", grid_nm, spectral, group="ξ")]
        if self.extension:
            beyond = self.extension.wavelength_nm >= grid_nm[np.isfinite(spectral)][-1]
            x, y = self.extension.wavelength_nm[beyond], self.extension.cleanliness[beyond]
            ratios.append(Series("Extrapolated", x, y, style="dashed", group="ξ"))
        return [
            over_the_sun("Clean and soiled", series),
            over_the_sun("Spectral cleanliness", ratios, "Soiled / clean"),
        ]

    def statements(self) -> Sequence[str]:
        lines = ["Cleanliness is the ratio of the two weighted reflectances (Eq. 6)."]
        lines += weighting_statements([*self.clean.results, *self.soiled.results], self.instrument)
        if len(self.soiled.spectra) == 1:
            lines.append("u is for the spot measured. Dust is uneven, so a mirror needs several.")
        if self.solar_estimate is not None:
            lines.append(
                "The solar estimate extends -ln ξ by a power law in wavelength. That method has "
                "been checked on two coupons only, and other dust may differ."
            )
        if self.days:
            lines.append(
                f"The soiling rate is {(self.cleanliness - 1) / self.days:.5f} ± "
                f"{self.cleanliness_u / self.days:.5f} per day, over {self.days:g} days (Eq. 7)."
            )
        return lines


def cleanliness(
    clean: Sources,
    soiled: Sources,
    band: Band = "solar",
    *,
    clean_incidence_deg: float | None = None,
    soiled_incidence_deg: float | None = None,
    at_deg: float | None = None,
    exponent: float = DEFAULT_EXPONENT,
    exponent_u: float = DEFAULT_EXPONENT_U,
    days: float | None = None,
    same_reference: bool = True,
    instrument: Instrument = TYPICAL,
    db: str = DEFAULT_DB,
    options: ReadOptions = AS_FOUND,
) -> CleanlinessResult:
    """The weighted reflectance of a soiled mirror over that of the clean one.

    Each is a spectrum, a file or a run, or several of them as spots. The ratio belongs to the
    soiled reading's incidence. It is converted to `at_deg`, or else to the clean reading's
    incidence, with the angle `exponent`. `days` since the clean reading gives a soiling rate.
    """
    if days is not None and not 0 < days < math.inf:
        raise InputError(f"a soiling rate needs a time above 0 days, not {days:g}")
    groups = [
        [with_conditions(s, angle) for s in load_spots(sources, db, options, one_each=True)]
        for sources, angle in ((clean, clean_incidence_deg), (soiled, soiled_incidence_deg))
    ]
    (before, after), notes = weigh_together(groups, band, instrument)
    for sample, least in ((before, MIN_REFLECTANCE), (after, 0.0)):
        if not sample.spots.mean > least:
            raise InputError(
                f"{sample.mean.label}: weighs to {sample.spots.mean:.4f}, too little light to "
                "give a cleanliness"
            )
    measured, budget = spots.ratio(before.spots, after.spots, same_reference=same_reference)
    measured_u = math.hypot(*budget.values())
    notes += _comparison_notes(before.mean, after.mean, measured, measured_u)

    extension = estimate = estimate_u = None
    if before.results[0].coverage < 1 and not _covers_solar_band(before.mean, after.mean):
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
            f"cleanliness is {measured:.4f} at the soiled reading's {conversion.from_deg:.1f}°, "
            f"and is converted to {conversion.to_deg:.1f}° by ξ(θ) = ξ0^(cos θ^-d) with "
            f"d = {exponent:g} ± {exponent_u:g}",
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
        inputs=sources_of(*before.spectra, *after.spectra),
        notes=notes,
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
            return None
        if abs(clean.incidence_deg - soiled.incidence_deg) <= SAME_ANGLE_DEG:
            return None
        at_deg = clean.incidence_deg
    if soiled.incidence_deg is None:
        raise InputError(
            f"{soiled.label}: states no incidence to convert from; give --soiled-incidence"
        )
    if not 0 <= at_deg < 90:
        raise InputError(f"at an incidence of {at_deg:g}° the sun doesn't reach the mirror's face")
    return Conversion(soiled.incidence_deg, at_deg, exponent, exponent_u)


def _comparison_notes(clean: Spectrum, soiled: Spectrum, value: float, u: float) -> tuple[str, ...]:
    notes = []
    if value > 1 + 2 * u:
        notes.append(
            "the soiled mirror reflects more than the clean one, which dust can't cause; "
            "are the two exchanged?"
        )
    if spots.differ_in_geometry(clean, soiled):
        notes.append(
            "the two spectra differ in acceptance, so the clean mirror's own scatter is mixed "
            "with that of the dust"
        )
    angles = [s.incidence_deg for s in (clean, soiled) if s.incidence_deg is not None]
    if angles and max(angles) > FLAT_TO_DEG and max(angles) - min(angles) > SAME_ANGLE_DEG:
        notes.append(
            f"past {FLAT_TO_DEG:g}° a clean mirror's own reflectance changes with angle, and that "
            "change is counted as soiling; measure both at one angle"
        )
    return tuple(notes)
