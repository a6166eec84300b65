"""From what an instrument read to a reflectance that carries its uncertainty budget."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from heliospec.errors import InputError
from heliospec.formats.curve import OUTSIDE_RANGE
from heliospec.formats.options import AS_FOUND, ReadOptions
from heliospec.optics.reference import corrected
from heliospec.optics.spectrum import RATIOS, Spectrum
from heliospec.optics.weighting import TYPICAL, InstrumentUncertainty
from heliospec.results import Routine
from heliospec.sources.names import (
    DEFAULT_DB,
    Source,
    names_a_run,
    resolved,
    typed_number,
)
from heliospec.sources.spectra import as_ratio, load_spectrum

# The repeatability of a handheld reflectometer, as its makers state it.
HANDHELD_U = 0.002
# That of a fibre spectrometer, whose lamp drifts and whose probe is set down by hand. A judgement.
FIBRE_U = 0.01
# The makers whose exports come from such an instrument, also where they hold a reflectance.
_FIBRE_FORMATS = (
    "Ocean Optics", "Avantes", "StellarNet", "ASD", "Spectra Vista", "Spectral Evolution",
)  # fmt: skip
_HIGHEST_FRACTION = 1.5
_HIGHEST_ZERO_LINE = 0.03
_EVERY_WAVELENGTH_NM = np.array([100.0, 200_000.0])


def typed_spectrum(value: float, wavelength_nm: float | None = None) -> Spectrum:
    """A number as a handheld's reading at a wavelength, or else as the same at every wavelength."""
    name, notes = f"{value:g}", []
    if _HIGHEST_FRACTION < value <= 100 * _HIGHEST_FRACTION:
        value, notes = value / 100, [Routine("taken as percent")]
    if not 0 <= value <= _HIGHEST_FRACTION:
        raise InputError(f"{name} is not a reflectance: give a fraction, such as 0.95")
    at_nm = _EVERY_WAVELENGTH_NM if wavelength_nm is None else np.array([wavelength_nm])
    return Spectrum(
        name,
        "reflectance",
        at_nm,
        np.full(at_nm.shape, value),
        geometry=None if wavelength_nm is None else "specular",
        notes=tuple(notes),
    )


def is_run(spectrum: Spectrum) -> bool:
    """Whether a spectrum is a stored run's, which is absolute and has a budget of its own."""
    return spectrum.source.startswith("run:")


