"""From a survey's stored runs to the field's mean cleanliness."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from heliospec.analysis.reflectance.cleanliness import FLAT_TO_DEG
from heliospec.analysis.soiling.survey.plan import Attempt, Stop, Survey
from heliospec.analysis.soiling.survey.result import Spot, Surveyed
from heliospec.analysis.soiling.survey.sampling import FieldMean, field_mean, mean_u
from heliospec.errors import InputError, StoreError
from heliospec.formats.files import listing
from heliospec.optics import solar
from heliospec.optics.cleanliness import DEFAULT_EXPONENT, DEFAULT_EXPONENT_U, convert_incidence_u
from heliospec.optics.spectrum import Spectrum
from heliospec.optics.spots import on_common_band
from heliospec.optics.weighting import weighted
from heliospec.runs.calibration import calibration_of
from heliospec.runs.spectra import record_spectra
from heliospec.sources.names import run_number
from heliospec.sources.spectra import load_spectrum
from heliospec.store.database import Store, open_store
from heliospec_core import budget
from heliospec_core.fixed import ONE
from heliospec_core.record import ACCEPTANCE_URAD, Record

FEW_MIRRORS = 5


@dataclass(frozen=True, kw_only=True)
class SurveyMethod:
    """How readings become a mean. `at_deg` None is the reference's incidence, to a degree.

    `reference_u` is how far the reference's reflectance may be from the clean field's.
    """

    at_deg: float | None = None
    acceptance_mrad: float = 12.5
    confidence: float = 0.95
    reference_u: float = 0.0
    exponent: float = DEFAULT_EXPONENT
    exponent_u: float = DEFAULT_EXPONENT_U

    def __post_init__(self) -> None:
        if self.acceptance_mrad * 1000 not in ACCEPTANCE_URAD.values():
            raise InputError("the head's acceptance angles are 7.5, 12.5 and 23 mrad")
        limits = {
            "at_deg": (0, 80),
            "confidence": (0.5, 0.999),
            "reference_u": (0, 0.1),
            "exponent": (0, 3),
            "exponent_u": (0, 3),
        }
        for name, (least, most) in limits.items():
            if (value := getattr(self, name)) is not None and not least <= value <= most:
                raise InputError(f"{name} is {value:g}, and must be from {least} to {most}")


DEFAULTS = SurveyMethod()


def check_store(survey: Survey, db: str) -> None:
    """Refuse a store other than the one in which a survey was begun."""
    if stored := [attempt for attempt in survey.attempts if attempt.run]:
        with open_store(db, create=False) as store:
            _record(store, stored[-1])


def reference_spectra(survey: Survey, method: SurveyMethod, db: str) -> list[Spectrum]:
    """The spectra of the reference, whether it was measured in the survey or before."""
    reference = survey.reference
    if isinstance(reference, Stop):
        reference = tuple(f"run:{attempt.run}" for attempt in survey.readings(reference))
    return [load_spectrum(f"{run}#{method.acceptance_mrad:g}", db=db) for run in reference]


def numbered_runs(runs: Sequence[str], db: str) -> tuple[str, ...]:
    """The runs by number, as a survey's file keeps them: a name moves on to each newer run."""
    return tuple(dict.fromkeys(f"run:{run_number(run, db)}" for run in runs))


