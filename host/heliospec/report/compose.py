"""One document from any mix of spectra, stored runs, collector tests and soiling sources."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os.path import basename
from pathlib import Path
from typing import Any

from heliospec.analysis.iam import iam
from heliospec.analysis.sample import Sources, listed
from heliospec.analysis.soiling import soiling
from heliospec.analysis.sources import DEFAULT_DB, expand, for_each_source, subfolder_notes
from heliospec.errors import HeliospecError, InputError
from heliospec.export.files import file_kind
from heliospec.formats.options import AS_FOUND, ReadOptions
from heliospec.report.details import LABELS, checked
from heliospec.report.guideline import MethodSection, ReflectanceSection
from heliospec.report.html import write_report
from heliospec.report.mirrors import Mirrors, MirrorTest
from heliospec.report.section import Section
from heliospec.report.source_kinds import Sorted, sort_source
from heliospec.report.summary import Summary
from heliospec.results import Progress, Result, Table, no_progress

MAX_SECTIONS = 100

_SPECTRA_ALONE = MirrorTest()


@dataclass(frozen=True, kw_only=True, eq=False)
class ReportResult(Result):
    """A report that was written, and its sections."""

    path: Path
    summary: Summary
    method: MethodSection
    sections: Sequence[Result]

    @property
    def title(self) -> str:
        return "Report"

    def to_dict(self) -> dict[str, Any]:
        keys = {"report": str(self.path), "sections": [each.title for each in self.sections]}
        return keys | self.summary.to_dict() | self.method.to_dict()

    def tables(self) -> Sequence[Table]:
        return self.summary.tables()

    def statements(self) -> Sequence[str]:
        lines = [f"Wrote {self.path}."]
        if self.method.samples and not self.method.field:
            lines += [f"Lacking: {item}: {gap}." for item, gap in self.method.gaps().items() if gap]
        if self.method.not_stated:
            lines.append(
                "To state the sample and instruments, fill in `heliospec report --template`."
            )
        return lines


def compose_report(
    sources: Sources,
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

    `collectors` and `soiling_logs` are sources whose kind is known. `details` has the keys of
    `report.details.LABELS`. A report of mirror runs, or of stations and logs alone, is a `field`
    one. A source that fails is named in the report, and the others are finished.
    """
    file_kind(path, "html", "htm")
    details = checked(details or {})
    sources = listed(sources)
    found, failures = for_each_source(
        sources, lambda source: sort_source(source, db, options), progress
    )
    found += [Sorted(source, "collector", basename(source)) for source in collectors]
    found += [Sorted(source, "soiling", "") for source in soiling_logs]
    if not found and not failures:
        raise InputError("a report needs a source: a file, a folder, a stored run or a station")
    if (count := sum(each.kind != "spectra" for each in found)) > MAX_SECTIONS:
        raise InputError(f"{count} runs and tables are more than a report's {MAX_SECTIONS}")

    baselines = [sort_source(s, db, options) for given in mirrors.clean for s in expand(given)]
    clean_collectors = [each.source for each in baselines if each.kind == "collector"]
    if len(clean_collectors) > 1:
        raise InputError("a collector has one clean test, and --clean gives several")
    mirrors = replace(mirrors, clean=tuple(b.source for b in baselines if b.kind != "collector"))
    _refuse_unused(found, mirrors, bool(clean_collectors))

    progress("Analysing", 0, 0)
    analysed = Mirrors(mirrors, db, options)
    analysed.analyse(found, details.get("sample.name"))
    sections, failed = list(analysed.sections), [*failures, *analysed.failures]
    for each in found:
        try:
            if each.kind == "collector":
                clean = str(clean_collectors[0]) if clean_collectors else None
                fit = iam(str(each.source), clean=clean, db=db, options=options)
                sections.append(Section.of(fit, each.name))
            elif each.kind == "soiling":
                history = soiling(str(each.source), db, options=options)
                sections.append(Section.of(replace(history, source=basename(history.source))))
        except HeliospecError as error:
            failed.append(str(error))
    if not sections:
        others = f" (and {len(failed) - 1} more failed)" if len(failed) > 1 else ""
        raise InputError(failed[0] + others)

    if analysed.samples:
        sections.insert(0, Section.of(ReflectanceSection(samples=analysed.samples)))
    summary = Summary(sections=sections, notes=subfolder_notes(sources), failures=tuple(failed))
    outdoors = any(each.run or each.kind == "soiling" for each in found)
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


def _with_instruments(details: Mapping[str, str], analysed: Mirrors) -> Mapping[str, str]:
    """The details, with the instruments that the data name where nobody has stated them."""
    spectra = (figure.conditions for figures in analysed.samples.values() for figure in figures)
    named = dict.fromkeys(spectrum.metadata.get("instrument") for spectrum in spectra)
    if not named or not all(named):
        return details
    return {"instrument.type": f"{', '.join(map(str, named))} (as the data state)", **details}


def _refuse_unused(found: Sequence[Sorted], mirrors: MirrorTest, clean_collector: bool) -> None:
    kinds = {each.kind for each in found}
    if found and mirrors != _SPECTRA_ALONE and not kinds & {"spectra", "mirror run"}:
        raise InputError("options were given for a mirror, and no source is a mirror's spectrum")
    stated = mirrors.reference, mirrors.incidence_deg, mirrors.acceptance
    if found and "spectra" not in kinds and stated != (None,) * 3:
        raise InputError(
            "--reference, --incidence and --acceptance are for files; a run has its own"
        )
    if clean_collector and "collector" not in kinds:
        raise InputError("--clean is a collector's test, and no source is a collector's")
