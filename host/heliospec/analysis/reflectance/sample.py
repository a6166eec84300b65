"""One sample, measured at one spot or several: what `weigh`, `cleanliness` and `ageing` share."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from heliospec.analysis.reflectance.correction import is_run, typed_spectrum
from heliospec.errors import InputError, StoreError
from heliospec.formats.options import ReadOptions
from heliospec.optics import solar
from heliospec.optics.conditions import HANDHELD_NM, Conditions, check_combination
from heliospec.optics.solar import Band
from heliospec.optics.spectrum import Spectrum
from heliospec.optics.spots import Spots, on_common_band
from heliospec.optics.weighting import (
    InstrumentUncertainty,
    Weighted,
    monochromatic,
    step_notes,
    weighted,
)
from heliospec.results import Chart, Routine, Series
from heliospec.sources.batch import expand
from heliospec.sources.names import Sources, listed, names_a_run, typed_number
from heliospec.sources.spectra import load_spectra, load_spectrum, notes_of


@dataclass(frozen=True, eq=False)
class Sample:
    """A sample's spots, weighted over one band. `mean` is their mean spectrum."""

    spectra: tuple[Spectrum, ...]
    results: tuple[Weighted, ...]
    mean: Spectrum

    @property
    def spots(self) -> Spots:
        """The weighted values of the spots."""
        return Spots.of([r.value for r in self.results], [r.budget for r in self.results])

    def at(self, wavelength_nm: float, instrument: InstrumentUncertainty) -> Spots:
        """The spots' values at one wavelength."""
        readings = [monochromatic(s, wavelength_nm, instrument=instrument) for s in self.spectra]
        return Spots.of([value for value, _ in readings], [budget for _, budget in readings])


def load_spots(
    sources: Sources,
    db: str,
    options: ReadOptions,
    *,
    one_each: bool,
    wavelength_nm: float | None = None,
) -> list[Spectrum]:
    """The spectra of a sample's spots. A run gives one; so does a file, if `one_each`.

    A number is a reading at `wavelength_nm`, which is a handheld reflectometer's unless given.
    """
    spectra = []
    for source in (each for given in listed(sources) for each in expand(given)):
        if (value := typed_number(source)) is not None:
            spectra.append(typed_spectrum(value, wavelength_nm or HANDHELD_NM))
        elif isinstance(source, str) and source.isdigit() and names_a_run(source):
            spectra.append(_run_by_bare_number(source, db))
        elif one_each or names_a_run(source):
            spectra.append(load_spectrum(source, db=db, options=options))
        else:
            found = load_spectra(source, db=db, options=options)
            spectra += [each for each in found if each.quantity == "reflectance"] or found
    if not spectra:
        raise InputError("a sample needs at least one spectrum")
    return spectra


def _run_by_bare_number(number: str, db: str) -> Spectrum:
    """A run's spectrum. Where there is no such run, a reading in percent may have been meant."""
    try:
        return load_spectrum(number, db=db)
    except StoreError as error:
        if not 1 <= int(number) <= 100:
            raise
        reading = "1.0" if int(number) == 1 else f"{number}%"
        raise StoreError(f"{error}. For a reading, and not a run, write {reading}") from error


def readings_chart(samples: Mapping[str, Sample], y_label: str = "Reflectance") -> Chart:
    """Samples that were read at one wavelength, side by side: their means, and any repeats."""
    spots = {name: sample.spots for name, sample in samples.items()}
    means, means_u = zip(*((each.mean, each.mean_u) for each in spots.values()), strict=True)
    series = [Series("Mean ± u", list(spots), means, means_u, "points")]
    readings = [(name, value) for name, each in spots.items() for value in each.values]
    if len(readings) > len(spots):
        names, values = zip(*readings, strict=True)
        series.append(Series("Readings", list(names), values, style="points"))
    nm = next(iter(samples.values())).mean.wavelength_nm[0]
    return Chart(f"Readings at {nm:g} nm", "Mirror", y_label, series)


def check_spots(spots: Iterable[Conditions], *, labels_may_differ: bool = True) -> tuple[str, ...]:
    """Refuse spots that were not measured alike, and warn where their mean may still serve."""
    return check_combination(
        spots,
        "they are not spots of one measurement",
        warned=("incidence", "state", *(("quantity",) if labels_may_differ else ())),
    )


def weigh_together(
    samples: Sequence[Sequence[Spectrum]],
    band: Band,
    instrument: InstrumentUncertainty,
    wavelength_nm: float | None = None,
) -> tuple[list[Sample], tuple[str, ...]]:
    """Weight every spot of some samples over the part of the band that all of them cover.

    With `wavelength_nm`, or if a spot was read at one wavelength, all are taken there. Returns the
    samples and the notes on their reading and weighting.
    """
    spectra = [spectrum for sample in samples for spectrum in sample]
    unlike = [note for sample in samples for note in check_spots(map(Conditions.of, sample))]
    single_nm = (float(each.wavelength_nm[0]) for each in spectra if len(each.values) == 1)
    if (at_nm := next(single_nm, wavelength_nm)) is not None:
        if band != "solar":
            raise InputError(f"the values are for {at_nm:g} nm alone, so `band` can't apply")
        return [_at(each, at_nm, instrument) for each in samples], (*notes_of(*spectra), *unlike)
    for spectrum in spectra:
        weighted(spectrum, band)  # One that lies outside the band is refused by its own name.
    common = iter(on_common_band(spectra, solar.solar_weights((280, 2500))[0]))
    weighed = []
    for sample in samples:
        gridded = [next(common) for _ in sample]
        try:
            results = tuple(weighted(each, band, instrument=instrument) for each in gridded)
        except InputError:
            raise InputError(
                f"{spectra[0].label} and {spectra[-1].label}: the spectra share no wavelength "
                "within the band"
            ) from None
        weighed.append(Sample(tuple(sample), results, mean_spectrum(sample)))

    shared = weighed[0].results[0]
    coarse = (replace(s, notes=(*s.notes, *step_notes(s, *shared.band_nm))) for s in spectra)
    # A head's band is always partial, and every result states it.
    kind = Routine if all(map(is_run, spectra)) else str
    partial = (kind(f"the comparison {note}") for note in shared.notes)
    return weighed, (*notes_of(*coarse), *unlike, *partial)


def _at(spectra: Sequence[Spectrum], nm: float, instrument: InstrumentUncertainty) -> Sample:
    if not 280 <= nm <= 2500:
        raise InputError(f"a wavelength of {nm:g} nm is outside the sun's 280-2500 nm")
    readings = [monochromatic(each, nm, instrument=instrument) for each in spectra]
    results = tuple(
        Weighted(value, math.hypot(*u.values()), (round(nm),) * 2, solar.coverage([nm]), u)
        for value, u in readings
    )
    return Sample(tuple(spectra), results, mean_spectrum(on_common_band(spectra, [nm])))


def mean_spectrum(spectra: Sequence[Spectrum]) -> Spectrum:
    """The mean of some spots' spectra, at the mean of the incidence angles that they state."""
    if len(spectra) == 1:
        return spectra[0]
    single = len(spectra[0].values) == 1
    grid_nm = spectra[0].wavelength_nm if single else solar.solar_weights((280, 2500))[0]
    gridded = on_common_band(spectra, grid_nm)
    angles = [s.incidence_deg for s in spectra if s.incidence_deg is not None]
    return replace(
        gridded[0],
        name=f"mean of {len(spectra)} spots",
        values=np.mean([each.values for each in gridded], axis=0),
        values_u=None,
        incidence_deg=float(np.mean(angles)) if angles else None,
    )