def evaluate(survey: Survey, method: SurveyMethod, db: str, file: str) -> Surveyed:
    """The mean over the mirrors that have a usable reading."""
    clean = reference_spectra(survey, method, db)
    rows = [row for row in map(survey.readings, survey.mirrors) if row]
    if not clean or not rows:
        last = survey.attempts[-1].problem if survey.attempts else ""
        what = "no mirror has a" if clean else "the reference has no"
        raise InputError(f"{what} usable reading" + (f": the last was {last}" if last else ""))
    attempts = [attempt for row in rows for attempt in row]
    soiled = []
    with open_store(db, create=False) as store:
        for attempt in attempts:
            record = _record(store, attempt)
            by_cone = {item.acceptance_mrad: item for item in record_spectra(record, store)}
            if not by_cone:
                raise InputError(f"run {attempt.run} has lost its raw spectra")
            soiled.append(by_cone[method.acceptance_mrad])
        linearity_u = calibration_of(record, store).linearity_u

    weighed = [weighted(s) for s in on_common_band([*clean, *soiled], solar.solar_weights()[0])]
    values = np.array([item.value for item in weighed])
    angles = np.array([spectrum.incidence_deg for spectrum in (*clean, *soiled)], float)
    starts = np.cumsum([len(clean), *map(len, rows)])[:-1]
    reference, *reflectance = np.split(values, starts)
    reference_u, *reflectance_u = np.split(np.array([item.value_u for item in weighed]), starts)
    reference_deg, *incidence_deg = np.split(angles, starts)
    at_deg = float(round(reference_deg.mean())) if method.at_deg is None else method.at_deg
    mean = field_mean(
        reflectance,
        incidence_deg,
        reference,
        float(reference_u.max()),
        at_deg=at_deg,
        confidence=method.confidence,
        likeness_u=method.reference_u,
        linearity_u=linearity_u * budget.LEVEL / ONE**2,
        exponent=method.exponent,
        exponent_u=method.exponent_u,
    )
    clean_u = math.hypot(mean_u(reference, reference_u), method.reference_u)
    mirrors_u = convert_incidence_u(
        [row.mean() / reference.mean() for row in reflectance],
        np.hypot([*map(mean_u, reflectance, reflectance_u)], clean_u) / reference.mean(),
        [row.mean() for row in incidence_deg],
        at_deg,
        method.exponent,
        method.exponent_u,
    )
    figures = zip(
        angles[len(clean) :], values[len(clean) :], np.concatenate(mean.spots), strict=True
    )
    notes, failures = _gaps(survey)
    return Surveyed(
        file=file,
        mean=mean,
        mirrors_u=tuple(map(float, mirrors_u)),
        spots=tuple(
            Spot(item.mirror, item.spot, item.run, *map(float, numbers))
            for item, numbers in zip(attempts, figures, strict=True)
        ),
        reference=float(reference.mean()),
        reference_runs=tuple(spectrum.source for spectrum in clean),
        confidence=method.confidence,
        incidence_deg=at_deg,
        acceptance_mrad=method.acceptance_mrad,
        exponent=(method.exponent, method.exponent_u),
        band_nm=weighed[0].band_nm,
        coverage=weighed[0].coverage,
        flagged=sum(bool(item.problem and item.run) for item in survey.attempts),
        inputs=(*(item.source for item in clean), *(f"run:{item.run}" for item in attempts)),
        notes=(*notes, *_warnings(mean, clean, soiled)),
        failures=failures,
    )


def saved_survey(path: Path, db: str) -> Surveyed:
    """The result of the survey in a file, by the method with which it was measured."""
    survey = Survey.load(path)
    try:
        method = SurveyMethod(**cast(dict[str, Any], survey.method))
    except TypeError:
        raise InputError(f"{path}: is not a survey's file that this version reads") from None
    try:
        result = evaluate(survey, method, db, path.name)
    except (InputError, StoreError) as error:
        raise InputError(f"{path}: {error}") from error
    return replace(result, inputs=(str(path), *result.inputs))


def _record(store: Store, attempt: Attempt) -> Record:
    record = next(store.run_records(attempt.run or 0))
    if (record.fields.get("name"), record.time) != (attempt.mirror, attempt.time):
        raise StoreError(
            f"{store.name}: its run {attempt.run} is not the survey's: give the `db` that it used"
        )
    return record


def _gaps(survey: Survey) -> tuple[list[str], tuple[str, ...]]:
    """Notes on what was skipped, and a failure for each spot that was tried in vain."""
    problems = {(item.mirror, item.spot): item.problem for item in survey.attempts}
    gaps = [(stop.name, spot) for stop in survey.stops for spot in survey.missing(stop)]
    failures = tuple(
        f"mirror {name}, spot {spot} is left out: {problems[name, spot]}"
        for name, spot in gaps
        if (name, spot) in problems
    )
    skipped = dict.fromkeys(name for name, spot in gaps if (name, spot) not in problems)
    return [f"spots were not measured on: {listing(skipped)}"] if skipped else [], failures


def _warnings(mean: FieldMean, clean: Sequence[Spectrum], soiled: Sequence[Spectrum]) -> list[str]:
    spectra, count = (*clean, *soiled), len(mean.mirrors)
    angles = [spectrum.incidence_deg or 0.0 for spectrum in spectra]
    warnings = {
        "one mirror does not show the field's scatter, so there is no interval": count == 1,
        f"with only {count} mirrors, the interval holds only if they scatter normally": (
            1 < count < FEW_MIRRORS
        ),
        "the reference was read once, so its spot-to-spot scatter is not counted": len(clean) == 1,
        "a mirror reflects more than the reference: is that one clean, and of the same make?": (
            mean.mirrors.max() > 1.003
        ),
        f"past {FLAT_TO_DEG:g}° a clean mirror's own reflectance changes with angle, and that "
        "change is counted as soiling": max(angles) > FLAT_TO_DEG and np.ptp(angles) > 5,
        "the readings differ in instrument or calibration, so their errors don't all cancel": (
            len({(s.metadata["device"], s.metadata["calibration"]) for s in spectra}) > 1
        ),
    }
    own = dict.fromkeys(note for spectrum in spectra for note in spectrum.notes)
    return [*own, *(text for text, applies in warnings.items() if applies)]
