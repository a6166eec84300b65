"""Telling what each of a report's sources is, by its content."""

from dataclasses import dataclass
from os.path import basename
from typing import TYPE_CHECKING, Literal

from heliospec.analysis.sources import Source, is_device, load_spectra, run_number
from heliospec.errors import InputError
from heliospec.formats.iam_table import read_iam_table
from heliospec.formats.options import ReadOptions
from heliospec.formats.soiling_table import read_soiling_table
from heliospec.optics.spectrum import Spectrum

if TYPE_CHECKING:
    from heliospec.store.database import Run

Kind = Literal["spectra", "mirror run", "collector", "soiling"]

_RUN_KINDS: dict[str, Kind] = {
    "mirror": "mirror run",
    "monitor": "mirror run",
    "collector": "collector",
}
# A collector absorbs most of its light. A table above this is a mirror's.
_DARK = 0.5


@dataclass(frozen=True)
class Sorted:
    """A source, the analysis that it needs, its name in a heading, and its run if stored."""

    source: Source
    kind: Kind
    name: str
    run: "Run | None" = None


def sort_source(source: Source, db: str, options: ReadOptions) -> Sorted:
    """What a source is. A file that is nothing known is refused as the spectrum reader does."""
    if isinstance(source, Spectrum):
        return Sorted(source, "spectra", source.name)
    if (run := run_number(source)) is not None:
        return _sort_run(source, run, db)
    if is_device(source):
        return Sorted(source, "soiling", "")
    return _sort_file(str(source), options)


def _sort_file(path: str, options: ReadOptions) -> Sorted:
    undated = None
    try:
        # A soiling workbook may hold its reflectometer's spectrum too, so this is tried first.
        if any(len(mirror.times) > 1 for mirror in read_soiling_table(path, options).mirrors):
            return Sorted(path, "soiling", "")
    except InputError as error:
        undated = error if "--date-order" in str(error) or "--timezone" in str(error) else None
    try:
        load_spectra(path, options=options)
        return Sorted(path, "spectra", basename(path))
    except InputError as error:
        cause = undated or error
    try:
        reflectance = read_iam_table(path, options).reflectance
    except InputError:
        raise cause from None
    if not isinstance(reflectance, tuple) and reflectance.min() > _DARK:
        raise InputError(
            f"{path}: reflects too much for a collector; give a mirror's angles with --angles"
        )
    return Sorted(path, "collector", basename(path))


def _sort_run(source: Source, number: int, db: str) -> Sorted:
    from heliospec.store.database import open_store

    with open_store(db, create=False) as store:
        run = store.run(number)
    if run.kind not in _RUN_KINDS:
        raise InputError(
            f"run:{number}: is of {run.kind}, which has no analysis; `heliospec export` writes it"
        )
    name = f"{run.name} (run {number})" if run.name else f"Run {number}"
    return Sorted(source, _RUN_KINDS[run.kind], name, run)
