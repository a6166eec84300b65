"""The result of `weigh`, with what §9.1 of the SolarPACES guideline asks a report to hold."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from os.path import basename
from typing import Any

from heliospec.optics.solar import Band, Sun
from heliospec.optics.spectrum import Spectrum
from heliospec.optics.spots import HighSpecularity, Spots
from heliospec.optics.weighting import InstrumentUncertainty, Weighted
from heliospec.presentation.briefs import counted, without
from heliospec.presentation.labels import short_label, short_names
from heliospec.presentation.notation import (
    MAX_TRACES,
    band_text,
    budget_table,
    conditions,
    conditions_table,
    is_partial,
    notation,
    spectra_chart,
    trace,
    weighting_statements,
)
from heliospec.results import Chart, Column, Key, Result, Table, plus_minus

_BAND_TITLES = {"solar": "Solar", "uv": "UV", "uva": "UVA", "uvb": "UVB"}


@dataclass(frozen=True, eq=False)
class Weighing:
    """One spectrum, after any correction. `at` has its value and budget at single wavelengths.

    With `absorptance`, the spectrum and every value are 1 - ρ.
    """

    spectrum: Spectrum
    weighted: Weighted
    at: Mapping[float, tuple[float, Mapping[str, float]]]
    absorptance: bool = False

    @property
    def quantity(self) -> str:
        """What the value is of."""
        return "absorptance" if self.absorptance else self.spectrum.quantity

    def notation(self, wavelength_nm: float | None = None) -> str:
        """The guideline's symbol for the weighted value, or for that at a wavelength."""
        return notation(self.spectrum, wavelength_nm or self.weighted, "α" * self.absorptance)

    def to_dict(self) -> dict[str, Any]:
        """The keys of one entry of `results`."""
        return {
            "file": self.spectrum.source,
            "name": self.spectrum.name,
            "value": self.weighted.value,
            "value_u": self.weighted.value_u,
            "band_nm": self.weighted.band_nm,
            "coverage": self.weighted.coverage,
            "quantity": self.quantity,
            "sun": self.weighted.sun,
            "notation": self.notation(),
            **conditions(self.spectrum),
            "budget": dict(self.weighted.budget),
            "monochromatic": [
                {"wavelength_nm": nm, "value": value, "value_u": math.hypot(*budget.values())}
                for nm, (value, budget) in self.at.items()
            ],
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class WeighResult(Result):
    """Weighted values, one for each spectrum. If `averaged`, they are spots of one sample."""

    rows: tuple[Weighing, ...]
    band: Band
    instrument: InstrumentUncertainty
    light: Sun = "direct"
    averaged: bool = False
    reference: Spectrum | None = None
    specularity: HighSpecularity | None = None

    rows_key = "results"
    file = Key[str]()
    name = Key[str]()
    value = Key[float]()
    value_u = Key[float]()
    band_nm = Key[tuple[float, float]]()
    coverage = Key[float]()
    quantity = Key[str]()
    sun = Key[str]()
    notation = Key[str]()
    incidence_deg = Key[float | None]()
    acceptance_mrad = Key[float | None]()
    geometry = Key[str | None]()
    budget = Key[dict[str, Any]]()
    monochromatic = Key[Sequence[dict[str, Any]]]()
    results = Key[Sequence[dict[str, Any]]]()
    sample = Key[dict[str, Any] | None]()
    high_specularity = Key[dict[str, Any] | None]()

    @property
    def title(self) -> str:
        quantities = {row.quantity for row in self.rows}
        what = "absorptance" if "absorptance" in quantities else "reflectance"
        if "transmittance" in quantities:
            what = "transmittance" if len(quantities) == 1 else "reflectance and transmittance"
        name = _BAND_TITLES.get(self.band.lower()) if isinstance(self.band, str) else None
        if name is None or all(is_partial(row.weighted) for row in self.rows):
            return f"In-band {what}"
        return f"{name}-weighted {what}"

    def spots(self, wavelength_nm: float | None = None) -> Spots:
        """The rows as spots of one sample: their weighted values, or those at a wavelength."""
        if wavelength_nm is None:
            readings = [(row.weighted.value, row.weighted.budget) for row in self.rows]
        else:
            readings = [row.at[wavelength_nm] for row in self.rows]
        return Spots.of([value for value, _ in readings], [budget for _, budget in readings])

    def to_dict(self) -> dict[str, Any]:
        keys: dict[str, Any] = {"results": [row.to_dict() for row in self.rows]}
        if self.averaged:
            first = self.rows[0]
            keys["sample"] = {
                **_statistics(self.spots()),
                "band_nm": first.weighted.band_nm,
                "coverage": first.weighted.coverage,
                "monochromatic": [
                    {"wavelength_nm": nm, **_statistics(self.spots(nm))} for nm in first.at
                ],
            }
        if self.specularity:
            keys["high_specularity"] = asdict(self.specularity)
        return keys

    def brief(self) -> Sequence[Table | str]:
        spectra = [row.spectrum for row in self.rows]
        parts: list[Table | str] = []
        if self.averaged:
            for nm in (None, *self.rows[0].at):
                spots, at = self.spots(nm), f" at {nm:g} nm" if nm else ""
                spread = (
                    f", with a standard deviation of {spots.std:.4f}" if len(spectra) > 1 else ""
                )
                mean = plus_minus(spots.mean, spots.mean_u)
                parts.append(f"The mean of {counted(len(spectra), 'spot')}{at} is {mean}{spread}.")
        parts.append(replace(self._short_values(), supporting=self.averaged))
        parts += self._shared_quantity()
        if any(is_partial(row.weighted) for row in self.rows):
            parts.append("A value with a coverage below 100% is not a full-spectrum figure.")
        return [*parts, *self._transmittance(), *self._specularity()]

    def tables(self) -> Sequence[Table]:
        tables = [self._values()]
        if self.averaged:
            tables += [self._sample(), budget_table({"u": self.spots().budget})]
        elif len(self.rows) == 1:
            tables.append(budget_table({"u": self.rows[0].weighted.budget}))
        elif self.rows:
            tables.append(self._budgets())
        if len(self.rows) <= MAX_TRACES:
            first_of_each = {row.spectrum.source: row.spectrum for row in reversed(self.rows)}
            tables.append(conditions_table(list(reversed(first_of_each.values()))))
        return tables

    def charts(self) -> Sequence[Chart]:
        names = [row.spectrum.name for row in self.rows]
        if len({row.spectrum.source for row in self.rows}) > 1 or len(set(names)) < len(names):
            names = self._names()
        traces = [trace(name, row.spectrum) for name, row in zip(names, self.rows, strict=True)]
        y_label = self.title.partition(" ")[2].capitalize()
        return [spectra_chart("Spectra", traces, y_label, self.light)] if traces else []

    def statements(self) -> Sequence[str]:
        if not self.rows:
            return []
        lines = weighting_statements([row.weighted for row in self.rows], self.instrument)
        if self.rows[0].absorptance:
            lines.append("α is 1 - ρ, which holds for an opaque sample's hemispherical ρ.")
        if self.reference:
            lines.append(
                f"Corrected by Eq. 10 with the reference mirror {short_label(self.reference)}."
            )
        lines += self._transmittance()
        if any("?" in notation(row.spectrum, 0.0) for row in self.rows):
            lines.append(
                "A ? is an angle that the file lacks; give `incidence_deg` and `acceptance`."
            )
        return [*lines, *self._specularity(" (Annex A.4)")]

    def _transmittance(self) -> list[str]:
        if {row.spectrum.quantity for row in self.rows} != {"transmittance"}:
            return []
        return [
            "The file is labelled as a transmittance; for a reflectance labelled %T, give "
            "`ReadOptions(quantity='reflectance')`."
        ]

    def _specularity(self, citation: str = "") -> list[str]:
        if not (test := self.specularity):
            return []
        verdict = {
            True: "The mirror is highly specular, so ρs,φ ≈ ρs,h",
            False: "The mirror is not highly specular, so ρs,h overstates ρs,φ",
            None: "High specularity is not established",
        }[test.passed]
        return [f"{verdict}{citation}: {test.reason}."]

    def _names(self) -> list[str]:
        return short_names([row.spectrum for row in self.rows])

    def _values(self) -> Table:
        wavelengths_nm = self.rows[0].at if self.rows else ()
        columns = [
            *(Column("File"), Column("Name"), Column("Value", ".4f"), Column("u", ".4f")),
            *(Column("Band (nm)"), Column("Coverage", ".1%"), Column("Quantity")),
            *(Column(h, ".4f") for nm in wavelengths_nm for h in (f"At {nm:g} nm", f"u at {nm:g}")),
        ]
        files = {row.spectrum.source: basename(row.spectrum.source) for row in self.rows}
        if len(set(files.values())) < len(files):
            files = {source: source for source in files}
        rows: list[tuple[Any, ...]] = [
            (
                *(files[row.spectrum.source], row.spectrum.name),
                *(row.weighted.value, row.weighted.value_u),
                *(band_text(row.weighted.band_nm), row.weighted.coverage),
                row.notation(),
                *(x for value, u in row.at.values() for x in (value, math.hypot(*u.values()))),
            )
            for row in self.rows
        ]
        return Table(self.title, columns, rows)

    def _short_values(self) -> Table:
        """The values, without a column that would say the same on every row."""
        spectra = [row.spectrum for row in self.rows]
        stated = any(value is not None for each in spectra for value in conditions(each).values())
        alike = len({row.notation() if stated else row.quantity for row in self.rows}) == 1
        one_each = len({each.source for each in spectra}) == len(spectra)
        own_names = {s.name * (not basename(s.source).startswith(s.name)) for s in spectra}
        cited = any("#" in warning for warning in self.warnings)  # Its mark needs FILE and NAME.
        named_alike = len(spectra) > 1 and one_each and len(own_names) == 1 and not cited
        repeated = ["Quantity"] * (alike and (len(spectra) > 1 or not stated))
        return without(self._values(), *repeated, *["Name"] * named_alike)

    def _shared_quantity(self) -> list[str]:
        """The quantity that `_short_values` leaves out, where the files state its conditions."""
        notations = {row.notation() for row in self.rows}
        if len(self.rows) < 2 or len(notations) > 1:
            return []
        stated = any(value is not None for value in conditions(self.rows[0].spectrum).values())
        return [f"Each value is {notations.pop()}."] * stated

    def _sample(self) -> Table:
        first = self.rows[0]
        figures = {first.notation(): self.spots()}
        figures |= {first.notation(nm): self.spots(nm) for nm in first.at}
        columns = [Column("Quantity"), Column("Spots")]
        columns += [Column(heading, ".4f") for heading in ("Mean", "σ", "u")]
        rows = [(name, len(s.values), s.mean, s.std, s.mean_u) for name, s in figures.items()]
        return Table("The sample", columns, rows)

    def _budgets(self) -> Table:
        names = list(dict.fromkeys(name for row in self.rows for name in row.weighted.budget))
        return Table(
            "Uncertainty budget",
            [Column("Spectrum"), *(Column(name, ".5f") for name in names)],
            [
                (name, *map(row.weighted.budget.get, names))
                for name, row in zip(self._names(), self.rows, strict=True)
            ],
            detail=len(self.rows) > MAX_TRACES,
        )


def _statistics(spots: Spots) -> dict[str, Any]:
    return {
        "value": spots.mean,
        "value_u": spots.mean_u,
        "std": spots.std,
        "spots": len(spots.values),
        "budget": spots.budget,
    }
