"""The spectra of a source, and the one among them that is meant."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from heliospec.errors import InputError
from heliospec.formats.files import listing, split_name
from heliospec.formats.options import AS_FOUND, ReadOptions
from heliospec.formats.spectra import read_spectra
from heliospec.optics.spectrum import RATIOS, Quantity, Spectrum
from heliospec.presentation.labels import short_label
from heliospec.results import ColumnRoles, Routine, about
from heliospec.runs.names import PREFIX
from heliospec.sources.names import (
    DEFAULT_DB,
    Source,
    is_device,
    names_a_run,
    resolved,
    run_number,
    typed_number,
)

_DEFAULT_APERTURE = "12.5"
# A spectrum relative to a dull reference mirror can pass 1, but its median doesn't pass this.
_HIGHEST_MEDIAN = 1.5


def load_spectra(
    source: Source,
    *,
    db: str = DEFAULT_DB,
    options: ReadOptions = AS_FOUND,
    also: Sequence[str] = (),
) -> list[Spectrum]:
    """The spectra of a file or a stored run. `#NAME` picks one by its name or its position.

    A column that is a "summary" of others, or is "ignored", comes only if `also` has that role.
    """
    source = resolved(source)
    if isinstance(source, Spectrum):
        return [source]
    if typed_number(source) is not None:
        raise InputError(f"{source} is one value, and this needs the file of a whole spectrum")
    if (run := run_number(source, db)) is not None:
        from heliospec.runs.spectra import run_spectra

        place, name = f"run:{run}", run.aperture
        spectra = run_spectra(run, db)
    else:
        place, name = split_name(str(source))
        if is_device(place):
            raise InputError(f"{place}: no such file; a stored run is written as {PREFIX}{place}")
        spectra = read_spectra(place, options)
    if name:
        return [_pick(spectra, name, place)]
    return [each for each in spectra if each.metadata.get("role") in (None, *also)]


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
    source = resolved(source)
    spectra = load_spectra(source, db=db, options=options)
    if len(spectra) == 1:
        return spectra[0]
    if not names_a_run(source):
        fitting = [spectrum for spectrum in spectra if spectrum.quantity == prefer]
    else:
        fitting = [spectrum for spectrum in spectra if spectrum.name == _DEFAULT_APERTURE]
    if len(fitting) != 1:
        names = listing(spectrum.name for spectrum in spectra)
        raise InputError(f"{source} holds {len(spectra)} spectra ({names}): pick one with #NAME")
    return _noted(fitting[0], Routine(f"taken from {len(spectra)} spectra; #NAME picks another"))


def as_ratio(spectrum: Spectrum) -> Spectrum:
    """A spectrum that can be weighted: a reflectance or a transmittance, with values to match.

    Raises InputError for absorbance, counts and irradiance, however they are labelled.
    """
    if spectrum.quantity not in RATIOS:
        counts = "give the reference's counts as `baseline`; or " * (spectrum.quantity == "counts")
        raise InputError(
            f"{spectrum.label} holds {spectrum.quantity}, not reflectance; "
            f"{counts}if that is wrong, give `ReadOptions(quantity='reflectance')`"
        )
    known = np.sort(spectrum.values[np.isfinite(spectrum.values)])
    if not known.size:
        raise InputError(f"{spectrum.label} holds no values")
    if not -0.05 <= (median := known[known.size // 2]) <= _HIGHEST_MEDIAN:
        raise InputError(
            f"{spectrum.label}: a median of {median:.4g} is not a reflectance; "
            "if the file is in percent, give `ReadOptions(scale='percent')`"
        )
    return spectrum


def as_reflectance(spectrum: Spectrum) -> Spectrum:
    """As `as_ratio`, for a method that needs a reflectance. One labelled %T passes with a note."""
    if as_ratio(spectrum).quantity == "transmittance":
        note = Routine("labelled transmittance, as reflectance often is, and used as a reflectance")
        spectrum = _noted(spectrum, note)
    return replace(spectrum, quantity="reflectance")


def notes_of(*spectra: Spectrum) -> tuple[str, ...]:
    """The spectra's notes for a result. Each is said once, after the spectra that it is about."""
    names = {spectrum.label: short_label(spectrum) for spectrum in spectra}
    if len(set(names.values())) < len(names):
        names = {label: label for label in names}
    labels: dict[str, dict[str, None]] = {}
    roles: dict[tuple[str, str], str] = {}
    for spectrum in spectra:
        for note in spectrum.notes:
            if isinstance(note, ColumnRoles):  # They concern its file, and not each of its spectra.
                roles[spectrum.source, note] = about(spectrum.source or names[spectrum.label], note)
            else:
                labels.setdefault(note, {})[names[spectrum.label]] = None
    runs: dict[str, set[str]] = {}
    for spectrum in spectra:
        if spectrum.source.startswith(PREFIX):
            runs.setdefault(spectrum.source, set()).add(names[spectrum.label])
    # A note on every aperture of a run is about the run.
    notes = []
    for note, subjects in labels.items():
        whole = {name: run for run, own in runs.items() if own <= set(subjects) for name in own}
        named = dict.fromkeys(whole.get(name, name) for name in subjects)
        notes.append(about(listing(named, most=3), note))
    return (*notes, *roles.values())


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
