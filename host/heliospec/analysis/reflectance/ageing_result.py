"""The result of `ageing`: the change of each reflectance, with its spots."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from heliospec.analysis.reflectance.sample import Sample, readings_chart
from heliospec.optics.solar import solar_weights
from heliospec.optics.spots import (
    Spots,
    on_common_band,
)
from heliospec.optics.weighting import InstrumentUncertainty
from heliospec.presentation.briefs import band_sentence, counted, subject_of
from heliospec.presentation.labels import short_names
from heliospec.presentation.notation import (
    budget_table,
    coverage_text,
    spectra_chart,
    trace,
    weighting_statements,
)
from heliospec.results import Chart, Column, Headline, Key, Result, Series, Table, plus_minus


@dataclass(frozen=True)
class Change:
    """One reflectance before and after. `delta` is aged - new, so a loss is negative."""

    notation: str
    new: Spots
    aged: Spots
    delta: float
    budget: Mapping[str, float]

    @property
    def delta_u(self) -> float:
        """The combined standard uncertainty."""
        return math.hypot(*self.budget.values())

    def to_dict(self) -> dict[str, Any]:
        """The JSON keys."""
        keys = {"notation": self.notation, "delta": self.delta, "delta_u": self.delta_u}
        for name, spots in (("new", self.new), ("aged", self.aged)):
            keys |= {name: spots.mean, f"{name}_std": spots.std, f"{name}_spots": len(spots.values)}
        return {**keys, "budget": dict(self.budget)}


@dataclass(frozen=True, kw_only=True, eq=False)
class AgeingResult(Result):
    """The losses of §8: weighted, at one wavelength, and specular where readings were given."""

    weighted: Change
    monochromatic: Change
    specular: Change | None
    wavelength_nm: float
    band_nm: tuple[int, int]
    coverage: float
    new: Sample
    aged: Sample
    instrument: InstrumentUncertainty

    notation = Key[str]()
    delta = Key[float]()
    delta_u = Key[float]()
    new_std = Key[float]()
    new_spots = Key[int]()
    aged_std = Key[float]()
    aged_spots = Key[int]()
    budget = Key[dict[str, Any]]()

    @property
    def title(self) -> str:
        return "Reflectance lost by ageing"

    def to_dict(self) -> dict[str, Any]:
        return {
            **self.weighted.to_dict(),
            "band_nm": self.band_nm,
            "coverage": self.coverage,
            "wavelength_nm": self.wavelength_nm,
            "monochromatic": self.monochromatic.to_dict(),
            "specular": self.specular.to_dict() if self.specular else None,
        }

    def headlines(self) -> Sequence[Headline]:
        change = self.weighted
        quantity = f"Ageing, {change.notation}{coverage_text(self.coverage)}"
        return [Headline("", quantity, change.delta, change.delta_u)]

    def brief(self) -> Sequence[Table | str]:
        change = self.weighted
        lines = [
            f"From {subject_of(self.new.spectra)} to {subject_of(self.aged.spectra)}, "
            f"the reflectance changed by {plus_minus(change.delta, change.delta_u, '+z.4f')}.",
            f"It was {change.new.mean:.4f} on {counted(len(change.new.values), 'new spot')}, "
            f"and is {change.aged.mean:.4f} on {counted(len(change.aged.values), 'aged spot')}.",
            band_sentence(self.band_nm, self.coverage),
        ]
        others = {f"At {self.wavelength_nm:g} nm, it": self.monochromatic}
        others |= {"The specular readings": self.specular} if self.specular else {}
        return lines + [
            f"{subject} changed by {plus_minus(each.delta, each.delta_u, '+z.4f')}."
            for subject, each in others.items()
            if each.notation != change.notation
        ]

    def tables(self) -> Sequence[Table]:
        named = {"Weighted": self.weighted, "Monochromatic": self.monochromatic}
        if self.specular:
            named["Specular"] = self.specular
        columns = [Column("Quantity"), Column("Change", "+z.4f"), Column("u", ".4f")]
        for state in ("New", "Aged"):
            columns += [Column(state, ".4f"), Column(f"{state} σ", ".4f"), Column(f"{state} spots")]
        changes = [
            (
                *(each.notation, each.delta, each.delta_u),
                *(x for s in (each.new, each.aged) for x in (s.mean, s.std, len(s.values))),
            )
            for each in {each.notation: each for each in named.values()}.values()
        ]
        spots = [
            (state, name, result.value, result.coverage)
            for state, sample in (("New", self.new), ("Aged", self.aged))
            for name, result in zip(short_names(sample.spectra), sample.results, strict=True)
        ]
        spot_columns = [Column("State"), Column("Spectrum"), Column("Weighted", ".4f")]
        return [
            Table(self.title, columns, changes),
            Table("Spots", [*spot_columns, Column("Coverage", ".1%")], spots),
            budget_table({name: each.budget for name, each in named.items()}),
        ]

    def charts(self) -> Sequence[Chart]:
        if len(self.new.mean.values) == 1:
            return [readings_chart({"New": self.new, "Aged": self.aged})]
        traces = [trace("New", self.new.mean), trace("Aged", self.aged.mean)]
        grid_nm = solar_weights((280, 2500))[0]
        new, aged = on_common_band([self.new.mean, self.aged.mean], grid_nm)
        change = [
            Series("Aged - new", grid_nm, aged.values - new.values),
            Series("Weighted change", self.band_nm, [self.delta] * 2, style="dashed"),
        ]
        return [
            spectra_chart("Mean spectra, new and aged", traces),
            spectra_chart("Change by ageing", change, "Aged - new"),
        ]

    def statements(self) -> Sequence[str]:
        return [
            "A change is aged - new, so a loss is negative (§8). σ is the spots' deviation.",
            *weighting_statements([*self.new.results, *self.aged.results], self.instrument),
        ]
