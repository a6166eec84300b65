"""The result of `cleanliness`: the factor, its band and angle, and the solar estimate."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from heliospec.analysis.reflectance.sample import Sample, readings_chart
from heliospec.optics import solar, spots
from heliospec.optics.cleanliness import (
    convert_incidence,
    convert_incidence_u,
)
from heliospec.optics.extrapolation import SolarEstimate
from heliospec.optics.weighting import InstrumentUncertainty
from heliospec.presentation.briefs import angles_text, band_sentence, subject_of
from heliospec.presentation.notation import (
    band_text,
    budget_table,
    coverage_text,
    notation,
    spectra_chart,
    trace,
    weighting_statements,
)
from heliospec.results import Chart, Column, Headline, Key, Result, Series, Table, plus_minus

_NO_REFLECTANCE = "Without a calibrated reference, the reflectances are not known."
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
    given only where that band was not all measured. Where `clean` and `soiled` are `relative`, they
    are ratios to a reference's reading, and no reflectances.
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
    instrument: InstrumentUncertainty
    relative: bool = False

    acceptance_mrad = Key[float | None]()
    clean_u = Key[float]()
    soiled_u = Key[float]()
    rate_per_day = Key[float | None]()
    rate_per_day_u = Key[float | None]()

    @property
    def title(self) -> str:
        if self.band_nm[0] == self.band_nm[1]:
            return f"Cleanliness at {self.band_nm[0]} nm"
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

    def headlines(self) -> Sequence[Headline]:
        at = "" if self.incidence_deg is None else f" at {self.incidence_deg:.3g}°"
        quantity = f"Cleanliness{at}, {band_text(self.band_nm)} nm{coverage_text(self.coverage)}"
        figures = [Headline("", quantity, self.cleanliness, self.cleanliness_u)]
        if self.solar_estimate is not None:
            quantity = f"Cleanliness{at}, extrapolated to 320-2500 nm"
            figures.append(Headline("", quantity, self.solar_estimate, self.solar_estimate_u))
        return figures

    def brief(self) -> Sequence[Table | str]:
        clean, soiled = self.clean.spots, self.soiled.spots
        typed = not any(each.source for each in self.soiled.spectra)
        names = [subject_of(sample.spectra) for sample in (self.soiled, self.clean)]
        subject, against = ("the mirror", "when clean") if typed else (names[0], f"for {names[1]}")
        angles = angles_text(self.incidence_deg, self.soiled.mean.acceptance_mrad)
        measured = ""
        if self.conversion:
            measured = (
                f" Read at {self.conversion.from_deg:.1f}°, the ratio is {self.measured:.4f}."
            )
        reflects = (
            f"It reflects {plus_minus(soiled.mean, soiled.mean_u)}, against "
            f"{plus_minus(clean.mean, clean.mean_u)} {against}."
        )
        if self.relative:
            reflects = f"That is against {names[1]}. {_NO_REFLECTANCE}"
        lines = [
            f"The cleanliness of {subject} is "
            f"{plus_minus(self.cleanliness, self.cleanliness_u)}{angles}.",
            reflects + measured,
            *self._rate(),
            band_sentence(self.band_nm, self.coverage),
        ]
        if self.solar_estimate is not None:
            estimate = plus_minus(self.solar_estimate, self.solar_estimate_u)
            lines.append(f"Extrapolated to 320-2500 nm, the cleanliness would be {estimate}.")
        return lines

    def tables(self) -> Sequence[Table]:
        band = band_text(self.band_nm), self.coverage
        stated = replace(self.soiled.mean, incidence_deg=self.incidence_deg)
        symbol = notation(stated, self.soiled.results[0], "ξ")
        rows: list[tuple[Any, ...]] = [
            ("Cleanliness", self.cleanliness, self.cleanliness_u, *band, symbol, None, None)
        ]
        if self.solar_estimate is not None:
            estimate = self.solar_estimate, self.solar_estimate_u
            rows.append(("Solar estimate", *estimate, "320-2500", None, "extrapolated", None, None))
        for name, sample in (("Clean", self.clean), ("Soiled", self.soiled)):
            each, symbol = sample.spots, notation(sample.mean, sample.results[0])
            symbol = "relative to the reference" if self.relative else symbol
            rows.append((name, each.mean, each.mean_u, *band, symbol, len(each.values), each.std))
        columns = [
            *(Column("Figure"), Column("Value", ".4f"), Column("u", ".4f"), Column("Band (nm)")),
            *(Column("Coverage", ".1%"), Column("Quantity"), Column("Spots"), Column("σ", ".4f")),
        ]
        return [Table(self.title, columns, rows), budget_table({"u": self.budget})]

    def charts(self) -> Sequence[Chart]:
        y_label = "Relative to the reference" if self.relative else "Reflectance"
        if len(self.clean.mean.values) == 1:
            return [readings_chart({"Clean": self.clean, "Soiled": self.soiled}, y_label)]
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
            spectra_chart("Clean and soiled", series, y_label),
            spectra_chart("Spectral cleanliness", ratios, "Soiled / clean"),
        ]

    def statements(self) -> Sequence[str]:
        lines = ["Cleanliness is the ratio of the two weighted reflectances (Eq. 6)."]
        lines += weighting_statements([*self.clean.results, *self.soiled.results], self.instrument)
        if len(self.soiled.spectra) == 1:
            lines.append(
                "u holds only for the spot that was measured. Dust is uneven, so read several."
            )
        if self.solar_estimate is not None:
            lines.append(
                "The solar estimate extends -ln ξ by a power law in wavelength. That method has "
                "been checked on two coupons only, and other dust may differ."
            )
        return [*lines, *self._rate(" (Eq. 7)")]

    def _rate(self, citation: str = "") -> list[str]:
        if not self.days:
            return []
        percent = 100 * (self.cleanliness - 1), 100 * self.cleanliness_u
        rate = plus_minus(percent[0] / self.days, percent[1] / self.days, ".3f")
        return [f"The soiling rate is {rate} % a day, over {self.days:g} days{citation}."]
