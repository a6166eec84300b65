"""Running a job: from its file to its report, its workbook and its saved results."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import combinations
from pathlib import Path

from heliospec.errors import HeliospecError, InputError
from heliospec.formats.files import read_bytes
from heliospec.job import saved
from heliospec.job.comparison import compare
from heliospec.job.job_file import read_job
from heliospec.job.overview import Overview
from heliospec.job.plan import Plan
from heliospec.job.ranking import rank_samples
from heliospec.job.result import JobResult
from heliospec.job.samples import AnalysedSample, analyse_sample
from heliospec.job.verdicts import Verdicts, judge
from heliospec.presentation.files import replacing
from heliospec.presentation.html import report_page
from heliospec.presentation.pdf import NoPdfWriterError, pdf_of
from heliospec.presentation.tables import write_tables
from heliospec.report.details import LABELS, SECTIONS
from heliospec.report.guideline import MethodSection, ReflectanceSection
from heliospec.report.section import Section
from heliospec.results import Progress, Result, Routine, about, no_progress

_PARAMETER = re.compile(r"`(?:[A-Z]\w*[.(])?([a-z]\w*)(?:=([^`)]*))?\)?`")


def run_job(
    file: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    pdf: bool = True,
    progress: Progress = no_progress,
) -> JobResult:
    """Run a laboratory's whole analysis from one TOML file, and write a report and a workbook.

    A sample that can't be analysed is named in `failures`, and the others are finished.

    Args:
        file: The job file, which `draft_job` can draft. Its paths are relative to itself.
        out: The folder to write into. If None, it is results/NAME/DATE beside the file. Results of
            other measurements are never replaced.
        pdf: Whether to write the report as a PDF too. Without WeasyPrint, that is a warning.
        progress: Called as the samples are analysed.

    Returns:
        `samples`, each with its `verdict`, `value` and `value_u` as fractions; every one of the
        `values` and `verdicts`; the `ranking`; the `comparison`; and the files that were written.

    References:
        SolarPACES reflectance guideline 3.1 (2020), §6.1, §8 and §9.1. ILAC-G8:09/2019, §4.2.3,
        for the decision rule.
    """
    try:
        return _run(read_job(os.fspath(file)), out, pdf, progress)
    except InputError as error:
        raise InputError(_with_keys(str(error))) from None


def _run(
    plan: Plan, out: str | os.PathLike[str] | None, pdf: bool, progress: Progress
) -> JobResult:
    samples, failures = _analyse(plan, progress)
    values = [value for each in samples for value in each.values]
    earlier, written = saved.earlier_job(plan, values), datetime.now().astimezone()
    folder = saved.results_folder(plan, written, values, earlier) if out is None else Path(out)
    if not saved.may_replace(folder, values, earlier):
        raise InputError(f"{folder}: holds the results of an earlier job. Choose another folder")

    ranking = None
    if plan.ranking:
        try:
            ranking = rank_samples(plan.ranking, samples)
        except HeliospecError as error:
            failures.append(f"The ranking: {error}")
    compared = compare(values, earlier, plan.same_reference) if earlier else None
    names = [each.name for each in plan.samples]
    verdicts = list(judge(names, plan.requirements, values, plan.coverage_factor))
    notes = [*_shared_spot_notes(samples), *_sample_notes(samples)]
    warnings = tuple(note for note in notes if not isinstance(note, Routine))
    overview = Overview(samples=samples, inputs=(plan.file,), notes=warnings)
    unjudged = tuple(each.warning for each in verdicts if each.reason)
    judged = Verdicts(
        verdicts=verdicts, coverage_factor=plan.coverage_factor, notes=(*unjudged, *warnings)
    )
    sections: list[Result] = [
        each for each in (verdicts and judged, overview, ranking, compared) if each
    ]
    sections[0] = replace(sections[0], failures=tuple(failures))
    sections += _guideline_sections(plan, samples)

    progress("Writing the report", 0, 0)
    page = report_page(
        sections,
        title=plan.title,
        introduction=plan.introduction,
        particulars={
            LABELS[k]: text for k, text in plan.details.items() if k.startswith("report.")
        },
        logo=plan.logo,
        db=plan.db,
    )
    notes = [*unjudged, *notes]
    notes += [note for part in (ranking, compared) if part for note in part.notes]
    if plan.compare_with and not earlier:
        notes.append(
            Routine("this job has no earlier results of other measurements to compare with")
        )
    result = JobResult(
        heading=plan.title,
        overview=overview,
        judged=judged,
        ranking=ranking,
        compared=compared,
        report=folder / "report.html",
        pdf=folder / "report.pdf" if pdf else None,
        workbook=folder / "results.xlsx",
        saved=folder / saved.SAVED_NAME,
        inputs=tuple(dict.fromkeys(name for each in sections for name in each.inputs)),
        notes=tuple(type(note)(_with_keys(note)) for note in notes),
        failures=tuple(map(_with_keys, failures)),
    )
    return _write(result, page, plan, written)


def _analyse(plan: Plan, progress: Progress) -> tuple[list[AnalysedSample], list[str]]:
    samples, failures = [], []
    for done, planned in enumerate(plan.samples):
        progress("Analysing the samples", done, len(plan.samples))
        try:
            samples.append(analyse_sample(planned, plan.requirements, plan.db))
            failures += [about(planned.name, failure) for failure in samples[-1].failures]
        except HeliospecError as error:
            failures.append(about(planned.name, str(error)))
    if not samples:
        others = f" (and {len(failures) - 1} more failed)" if len(failures) > 1 else ""
        raise InputError(f"{plan.file}, sample {failures[0]}{others}")
    return samples, failures


def _sample_notes(samples: Sequence[AnalysedSample]) -> list[str]:
    """Each note once, after the samples that it concerns. A name with a comma stands alone."""
    concerned: dict[tuple[str, str], list[str]] = {}
    for each in samples:
        for note in each.notes:
            concerned.setdefault((note, each.name * ("," in each.name)), []).append(each.name)
    return [about(", ".join(names), note) for (note, _), names in concerned.items()]


def _shared_spot_notes(samples: Sequence[AnalysedSample]) -> Iterator[str]:
    spots = {each.name: {s.values.tobytes() for s in each.spectra} for each in samples}
    for first, second in combinations(spots, 2):
        if spots[first] & spots[second]:
            yield about(f"{first}, {second}", "have a spectrum in common; check their spots")


def _guideline_sections(plan: Plan, samples: Sequence[AnalysedSample]) -> list[Result]:
    """What section 9.1 of the guideline asks for, and then each sample's own analyses."""
    figures = {each.name: each.figures() for each in samples}
    details = {**plan.details, **_sample_details(samples)}
    lacking = {
        f"sample.{k}"
        for each in samples
        for k in SECTIONS["sample"]
        if k not in each.planned.details
    }
    return [
        MethodSection(details=details, samples=figures, field=False, partly_stated=lacking),
        ReflectanceSection(samples=figures),
        *(Section.of(result, each.name) for each in samples for result in each.results),
    ]


