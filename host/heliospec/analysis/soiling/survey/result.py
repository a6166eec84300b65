"""The result of a survey: each mirror's cleanliness, and the field's mean with its interval."""

from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass
from typing import Any

import numpy as np

from heliospec.analysis.soiling.survey.sampling import LIKENESS, FieldMean
from heliospec.presentation.briefs import band_sentence, without
from heliospec.presentation.notation import band_text, budget_table, coverage_text
from heliospec.results import Chart, Column, Headline, Key, Result, Series, Table, plus_minus


@dataclass(frozen=True)
class Spot:
    """A usable reading. Reflectance is at its own incidence, and cleanliness at the survey's."""

    mirror: str
    spot: str
    run: int | None
    incidence_deg: float
    reflectance: float
    cleanliness: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Surveyed(Result):
    """A field's `mean` at `incidence_deg`, against the reflectance of a clean `reference`.

    `mirrors_u` are the standard uncertainties of `mean.mirrors`. `exponent` is the angle
    conversion's, with its uncertainty. `flagged` counts the readings that were stored and left out.
    `file` lists every attempt.
    """

    file: str
    mean: FieldMean
    mirrors_u: tuple[float, ...]
    spots: tuple[Spot, ...]
    reference: float
    reference_runs: tuple[str, ...]
    confidence: float
    incidence_deg: float
    acceptance_mrad: float
    exponent: tuple[float, float]
    band_nm: tuple[int, int]
    coverage: float
    flagged: int

    rows_key = "mirrors"
    name = Key[str]()
    cleanliness = Key[float]()
    cleanliness_u = Key[float]()
    interval = Key[Sequence[float]]()
    degrees_of_freedom = Key[float]()
    budget = Key[dict[str, Any]]()
    mirrors = Key[Sequence[dict[str, Any]]]()

    @property
    def title(self) -> str:
        return "Cleanliness survey"

    def to_dict(self) -> dict[str, Any]:
        conditions = "confidence", "incidence_deg", "acceptance_mrad", "band_nm", "coverage"
        return {
            "cleanliness": self.mean.value,
            "cleanliness_u": self.mean.value_u,
            "interval": self.mean.interval,
            **{key: getattr(self, key) for key in (*conditions, "flagged", "file")},
            "degrees_of_freedom": self.mean.freedom,
            "budget": dict(self.mean.budget),
            "reference": {"reflectance": self.reference, "runs": self.reference_runs},
            "mirrors": [
                {"name": name, "cleanliness": value, "cleanliness_u": u}
                | {"spots": [asdict(spot) for spot in spots]}
                for name, value, u, spots in self._mirrors()
            ],
        }

    def headlines(self) -> Sequence[Headline]:
        quantity = (
            f"Mean cleanliness of {len(self.mean.mirrors)} mirrors at {self.incidence_deg:g}°, "
            f"{band_text(self.band_nm)} nm{coverage_text(self.coverage)}"
        )
        return [Headline("", quantity, self.mean.value, self.mean.value_u)]

    def brief(self) -> Sequence[Table | str]:
        left_out = f" Flagged readings that are left out: {self.flagged}." * bool(self.flagged)
        return [
            self._conclusion(),
            without(self.tables()[0], "Measured at (°)"),
            band_sentence(self.band_nm, self.coverage),
            f"The survey is saved in {self.file}.{left_out}",
        ]

    def tables(self) -> Sequence[Table]:
        rows = []
        for name, value, u, spots in sorted(self._mirrors(), key=lambda mirror: mirror[1]):
            values = [spot.cleanliness for spot in spots]
            angle = float(np.mean([spot.incidence_deg for spot in spots]))
            rows.append((name, len(spots), angle, value, u, min(values), max(values)))
        mirror, angle_deg = Column("Mirror"), Column("Measured at (°)", ".1f")
        cleanliness = Column(f"Cleanliness at {self.incidence_deg:g}°", ".4f")
        extremes = Column("Lowest spot", ".4f"), Column("Highest", ".4f")
        per_spot = Column("Spot"), Column("Run"), angle_deg, Column("Reflectance", ".4f")
        per_mirror = mirror, Column("Spots"), angle_deg, cleanliness, Column("u", ".4f"), *extremes
        return [
            Table("Mirrors, dirtiest first", per_mirror, rows, supporting=True),
            budget_table({"Field's mean": self.mean.budget}),
            Table("Spots", [mirror, *per_spot, cleanliness], [*map(astuple, self.spots)], True),
        ]

    def charts(self) -> Sequence[Chart]:
        mean = self.mean
        order = [name for name, *_ in self._mirrors()]
        ends, level = [order[0], order[-1]], np.full(2, mean.value)
        spots_x = [name for name, row in zip(order, mean.spots, strict=True) for _ in row]
        series = [
            Series("Field's mean", ends, level, group="field"),
            Series("Mirrors", order, mean.mirrors, style="points"),
            Series("Spots", spots_x, np.concatenate(mean.spots), style="points"),
        ]
        if len(order) > 1:
            half = np.full(2, mean.interval[1] - mean.value)
            series.insert(1, Series(self._interval_name, ends, level, half, "band", "field"))
        y_label = f"Cleanliness at {self.incidence_deg:g}°, {band_text(self.band_nm)} nm"
        return [Chart(self.title, "Mirror", y_label, series)]

    def statements(self) -> Sequence[str]:
        mean = self.mean
        alike = "" if mean.budget[LIKENESS] else ", which is taken to equal the clean field's"
        return [
            f"Weighted with the sun over {band_text(self.band_nm)} nm, which is "
            f"{self.coverage:.0%} of its weight: this is not a full-spectrum figure.",
            f"The reference reflects {self.reference:.4f} within {self.acceptance_mrad:g} mrad"
            f"{alike}.",
            f"Converted to {self.incidence_deg:g}° by ξ(θ) = ξ0^(cos θ^-d), with d = "
            f"{plus_minus(*self.exponent, 'g')}.",
            "Each mirror counts once. The interval holds if they were picked at random.",
            f"Mirrors: {len(mean.mirrors)}. Spots: {len(self.spots)}. Flagged readings left out: "
            f"{self.flagged}. The runs are listed in {self.file}.",
            self._conclusion(),
        ]

    def _conclusion(self) -> str:
        low, high = self.mean.interval
        interval = f", with a {self._interval_name} of {low:.4f} to {high:.4f}"
        return f"The field's mean cleanliness is {self.mean.value:.4f}{interval * (low == low)}."

    @property
    def _interval_name(self) -> str:
        return f"{100 * self.confidence:g}% confidence interval"

    def _mirrors(self) -> list[tuple[str, float, float, list[Spot]]]:
        by_name: dict[str, list[Spot]] = {}
        for spot in self.spots:
            by_name.setdefault(spot.mirror, []).append(spot)
        rows = zip(by_name.items(), self.mean.mirrors, self.mirrors_u, strict=True)
        return [(name, float(value), u, spots) for (name, spots), value, u in rows]
