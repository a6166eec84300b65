"""The `rank` command's work: mirrors in order of annual optical yield, and which leads are real."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from heliospec.analysis.aperture_readings import READING_U
from heliospec.analysis.intercept import EXACT, check_uncertainties, collector_notes
from heliospec.analysis.mirror_yield import Conditions, MirrorYield, mirror_yield
from heliospec.analysis.naming import naming
from heliospec.analysis.offnormal import REFERENCE_U
from heliospec.analysis.plant import Plant, PlantYear, plant_year
from heliospec.errors import InputError
from heliospec.formats.mirror_table import MAX_MIRRORS, Mirror, read_mirror_table
from heliospec.formats.options import AS_FOUND, ReadOptions
from heliospec.optics.annual_intercept import tower_table, trough_table
from heliospec.optics.error_modes import error_modes
from heliospec.optics.incidence import aperture_incidence_deg
from heliospec.optics.intercept import OpticalErrors, Trough
from heliospec.optics.spectrum import FloatArray
from heliospec.results import Chart, Column, Progress, Result, Series, Table, no_progress

# The example of Gee et al. 2010, section 3.2, and the LS-3's 5.76 m over a 70 mm tube.
TYPICAL_ERRORS = OpticalErrors(3.0, 2.0, 1.0, 2.0, 3.0)
LS3_CONCENTRATION = 5.76 / (np.pi * 0.07)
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
    """Mirrors from best to worst."""

    mirrors: tuple[MirrorYield, ...]
    year: PlantYear
    errors: OpticalErrors
    absorber: str

    @property
    def title(self) -> str:
        return "Mirrors by annual optical yield"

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
                    "yield_kwh_m2": each.value * self.year.incidence.total,
                    "reflectance": each.reflectance,
                    "intercept": each.intercept,
                    "cleanliness": each.cleanliness,
                    "scatter_in": each.scatter_in,
                    "tied_with": [o.name for o in self.mirrors if {each.name, o.name} in ties],
                }
                for place, each in enumerate(self.mirrors, 1)
            ],
            "differences": [{**lead._asdict(), "significant": lead.significant} for lead in leads],
            "irradiation_kwh_m2": self.year.incidence.total,
            **self.year.to_dict(),
            **self.errors._asdict(),
        }

    def tables(self) -> Sequence[Table]:
        figures = ("Yield", "u", "Reflectance", "Intercept", "Cleanliness")
        columns = [Column("Rank"), Column("Mirror"), *(Column(name, ".4f") for name in figures)]
        rows = [
            (i, m.name, m.value, m.value_u, m.reflectance, m.intercept, m.cleanliness, m.scatter_in)
            for i, m in enumerate(self.mirrors, 1)
        ]
        neighbours = [_lead(*pair) for pair in pairwise(self.mirrors)]
        return [
            Table(self.title, [*columns, Column("Scatter in")], rows),
            _lead_table("Lead over the next", neighbours, detail=False),
            _lead_table("Every pair", self.leads(), detail=True),
        ]

    def charts(self) -> Sequence[Chart]:
        best, series = self.mirrors[0], []
        for place, each in enumerate(self.mirrors, 1):
            u = 0.0 if each is best else COVERAGE_FACTOR * best.lead_over(each)[1]
            series.append(Series(each.name, [place], [each.value], [u], style="points"))
        series.append(Series("", [0.5, len(self.mirrors) + 0.5], [best.value] * 2, style="dashed"))
        return [
            Chart(
                "Annual optical yield, and the gap to the best",
                "Rank",
                "Yield ± 2u of its gap",
                series,
            )
        ]

    def statements(self) -> Sequence[str]:
        slope, receiver, tracking, twist, sun = self.errors
        return [
            *self._verdict(),
            f"{self.year.description} The aperture catches {self.year.incidence.total:.0f} kWh/m².",
            f"{self.absorber}; rms errors in mrad: slope {slope:g}, receiver {receiver:g}, "
            f"tracking {tracking:g}, twist {twist:g}, sun {sun:g}.",
            "Yield is incidence-weighted reflectance × intercept × cleanliness.",
            "The reference's and the collector's errors are common to all mirrors, and mostly "
            f"cancel in a difference, which is significant above {COVERAGE_FACTOR:g} u.",
        ]

    def _verdict(self) -> Iterator[str]:
        best, *rest = self.mirrors
        if tied := [each.name for each in rest if not _lead(best, each).significant]:
            yield f"{best.name} is first, but its lead over {', '.join(tied)} is not significant."
        elif rest:
            yield f"{best.name} is significantly better than every other mirror."


def rank(
    mirrors: str | os.PathLike[str] | Sequence[Mirror],
    plant: Plant,
    *,
    concentration: float | None = None,
    receiver_diameter_m: float | None = None,
    errors: OpticalErrors = TYPICAL_ERRORS,
    errors_u: OpticalErrors = EXACT,
    reference_u: float = REFERENCE_U,
    cleanliness: float | None = None,
    cleanliness_u: float = 0.0,
    options: ReadOptions = AS_FOUND,
    progress: Progress = no_progress,
) -> RankResult:
    """Rank the mirrors of a table or a list, in one collector at one site.

    Each moment counts by the direct power on the aperture, under a clear sky unless the plant has
    a weather file. A trough takes `concentration` (an LS-3's by default), and a heliostat field
    `receiver_diameter_m`. `errors_u`, `reference_u` (relative) and the error of `cleanliness`,
    which serves the mirrors that state none, are common to all mirrors.
    """
    source, notes = "", []
    if isinstance(mirrors, str | os.PathLike):
        table = read_mirror_table(mirrors, options)
        mirrors, source, notes = table.mirrors, table.source, list(table.notes)
    with naming(source):
        _check(mirrors, cleanliness)
    if not (0 <= reference_u <= 0.1 and 0 <= cleanliness_u <= 0.1):
        raise InputError("a common uncertainty is a fraction from 0 to 0.1")
    errors.check()
    check_uncertainties(errors, errors_u)

    year = plant_year(replace(plant, clear_sky=plant.weather is None), cosine=True)
    absorber, intercepts = _collector(year, errors, concentration, receiver_diameter_m, notes)
    conditions = Conditions(
        incidence=year.incidence,
        intercepts=intercepts(errors),
        intercept_modes=error_modes(lambda x: intercepts(OpticalErrors(*x)), errors, errors_u),
        reference_u=reference_u,
        cleanliness=1.0 if cleanliness is None else cleanliness,
        cleanliness_u=cleanliness_u,
    )
    yields = []
    for done, mirror in enumerate(mirrors):
        if len(mirrors) > 10:
            progress(f"Ranking {len(mirrors)} mirrors", done, len(mirrors))
        with naming(f"{source}, {mirror.name}" if source else mirror.name):
            yields.append(mirror_yield(mirror, conditions))
    spectra = [label for each in yields for label in each.inputs]
    return RankResult(
        mirrors=tuple(sorted(yields, key=lambda each: -each.value)),
        year=year,
        errors=errors,
        absorber=absorber,
        inputs=tuple(dict.fromkeys(filter(None, (source, *spectra, *year.inputs)))),
        notes=(*notes, *year.notes, *_mirror_notes(mirrors, yields)),
    )


def _check(mirrors: Sequence[Mirror], cleanliness: float | None) -> None:
    if not 0 < len(mirrors) <= MAX_MIRRORS:
        raise InputError(f"a ranking takes 1 to {MAX_MIRRORS} mirrors, not {len(mirrors)}")
    names = [mirror.name for mirror in mirrors]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two mirrors are named {twice[0]!r}")
    if cleanliness is not None and not 0 < cleanliness <= 1:
        raise InputError(f"a cleanliness is a fraction above 0 and up to 1, not {cleanliness:g}")
    lacking = [mirror.name for mirror in mirrors if mirror.cleanliness is None]
    if cleanliness is None and 0 < len(lacking) < len(mirrors):
        raise InputError(
            f"{lacking[0]} has no cleanliness and others do, so it would win by being clean: give "
            "it one, or --cleanliness"
        )


def _collector(
    year: PlantYear,
    errors: OpticalErrors,
    concentration: float | None,
    diameter_m: float | None,
    notes: list[str],
) -> tuple[str, Callable[[OpticalErrors], FloatArray]]:
    """The absorber in words, and the collector's intercept table as a function of its errors."""
    if year.to_aim_m is None:
        if diameter_m is not None:
            raise InputError("--receiver-diameter is a tower's: a trough takes --concentration")
        trough = Trough(
            LS3_CONCENTRATION if concentration is None else concentration, year.rim_angle_deg
        )
        notes += collector_notes(trough, errors)
        angles_deg = aperture_incidence_deg(year.sun, year.axis)
        caught = year.sun.weights * np.cos(np.radians(angles_deg))
        return (
            f"Concentration {trough.concentration:.4g}",
            lambda varied: trough_table(trough, varied, angles_deg, caught),
        )
    if concentration is not None or diameter_m is None or not 0 < diameter_m <= 100:
        raise InputError("a tower takes --receiver-diameter, up to 100 m, and no --concentration")
    notes += collector_notes(None, errors)
    notes.append(
        "a tower's intercept is that of a round Gaussian beam on a round target: it leaves out the "
        "heliostats' size and astigmatism, so trust the order more than the level"
    )
    range_m = np.linalg.norm(year.to_aim_m, axis=1)
    return f"Receiver {diameter_m:g} m across", lambda e: tower_table(diameter_m, e, range_m)


def _mirror_notes(mirrors: Sequence[Mirror], yields: Sequence[MirrorYield]) -> Iterator[str]:
    about: dict[str, list[str]] = {}
    for mirror, each in zip(mirrors, yields, strict=True):
        stated = [
            (mirror.hemispherical, mirror.hemispherical_u),
            (mirror.specular or mirror.angles, mirror.reading_u),
            (mirror.cleanliness, mirror.cleanliness_u),
        ]
        notes = list(each.notes)
        if any(value and u is None for value, u in stated):
            notes.append(f"a value that states no uncertainty is given {READING_U:g}")
        if mirror.specularity and not any(mirror.specularity_u):
            notes.append("its specularity states no uncertainty, and is taken as exact")
        for note in notes:
            about.setdefault(note, []).append(each.name)
    return (f"{', '.join(names)}: {note}" for note, names in about.items())


def _lead(better: MirrorYield, worse: MirrorYield) -> Lead:
    return Lead(better.name, worse.name, *better.lead_over(worse))


def _lead_table(title: str, leads: Sequence[Lead], detail: bool) -> Table:
    columns = [Column("Mirror"), Column("Over"), Column("Lead", ".4f"), Column("u", ".4f")]
    rows = [(*lead, "significant" if lead.significant else "not significant") for lead in leads]
    return Table(title, [*columns, Column("Verdict")], rows, detail)
