"""One document from any mix of spectra, stored runs, collector tests and soiling sources."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os.path import basename
from pathlib import Path
from typing import Any

from heliospec.analysis.source_kinds import Sorted, analyse, sort_source
from heliospec.errors import HeliospecError, InputError
from heliospec.formats.memory import is_data
from heliospec.formats.options import AS_FOUND, ReadOptions
from heliospec.presentation.briefs import counted
from heliospec.presentation.files import file_kind
from heliospec.presentation.html import write_report
from heliospec.report.details import LABELS, checked
from heliospec.report.guideline import MethodSection, ReflectanceSection
from heliospec.report.mirrors import Mirrors, MirrorTest
from heliospec.report.section import Section
from heliospec.report.summary import Summary
from heliospec.results import Key, Progress, Result, Table, no_progress
from heliospec.sources.batch import expand, for_each_source, subfolder_notes
from heliospec.sources.names import DEFAULT_DB, Source, Sources, listed

MAX_SECTIONS = 100

_SPECTRA_ALONE = MirrorTest()


@dataclass(frozen=True, kw_only=True, eq=False)
class ReportResult(Result):
    """A report that was written, and its sections."""

    path: Path
    summary: Summary
    method: MethodSection
    sections: Sequence[Result]

    report = Key[str]()
    field = Key[bool]()
    not_stated = Key[Sequence[str]]()
    lacking = Key[dict[str, Any]]()

    @property
    def title(self) -> str:
        return "Report"

    def to_dict(self) -> dict[str, Any]:
        keys = {"report": str(self.path), "sections": [each.title for each in self.sections]}
        return keys | self.summary.to_dict() | self.method.to_dict()

    def brief(self) -> Sequence[Table | str]:
        parts: list[Table | str] = [f"Wrote {self.path}."]
        parts += (replace(table, supporting=True) for table in self.tables())
        if lacking := len(self.lacking) * (not self.method.field):
            parts.append(
                f"It lacks {counted(lacking, 'item')} that the guideline asks for, and lists them."
            )
        return [*parts, *self._template_advice()]

    def tables(self) -> Sequence[Table]:
        return [self.summary.figures()]

    def statements(self) -> Sequence[str]:
        lines = [f"Wrote {self.path}."]
        if self.method.samples and not self.method.field:
            lines += [f"Lacking: {item}: {gap}." for item, gap in self.method.gaps().items() if gap]
        return [*lines, *self._template_advice()]

    def _template_advice(self) -> list[str]:
        advice = "To state the sample and instruments, fill in `heliospec report --template`."
        return [advice] if self.method.not_stated else []


def compose_report(
    sources: Sources | Result | Iterable[Source | Result],
    path: str | Path,
    *,
    title: str | None = None,
    introduction: str = "",
    details: Mapping[str, str] | None = None,
    field: bool = False,
    mirrors: MirrorTest = _SPECTRA_ALONE,
    collectors: Sequence[str] = (),
    soiling_logs: Sequence[str] = (),
    db: str = DEFAULT_DB,
    options: ReadOptions = AS_FOUND,
    progress: Progress = no_progress,
) -> ReportResult:
    """Analyse each source as its content asks, and write one HTML report.

    A finished result among the sources, of any analysis, becomes a section as it is.
    A source that fails is named in the report, and the others are finished.

    Args:
        sources: Files, folders, data, stored runs, stations, survey files and finished results.
        path: The .html file to write.
        title: The report's heading.
        introduction: A statement under the title, such as "All data are simulated".
        details: What no data file tells, by the keys that `heliospec report --template` lists.
        field: Whether it is a field report. One of mirror runs, or of stations and logs alone,
            always is.
        mirrors: What is known of the mirrors beside their spectra.
        collectors: Sources that are known to be collector tests.
        soiling_logs: Sources that are known to be soiling logs.
        db: The store: an SQLite file or a PostgreSQL URL.
        options: What to assume where a file does not say, or says wrongly.
        progress: Is called with (step, done, total) as the work goes on.

    Returns:
        The report's path, its sections and its main figures.

    References:
        SolarPACES reflectance guideline, version 3.1 (2020), section 9.1.
    """
    file_kind(path, "html", "htm")
    details = checked(details or {})
    finished, sources = _results_apart(sources)
    found, failures = for_each_source(
        sources, lambda source: sort_source(source, db, options), progress
    )
    found += [Sorted(source, "collector", basename(source)) for source in collectors]
    found += [Sorted(source, "soiling", "") for source in soiling_logs]
    if not found and not failures and not finished:
        raise InputError("a report needs a source: a file, a folder, a stored run or a station")
    if (count := sum(each.kind != "spectra" for each in found)) > MAX_SECTIONS:
        raise InputError(f"{count} runs and tables are more than a report's {MAX_SECTIONS}")

    baselines = [sort_source(s, db, options) for given in mirrors.clean for s in expand(given)]
    mirrors = replace(mirrors, clean=tuple(each.source for each in baselines if each.is_mirror))
    _refuse_unused(found, mirrors, baselines)

    progress("Analysing", 0, 0)
    analysed = Mirrors(mirrors, db, options)
    analysed.analyse(found, details.get("sample.name"))
    sections, failed = list(analysed.sections), [*failures, *analysed.failures]
    for each in found:
        try:
            if result := analyse(each, baselines, db, options):
                sections.append(Section.of(result, each.name))
        except HeliospecError as error:
            failed.append(str(error))
    sections += map(Section.of, finished)
    if not sections:
        others = f" (and {len(failed) - 1} more failed)" if len(failed) > 1 else ""
        raise InputError(failed[0] + others)

    if analysed.samples:
        sections.insert(0, Section.of(ReflectanceSection(samples=analysed.samples)))
    summary = Summary(sections=sections, notes=subfolder_notes(sources), failures=tuple(failed))
    outdoors = any(each.is_outdoors for each in found)
    runs = any(each.kind == "mirror run" for each in found)
    method = MethodSection(
        details=_with_instruments(details, analysed),
        runs=[each.run for each in (*baselines, *found) if each.run],
        samples=analysed.samples,
        field=field or runs or (outdoors and not analysed.samples),
        partly_field=outdoors,
        highly_specular=analysed.highly_specular,
    )
    has_method = method.statements() or method.tables()[0].rows
    document = [summary, *([method] if has_method else []), *sections]
    progress("Writing the report", 0, 0)
    write_report(
        document,
        path,
        title=title or ("Field measurement report" if method.field else "Measurement report"),
        introduction=introduction,
        particulars={
            LABELS[k]: details[k] for k in LABELS if k in details and k.startswith("report.")
        },
        db=db,
    )
    return ReportResult(
        path=Path(path),
        summary=summary,
        method=method,
        sections=document,
        inputs=tuple(dict.fromkeys(name for each in document for name in each.inputs)),
        notes=tuple(dict.fromkeys(note for each in document for note in each.notes)),
        failures=tuple(failure for each in document for failure in each.failures),
    )


def _results_apart(given: Any) -> tuple[list[Result], list[Source]]:
    """The finished results among some sources, and the rest."""
    if isinstance(given, Result):
        return [given], []
    if not isinstance(given, list | tuple) or is_data(given):
        return [], listed(given)
    finished = [each for each in given if isinstance(each, Result)]
    return finished, listed([each for each in given if not isinstance(each, Result)])


def _with_instruments(details: Mapping[str, str], analysed: Mirrors) -> Mapping[str, str]:
    """The details, with the instruments that the data name where nobody has stated them."""
    spectra = (figure.conditions for figures in analysed.samples.values() for figure in figures)
    named = dict.fromkeys(spectrum.metadata.get("instrument") for spectrum in spectra)
    if not named or not all(named):
        return details
    return {"instrument.type": f"{', '.join(map(str, named))} (as the data state)", **details}


def _refuse_unused(
    found: Sequence[Sorted], mirrors: MirrorTest, baselines: Sequence[Sorted]
) -> None:
    kinds = {each.kind for each in found}
    if found and mirrors != _SPECTRA_ALONE and not kinds & {"spectra", "mirror run"}:
        raise InputError("options were given for a mirror, and no source is a mirror's spectrum")
    stated = mirrors.reference, mirrors.incidence_deg, mirrors.acceptance
    if found and "spectra" not in kinds and stated != (None,) * 3:
        raise InputError(
            "`reference`, `incidence_deg` and `acceptance` are for files; a run has its own"
        )
    for each in baselines:
        if not each.is_mirror and each.kind not in kinds:
            raise InputError(f"`clean` is a {each.kind}'s test, and no source is a {each.kind}'s")
