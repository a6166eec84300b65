"""From what a user types to spectra: files, `FILE#NAME`, stored runs, folders and patterns."""

import glob
import os
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from heliospec.analysis.naming import short_label
from heliospec.analysis.parallel import parallel_map
from heliospec.errors import HeliospecError, InputError
from heliospec.formats.files import listing, split_name
from heliospec.formats.options import AS_FOUND, ReadOptions
from heliospec.formats.spectra import read_spectra
from heliospec.optics.spectrum import RATIOS, Quantity, Spectrum
from heliospec.results import Progress, no_progress
from heliospec.runs.names import RunNumber

T = TypeVar("T")
Source = Spectrum | str | os.PathLike[str] | int

DEFAULT_DB = "heliospec.db"
_DEFAULT_APERTURE = "12.5"
_RUN = re.compile(r"(run:)?([0-9]{1,18})(?:@([^#]+?))?(?:~([0-9]{1,18}))?(?:#(.+))?")
_LIKE_A_FILE = re.compile(r"[/\\*]|\.(\w{2,3}|xls.)$")
# What file managers and office programs leave in a folder.
_LITTER = re.compile(r"\.|~\$|(thumbs\.db|desktop\.ini)$", re.IGNORECASE)
# A spectrum relative to a dull reference mirror can pass 1, but its median doesn't pass this.
_HIGHEST_MEDIAN = 1.5


def run_number(source: Source) -> int | None:
    """The stored run that a source names: `run:12`, or `12` where no file has that name.

    `run:12@latest`, `@ID` or `@FILE` recomputes it with another calibration, and `run:12~11` sets
    it against run 11 of the reference mirror. The number carries these choices with it.
    """
    if isinstance(source, int):
        return source
    match = _RUN.fullmatch(source) if isinstance(source, str) else None
    if not match or (not match[1] and os.path.exists(match[0].partition("#")[0])):
        return None
    return RunNumber(int(match[2]), match[3], int(match[4]) if match[4] else None)


def is_device(source: Source) -> bool:
    """Whether a source that is no run names a device: `device:NAME`, or a name unlike a file's."""
    if not isinstance(source, str):
        return False
    path = split_name(source)[0]
    return source.startswith("device:") or not (os.path.exists(path) or _LIKE_A_FILE.search(path))


def load_spectra(
    source: Source, *, db: str = DEFAULT_DB, options: ReadOptions = AS_FOUND
) -> list[Spectrum]:
    """The spectra of a file or a stored run. `#NAME` picks one by its name or its position."""
    if isinstance(source, Spectrum):
        return [source]
    if (run := run_number(source)) is not None:
        from heliospec.runs.spectra import run_spectra

        place, name = f"run:{run}", str(source).partition("#")[2]
        spectra = run_spectra(run, db)
    else:
        place, name = split_name(str(source))
        spectra = read_spectra(place, options)
    return [_pick(spectra, name, place)] if name else spectra


def load_spectrum(
    source: Source,
    *,
    db: str = DEFAULT_DB,
    options: ReadOptions = AS_FOUND,
    prefer: Quantity = "reflectance",
) -> Spectrum:
    """Exactly one spectrum.

    Of several, this is a run's 12.5 mrad aperture, or a file's only one of the quantity `prefer`.
    """
    spectra = load_spectra(source, db=db, options=options)
    if len(spectra) == 1:
        return spectra[0]
    if run_number(source) is None:
        fitting = [spectrum for spectrum in spectra if spectrum.quantity == prefer]
    else:
        fitting = [spectrum for spectrum in spectra if spectrum.name == _DEFAULT_APERTURE]
    if len(fitting) != 1:
        names = listing(spectrum.name for spectrum in spectra)
        raise InputError(f"{source} holds {len(spectra)} spectra ({names}): pick one with #NAME")
    return _noted(fitting[0], f"taken from {len(spectra)} spectra; #NAME picks another")