def _sample_details(samples: Sequence[AnalysedSample]) -> Mapping[str, str]:
    """Each detail once if all samples share it, and else for each sample."""
    details = {"sample.name": ", ".join(each.name for each in samples)}
    for key in SECTIONS["sample"].keys() - {"name"}:
        stated = {each.name: each.planned.details.get(key, "not stated") for each in samples}
        if len(texts := set(stated.values())) > 1:
            details[f"sample.{key}"] = "; ".join(f"{name}: {text}" for name, text in stated.items())
        elif texts != {"not stated"}:
            details[f"sample.{key}"] = texts.pop()
    return details


def _write(result: JobResult, page: str, plan: Plan, written: datetime) -> JobResult:
    """Write the files, with a copy of the job file as it was run."""
    folder = result.report.parent
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: can't be made: {error.strerror}") from error
    write_tables(result, result.workbook)  # First, because a spreadsheet may have it locked.
    contents = {
        result.report: page.encode(errors="replace"),
        folder / "job-as-run.toml": read_bytes(plan.file),
    }
    if result.pdf:
        try:
            contents[result.pdf] = pdf_of(page)
        except NoPdfWriterError as error:
            note = f"no PDF was written, because {error}. A browser can print report.html instead"
            result = replace(result, pdf=None, notes=(*result.notes, note))
    if not result.pdf and result.saved.exists():  # An earlier run's would now be out of date.
        (folder / "report.pdf").unlink(missing_ok=True)
    for path, content in contents.items():
        with replacing(path, result.inputs) as file:
            file.write(content)
    saved.save(folder, written, [v for each in result.overview.samples for v in each.values])
    return result


def _with_keys(message: str) -> str:
    """A message whose parameters are written as a job file's keys."""
    return _PARAMETER.sub(
        lambda found: f"`{found[1]} = {(found[2] or '...').replace(chr(39), chr(34))}`", message
    )