@dataclass(eq=False)
class Correction:
    """The reference mirror, its reading and the zero line of some measurements (Eq. 10).

    With `cancels`, only a ratio of two samples is wanted, so the reference mirror's reflectance
    need not be known. `spectra` gathers what `apply` has read, for a result's inputs and notes.
    """

    reference: Source | None = None
    baseline: Source | None = None
    zero: Source | None = None
    instrument: InstrumentUncertainty = TYPICAL
    db: str = DEFAULT_DB
    options: ReadOptions = AS_FOUND
    cancels: bool = False
    spectra: list[Spectrum] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._standard: Spectrum | None = None
        self._companions: dict[tuple[str, str, str | None], Spectrum] = {}
        for name in ("reference", "baseline", "zero"):  # An open file can be read only once.
            if (given := getattr(self, name)) is not None:
                setattr(self, name, resolved(given))
        if self.reference is not None:
            # A calibration comes from another laboratory, so the samples' options are not of it.
            found = self._load(self.reference, AS_FOUND)
            if found.quantity == "counts" and self.baseline is None:
                self.baseline, self.reference = self.reference, None
            else:
                self._standard = self._checked_standard(found)
                self.spectra.append(self._standard)

    @property
    def standard(self) -> Spectrum | None:
        """The reference mirror's calibrated reflectance."""
        return self._standard

    def apply(self, sample: Spectrum) -> Spectrum:
        """A sample's reflectance. A run's is absolute already, and stays as it is."""
        if is_run(sample) or self.baseline is None:
            as_ratio(sample)
        baseline, zero = self.companion(self.baseline, sample), self.companion(self.zero, sample)
        instrument, notes = self._instrument_of(sample)
        if is_run(sample):
            return sample
        if not (self._standard or baseline or zero):
            if sample.u_lines or (sample.values_u is None and instrument is self.instrument):
                return sample
        elif sample.quantity == "counts":
            notes += _count_notes(sample, baseline, zero)
        elif zero and (level := np.nanmedian(zero.values)) > _HIGHEST_ZERO_LINE:
            notes.append(
                f"its zero line is {level:.1%}, far more than stray light gives; if that file is "
                "in percent, say so in its heading"
            )
        standard = self._standard or (typed_spectrum(1.0) if baseline and self.cancels else None)
        found = corrected(sample, standard, baseline, zero, instrument)
        if self._standard and not np.any((found.values < 0) | (found.values > 1)):
            # A reading may pass 1 where the sample is brighter than the reference mirror.
            explained = (Routine(n) if OUTSIDE_RANGE in n else n for n in found.notes)
            found = replace(found, notes=tuple(explained))
        return replace(found, notes=(*found.notes, *notes))

    def companion(self, source: Source | None, sample: Spectrum) -> Spectrum | None:
        """Another reading by the sample's instrument, such as its zero line.

        Its values alone can't tell 0.08 % from 0.08, or a dark signal from a percentage. So where
        its file states no scale, it has the sample's quantity and scale.
        """
        if source is None or is_run(sample):
            return None
        key = repr(source), sample.quantity, sample.file_scale
        if key not in self._companions:
            self._companions[key] = self._like(source, sample)
            self.spectra.append(self._companions[key])
        return self._companions[key]

    def require_effect(self, sources: Sequence[object]) -> None:
        """Refuse settings that none of these sources can use, because all are stored runs."""
        runs = [s for s in sources if names_a_run(s)]
        if not runs or len(runs) < len(sources):
            return
        settings = {"reference": self.reference, "baseline": self.baseline, "zero": self.zero}
        given = [name for name, value in settings.items() if value is not None]
        given += self.instrument.given()
        if given:
            raise InputError(
                f"`{given[0]}` is for files: a stored run is absolute, and has its own "
                "uncertainty. To set run 12 against run 11 of a reference mirror, give run:12~11"
            )

    def _load(self, source: Source, options: ReadOptions) -> Spectrum:
        if (value := typed_number(source)) is not None:
            return typed_spectrum(value)
        return load_spectrum(source, db=self.db, options=options)

    def _checked_standard(self, found: Spectrum) -> Spectrum:
        found = replace(as_ratio(found), quantity="reflectance")
        if not 0 < (level := np.nanmedian(found.values)) <= 1.02:
            raise InputError(
                f"{found.label}: a reference's reflectance is above 0 and up to 1, not {level:g}"
            )
        if found.values_u is None or "reference_u" not in self.instrument.given():
            return found
        note = Routine("`reference_u` replaces its stated uncertainty")
        return replace(found, values_u=None, notes=(*found.notes, note))

    def _like(self, source: Source, sample: Spectrum) -> Spectrum:
        if sample.quantity == "counts" and (counts := typed_number(source)) is not None:
            return Spectrum(f"{counts:g}", "counts", _EVERY_WAVELENGTH_NM, np.full(2, counts))
        with suppress(InputError):  # The error comes again below, unless the scale was its cause.
            found = self._load(source, self.options)
            if found.scale_stated:
                return self._load(source, replace(self.options, scale=found.file_scale))
            if found.quantity == "counts" or not found.source:
                return found
        if sample.quantity not in RATIOS:
            return self._load(source, replace(self.options, quantity=sample.quantity))
        like = replace(self.options, quantity="reflectance", scale=sample.file_scale)
        found = self._load(source, like)
        if sample.file_scale is None:
            return found
        note = Routine(f"states no scale, and is read as {sample.file_scale}, as the sample is")
        return replace(found, notes=(*found.notes, note))

    def _instrument_of(self, sample: Spectrum) -> tuple[InstrumentUncertainty, list[str]]:
        """The instrument's errors, with the repeatability that this kind of reading has."""
        notes: list[str] = []
        if sample.values_u is not None and not sample.u_lines:
            notes.append(
                Routine(
                    "its stated uncertainty is taken as the scatter of its readings, and the "
                    "instrument's errors are added; if it holds those, give `reference_u=0` and "
                    "`drift=0`"
                )
            )
        fibre = sample.quantity == "counts" or sample.metadata.get("format") in _FIBRE_FORMATS
        if self.instrument.repeatability is not None or not (fibre or len(sample.values) == 1):
            return self.instrument, notes
        kind, u = ("fibre spectrometer", FIBRE_U) if fibre else ("handheld", HANDHELD_U)
        notes.append(Routine(f"given a {kind}'s repeatability, {u:g}; `repeatability` sets it"))
        return replace(self.instrument, repeatability=u), notes


def _count_notes(sample: Spectrum, baseline: Spectrum | None, zero: Spectrum | None) -> list[str]:
    """What spoils a ratio of raw counts."""
    notes = []
    if zero is None:
        notes.append(
            "no dark signal is taken off its counts, which pulls the result towards 1; unless the "
            "spectrometer has done that, give `zero`"
        )
    readings: Sequence[Spectrum] = [each for each in (sample, baseline, zero) if each]
    times = {v for s in readings for key, v in s.metadata.items() if "integration" in key.lower()}
    if len(times) > 1:
        raise InputError(
            f"{sample.label}: its readings differ in integration time "
            f"({' and '.join(sorted(times))}), so their counts can't be compared"
        )
    for each in (sample, baseline):
        full_scale = each and np.count_nonzero(each.values == (peak := np.nanmax(each.values))) > 2
        if each and full_scale and peak > 1.5 * np.nanmin(each.values) and peak >= 4095:
            notes.append(f"the counts of {each.label} stop at {peak:g}: the detector is saturated")
    return notes