def as_ratio(spectrum: Spectrum) -> Spectrum:
    """A spectrum that can be weighted: a reflectance or a transmittance, with values to match.

    Raises InputError for absorbance, counts and irradiance, however they are labelled.
    """
    if spectrum.quantity not in RATIOS:
        raise InputError(
            f"{spectrum.label} holds {spectrum.quantity}, not reflectance; "
            "if that is wrong, give --quantity reflectance"
        )
    known = np.sort(spectrum.values[np.isfinite(spectrum.values)])
    if not known.size:
        raise InputError(f"{spectrum.label} holds no values")
    if not -0.05 <= (median := known[known.size // 2]) <= _HIGHEST_MEDIAN:
        raise InputError(
            f"{spectrum.label}: a median of {median:.4g} is no reflectance; "
            "if the file is in percent, give --scale percent"
        )
    return spectrum


def as_reflectance(spectrum: Spectrum) -> Spectrum:
    """As `as_ratio`, for a method that needs a reflectance. One labelled %T passes with a note."""
    if as_ratio(spectrum).quantity == "transmittance":
        note = "labelled transmittance, as reflectance often is, and used as a reflectance"
        spectrum = _noted(spectrum, note)
    return replace(spectrum, quantity="reflectance")


def expand(source: Source) -> list[Source]:
    """The files of a folder or a pattern, in natural order. Any other source stands for itself."""
    if isinstance(source, Spectrum | int) or run_number(source) is not None:
        return [source]
    path, name = split_name(os.fspath(source))
    if os.path.isdir(path):
        found = [os.path.join(path, entry) for entry in os.listdir(path)]
        lack = "the folder holds no files; a pattern such as 'DIR/**/*' reaches into subfolders"
    elif not os.path.exists(path) and any(mark in path for mark in "*?["):
        found, lack = glob.glob(path, recursive=True), "no file matches this pattern"
    else:
        return [source]
    files = [f for f in found if os.path.isfile(f) and not _LITTER.match(os.path.basename(f))]
    if not files:
        raise InputError(f"{path}: {lack}")
    return [f"{file}#{name}" if name else file for file in sorted(files, key=_natural)]


def subfolder_notes(sources: Iterable[Source]) -> tuple[str, ...]:
    """A note for each folder among the sources whose subfolders `expand` passes over."""
    notes = []
    for source in sources:
        if isinstance(source, str | os.PathLike) and os.path.isdir(
            path := split_name(os.fspath(source))[0]
        ):
            with os.scandir(path) as entries:
                inner = sorted(e.name for e in entries if e.is_dir() and not _LITTER.match(e.name))
            if inner:
                notes.append(
                    f"{path}: its subfolders were not read ({listing(inner, most=3)}); the "
                    f"pattern '{os.path.join(path, '**', '*')}' reaches into them"
                )
    return tuple(notes)


def for_each_source(
    sources: Iterable[Source],
    work: Callable[[Source], T],
    progress: Progress = no_progress,
    workers: int = 1,
) -> tuple[list[T], tuple[str, ...]]:
    """Expand folders and patterns, and do `work` on each source.

    Returns what was finished, and a line for each failure. A lone source's failure is raised.
    """
    todo: list[Source] = []
    failures: list[HeliospecError] = []
    for source in sources:
        try:
            todo += expand(source)
        except InputError as error:
            failures.append(error)

    def attempt(source: Source) -> T | HeliospecError:
        try:
            return work(source)
        except HeliospecError as error:
            return error

    finished: list[T] = []
    for done, outcome in enumerate(parallel_map(attempt, todo, workers)):
        if len(todo) > 20:
            progress(f"Reading {len(todo)} files", done, len(todo))
        if isinstance(outcome, HeliospecError):
            failures.append(outcome)
        else:
            finished.append(outcome)
    if len(failures) == 1 and not finished:
        raise failures[0]
    return finished, tuple(map(str, failures))


def notes_of(*spectra: Spectrum) -> tuple[str, ...]:
    """The spectra's notes for a result. Each is said once, after the spectra that it is about."""
    names = {spectrum.label: short_label(spectrum) for spectrum in spectra}
    if len(set(names.values())) < len(names):
        names = {label: label for label in names}
    labels: dict[str, dict[str, None]] = {}
    for spectrum in spectra:
        for note in spectrum.notes:
            labels.setdefault(note, {})[names[spectrum.label]] = None
    return tuple(f"{listing(about, most=3)}: {note}" for note, about in labels.items())


def _pick(spectra: Sequence[Spectrum], name: str, place: str) -> Spectrum:
    exact = [spectrum for spectrum in spectra if spectrum.name == name]
    found = exact or [each for each in spectra if each.name.casefold() == name.casefold()]
    if len(found) == 1:
        return found[0]
    if re.fullmatch("[0-9]{1,9}", name) and 1 <= int(name) <= len(spectra):
        return spectra[int(name) - 1]
    names = listing(spectrum.name for spectrum in spectra)
    raise InputError(f"{place} has no spectrum named {name!r}; it holds {names}")


def _noted(spectrum: Spectrum, note: str) -> Spectrum:
    return replace(spectrum, notes=(*spectrum.notes, note))


def _natural(path: str) -> list[str]:
    """A key that puts scan2 before scan10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", path)]
