"""The result of `rank`: mirrors in order of yield, and which leads are real."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Any, NamedTuple

from heliospec.analysis.concentrator.mirror_yield import MirrorYield
from heliospec.analysis.concentrator.plant import PlantYear
from heliospec.optics.intercept import OpticalErrors
from heliospec.optics.solar import BANDS_NM, covers_the_band
from heliospec.optics.weighting import Weighted
from heliospec.presentation.notation import band_text
from heliospec.results import Chart, Column, Key, Result, Series, Table

COVERAGE_FACTOR = 2.0


class Lead(NamedTuple):
    """How far one mirror's yield is ahead of another's."""

    better: str
    worse: str
    difference: float
    difference_u: float

    @property
    def significant(self) -> bool:
        """Whether the difference is over twice its uncertainty: about 95 % for this one pair."""
        return self.difference > COVERAGE_FACTOR * self.difference_u


@dataclass(frozen=True, kw_only=True)
class RankResult(Result):
    """Mirrors from best to worst. `part` is the least of the solar band that any rests on.

    `common_reference` says whether one reference mirror's error is shared by all of them.
    """

    mirrors: tuple[MirrorYield, ...]
    year: PlantYear
    errors: OpticalErrors
    absorber: str
    part: Weighted | None = None
    common_reference: bool = True

    rows_key = "mirrors"
    rank = Key[int]()
    name = Key[str]()
    yield_u = Key[float]()
    own_u = Key[float]()
    yield_kwh_m2 = Key[float | None]()
    reflectance = Key[float]()
    intercept = Key[float]()
    cleanliness = Key[float]()
    scatter_in = Key[str]()
    tied_with = Key[Sequence[str]]()
    differences = Key[Sequence[dict[str, Any]]]()
    band_nm = Key[tuple[float, float]]()
    coverage = Key[float]()
    irradiation_kwh_m2 = Key[float]()
    collector = Key[str]()
    axis = Key[str]()
    rim_angle_deg = Key[float]()
    latitude_deg = Key[float]()
    weighting = Key[str]()
    cosine = Key[bool]()
    slope_mrad = Key[float]()
    receiver_mrad = Key[float]()
    tracking_mrad = Key[float]()
    twist_mrad = Key[float]()
    sun_mrad = Key[float]()

    @property
    def in_band(self) -> bool:
        """Whether the yields hold for part of the solar band alone."""
        return self.part is not None and not covers_the_band(self.part.coverage)

    @property
    def title(self) -> str:
        band = f", {band_text(self.part.band_nm)} nm only" if self.part and self.in_band else ""
        return f"Mirrors by annual optical yield{band}"

    def leads(self) -> list[Lead]:
        """Every pair, the better mirror first."""
        return [_lead(*pair) for pair in combinations(self.mirrors, 2)]

    def to_dict(self) -> dict[str, Any]:
        leads = self.leads()
        ties = [{lead.better, lead.worse} for lead in leads if not lead.significant]
        return {
            "mirrors": [
                {
                    "rank": place,
                    "name": each.name,
                    "yield": each.value,
                    "yield_u": each.value_u,
                    "own_u": each.own_u,
                    "yield_kwh_m2": None
                    if self.in_band
                    else each.value * self.year.incidence.total,
                    "reflectance": each.reflectance,
                    "intercept": each.intercept,
                    "cleanliness": each.cleanliness,
                    "scatter_in": each.scatter_in,
                    "coverage": each.coverage,
                    "tied_with": [o.name for o in self.mirrors if {each.name, o.name} in ties],
                }
                for place, each in enumerate(self.mirrors, 1)
            ],
            "differences": [{**lead._asdict(), "significant": lead.significant} for lead in leads],
            "band_nm": self.part.band_nm if self.part else BANDS_NM["solar"],
            "coverage": self.part.coverage if self.part else 1.0,
            "irradiation_kwh_m2": self.year.incidence.total,
            **self.year.to_dict(),
            **self.errors._asdict(),
        }

    def brief(self) -> Sequence[Table | str]:
        return [self.tables()[0], *self._verdict()]

    def tables(self) -> Sequence[Table]:
        figures = ("Yield", "u", "Reflectance", "Intercept", "Cleanliness")
        columns = [Column("Rank"), Column("Mirror"), *(Column(name, ".4f") for name in figures)]
        rows = [
            (i, m.name, m.value, m.value_u, m.reflectance, m.intercept, m.cleanliness, m.scatter_in)
            for i, m in enumerate(self.mirrors, 1)
        ]
        neighbours = [_lead(*pair) for pair in pairwise(self.mirrors)]
        return [
            Table(self.title, [*columns, Column("Scatter counted in")], rows),
            _lead_table("Lead over the next", neighbours, detail=False),
            _lead_table("Every pair", self.leads(), detail=True),
        ]

    def charts(self) -> Sequence[Chart]:
        best, *rest = self.mirrors
        names = [each.name for each in self.mirrors]
        gaps_u = [0.0, *(COVERAGE_FACTOR * best.lead_over(each)[1] for each in rest)]
        yields = [each.value for each in self.mirrors]
        series = [
            Series("Yield ± 2u of its gap to the best", names, yields, gaps_u, "points"),
            Series("The best yield", names, [best.value] * len(names), style="dashed"),
        ]
        return [Chart("Annual optical yield", "Mirrors, best first", "Yield", series)]

    def statements(self) -> Sequence[str]:
        slope, receiver, tracking, twist, sun = self.errors
        shared = "reference's and the collector's" if self.common_reference else "collector's"
        return [
            *self._verdict(),
            f"{self.year.description} The aperture catches {self.year.incidence.total:.0f} kWh/m².",
            f"{self.absorber}; rms errors in mrad: slope {slope:g}, receiver {receiver:g}, "
            f"tracking {tracking:g}, twist {twist:g}, sun {sun:g}.",
            "Yield is incidence-weighted reflectance × intercept × cleanliness.",
            f"The {shared} errors are common to all mirrors, and mostly cancel in a difference, "
            f"which is significant above {COVERAGE_FACTOR:g} u.",
        ]

    def _verdict(self) -> Iterator[str]:
        if self.part and not self.in_band:
            yield (
                f"A spectrum covers only {band_text(self.part.band_nm)} nm, which is "
                f"{self.part.coverage:.1%} of the solar weight. The rest is in the uncertainty."
            )
        elif self.part:
            yield (
                f"The readings hold {self.part.coverage:.1%} of the solar weight. These are not "
                "full-spectrum yields, and the order may differ in the rest."
            )
        best, *rest = self.mirrors
        if tied := [each.name for each in rest if not _lead(best, each).significant]:
            yield f"{best.name} is first, but its lead over {', '.join(tied)} is not significant."
        elif rest:
            yield f"{best.name} is significantly better than every other mirror."


def _lead(better: MirrorYield, worse: MirrorYield) -> Lead:
    return Lead(better.name, worse.name, *better.lead_over(worse))


def _lead_table(title: str, leads: Sequence[Lead], detail: bool) -> Table:
    columns = [Column("Mirror"), Column("Over"), Column("Lead", ".4f"), Column("u", ".4f")]
    rows = [(*lead, "significant" if lead.significant else "not significant") for lead in leads]
    return Table(title, [*columns, Column("Verdict")], rows, detail)
