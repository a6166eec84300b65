"""The few figures that a report opens with."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from heliospec.analysis.ageing import AgeingResult
from heliospec.analysis.cleanliness_result import CleanlinessResult
from heliospec.analysis.conic_result import ConicResult
from heliospec.analysis.iam_result import IamResult
from heliospec.analysis.monitoring.result import SoilingResult
from heliospec.analysis.notation import band_text, notation
from heliospec.report.guideline import ReflectanceSection
from heliospec.report.section import Section
from heliospec.results import Column, Result, Table

_MOST_MIRRORS = 6

# The subject, the quantity, its value and its standard uncertainty.
Headline = tuple[str, str, float, float | None]


@dataclass(frozen=True, kw_only=True, eq=False)
class Summary(Result):
    """The main figures of the sections that follow, each with the band that it holds for."""

    sections: Sequence[Section]

    @property
    def title(self) -> str:
        return "Summary"

    def to_dict(self) -> dict[str, Any]:
        keys = "subject", "quantity", "value", "value_u"
        return {"summary": [dict(zip(keys, row, strict=True)) for row in self._rows()]}

    def tables(self) -> Sequence[Table]:
        columns = [
            Column("Subject"),
            Column("Quantity"),
            Column("Value", "z.4f"),
            Column("u", ".2g"),
        ]
        return [Table(self.title, columns, self._rows())]

    def _rows(self) -> list[Headline]:
        return [
            row for section in self.sections for row in _headlines(section.result, section.subject)
        ]


def _headlines(result: Result, subject: str) -> Iterator[Headline]:
    match result:
        case ReflectanceSection():
            for name, figures in result.samples.items():
                for each in (figure for figure in figures if figure.coverage):
                    quantity = each.symbol + _partial(each.coverage)
                    yield name, quantity, each.spots.mean, each.spots.mean_u
        case ConicResult(method="indirect"):
            cone, mean = result.main, result.main.weighted
            quantity = f"Sun-conic {notation(cone.spectrum, mean.band_nm)}{_partial(mean.coverage)}"
            yield subject, quantity, mean.value, mean.value_u
        case CleanlinessResult():
            at = "" if result.incidence_deg is None else f" at {result.incidence_deg:.3g}°"
            quantity = f"Cleanliness{at}, {band_text(result.band_nm)} nm{_partial(result.coverage)}"
            yield subject, quantity, result.cleanliness, result.cleanliness_u
            if result.solar_estimate is not None:
                quantity = f"Cleanliness{at}, extrapolated to 320-2500 nm"
                yield subject, quantity, result.solar_estimate, result.solar_estimate_u
        case AgeingResult():
            change = result.weighted
            quantity = f"Ageing, {change.notation}{_partial(result.coverage)}"
            yield subject, quantity, change.delta, change.delta_u
        case IamResult():
            fit, points = result.fit, result.points
            band = f", {band_text(points.band_nm)} nm" if points.band_nm else ""
            band += _partial(points.coverage)
            yield subject, f"b0{band}", fit.b0, fit.b0_u
            yield subject, f"(τα)n{band}", fit.tau_alpha_n, fit.tau_alpha_n_u
        case SoilingResult():
            mirrors = sorted(result.mirrors, key=lambda mirror: mirror.latest)
            many = len(mirrors) > _MOST_MIRRORS
            for m in mirrors[:1] if many else result.mirrors:
                name = f"{m.name}, the dirtiest of {len(mirrors)}" if many else m.name
                band = f", {m.conditions.band}" if m.conditions else ""
                yield name, f"Cleanliness on {m.times[-1]:%Y-%m-%d}{band}", m.latest, m.latest_u
                yield name, "Soiling rate per day", m.rate.per_day, m.rate.per_day_u


def _partial(coverage: float | None) -> str:
    if coverage is None or coverage == 1:
        return ""
    return f", on {min(coverage, 0.999):.1%} of the solar weight"
