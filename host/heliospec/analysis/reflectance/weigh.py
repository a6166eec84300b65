"""Solar- and UV-weighted reflectance of files and runs (SolarPACES reflectance guideline 3.1)."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from heliospec.analysis.reflectance.correction import Correction
from heliospec.analysis.reflectance.mixed_spots import mixed_sample_notes
from heliospec.analysis.reflectance.sample import check_spots
from heliospec.analysis.reflectance.weigh_result import Weighing, WeighResult
from heliospec.errors import InputError
from heliospec.formats.options import AS_FOUND, ReadOptions
from heliospec.optics.conditions import Conditions, check_combination, stated_state
from heliospec.optics.solar import Band, Sun, band_limits_nm
from heliospec.optics.spectrum import RATIOS, Spectrum
from heliospec.optics.spots import EXPERIMENTAL_ERROR, MIN_SPOTS, high_specularity
from heliospec.optics.weighting import TYPICAL, InstrumentUncertainty, monochromatic, weighted
from heliospec.presentation.labels import naming
from heliospec.presentation.notation import Acceptance, sources_of, with_conditions
from heliospec.results import Progress, Routine, no_progress
from heliospec.sources.batch import for_each_source, subfolder_notes
from heliospec.sources.names import (
    DEFAULT_DB,
    Source,
    Sources,
    listed,
    names_a_run,
    resolved,
)
from heliospec.sources.spectra import as_reflectance, load_spectra, load_spectrum, notes_of

__all__ = ["WeighResult", "weigh"]

_LIKE_COVERAGE = 0.02
_OPAQUE_TRANSMITTANCE = 0.005


def weigh(
    sources: Sources,
    band: Band = "solar",
    *,
    sun: Source = "direct",
    absorptance: bool = False,
    reference: Source | None = None,
    baseline: Source | None = None,
    zero: Source | None = None,
    spots: bool = False,
    wavelengths_nm: Sequence[float] = (),
    incidence_deg: float | None = None,
    acceptance: Acceptance | None = None,
    specular_pairs: Sequence[tuple[float, float]] = (),
    diffuse: float | Source | None = None,
    experimental_error: float = EXPERIMENTAL_ERROR,
    instrument: InstrumentUncertainty = TYPICAL,
    db: str = DEFAULT_DB,
    options: ReadOptions = AS_FOUND,
    workers: int = 1,
    progress: Progress = no_progress,
) -> WeighResult:
    """Weight every spectrum of some files, folders, patterns and runs.

    Args:
        sources: Files, FILE#NAME, folders, patterns, stored runs such as "run:12", or data.
        band: "solar", "uv", "uva", "uvb", or two limits in nm.
        sun: "direct" for concentrators, "global" for flat collectors, or a spectral irradiance.
        absorptance: Give 1 - ρ, the absorptance of an opaque sample.
        reference: The calibrated reflectance of the mirror that the spectra are relative to: a
            spectrum, or one fraction.
        baseline: The instrument's reading of that mirror, if it is not 1. It may be in counts.
        zero: The instrument's zero line, or its dark counts.
        spots: Average the spectra as spots of one sample.
        wavelengths_nm: Wavelengths at which to give the value too, in nm.
        incidence_deg: The incidence of the measurement in degrees, in place of the file's.
        acceptance: Its half angle in mrad, or "h" for hemispherical, in place of the file's.
        specular_pairs: For the test of Annex A.4, each spot's reflectance at 7.5 and 25 mrad.
        diffuse: For that test, the reflectance beyond 50 mrad: a fraction or a spectrum.
        experimental_error: That test's limit, a fraction.
        instrument: The spectrophotometer's errors.
        db: The store that holds any runs.
        options: What to take in place of what is found in the files.
        workers: How many processes may share hundreds of files.
        progress: Called as the files are read.

    Returns:
        A row for each spectrum, with `value`, `value_u`, `band_nm` and `coverage`. A source that
        fails is named in `failures`, unless it is the only one.

    References:
        SolarPACES reflectance guideline 3.1 (2020), Eq. 9, 10 and 20, §6.1 and Annex A.4.
    """
    band_limits_nm(band)
    tested = specular_pairs or diffuse is not None
    if experimental_error != EXPERIMENTAL_ERROR and not tested:
        raise InputError("`experimental_error` is the limit for `specular_pairs` and `diffuse`")
    light = _load_sun(sun, db)
    correction = Correction(reference, baseline, zero, instrument, db, options)
    correction.require_effect(sources := listed(sources))

    def weigh_spectrum(spectrum: Spectrum) -> Weighing:
        spectrum = with_conditions(correction.apply(spectrum), incidence_deg, acceptance)
        row = _weighing(spectrum, band, light, wavelengths_nm, instrument, reference is not None)
        return _absorbed(row) if absorptance else row

    def weigh_source(source: Source) -> list[Weighing | InputError]:
        if spots and names_a_run(source):
            spectra = [load_spectrum(source, db=db)]
        else:
            means = () if spots else ("summary",)
            spectra = _weighable(load_spectra(source, db=db, options=options, also=means))
        if absorptance:
            spectra = _opaque(spectra)
        outcomes: list[Weighing | InputError] = []
        for spectrum in spectra:
            try:
                outcomes.append(weigh_spectrum(spectrum))
            except InputError as error:
                outcomes.append(error)
        if all(isinstance(outcome, InputError) for outcome in outcomes):
            raise next(outcome for outcome in outcomes if isinstance(outcome, InputError))
        return outcomes

    if baseline is not None or zero is not None:
        workers = 1  # These are read along with the samples, and their notes must come back.
    finished, failures = for_each_source(sources, weigh_source, progress, workers)
    outcomes = [outcome for each in finished for outcome in each]
    rows = tuple(row for row in outcomes if isinstance(row, Weighing))
    spectra = [row.spectrum for row in rows]
    notes = _check_spots(rows) if spots and rows else _band_notes(rows)

    others = [light] if isinstance(light, Spectrum) else []
    if diffuse is not None and not isinstance(diffuse, float | int):
        ratio = next((each for each in spectra if each.file_scale), None)
        scattered = ratio and correction.companion(diffuse, ratio)
        others.append(as_reflectance(scattered or load_spectrum(diffuse, db=db, options=options)))
        diffuse = weighted(others[-1]).value
    others += correction.spectra
    return WeighResult(
        rows=rows,
        band=band,
        light=light,
        instrument=instrument,
        averaged=spots and bool(rows),
        reference=correction.standard,
        specularity=high_specularity(specular_pairs, diffuse, experimental_error)
        if tested
        else None,
        inputs=sources_of(*spectra, *others),
        notes=(*subfolder_notes(sources), *notes_of(*spectra, *others), *notes),
        failures=(*failures, *(str(each) for each in outcomes if isinstance(each, InputError))),
    )


def _load_sun(sun: Source, db: str) -> Sun:
    if isinstance(sun, str) and sun.lower() in ("direct", "global"):
        return "direct" if sun.lower() == "direct" else "global"
    sun, labelled = resolved(sun), "ratio"
    with suppress(InputError):  # Unlabelled irradiances look like no ratio, and are read below.
        found = load_spectrum(sun, db=db, prefer="irradiance")
        if found.quantity == "irradiance":
            return found
        # Large or fading values are only guessed to be counts or an absorbance.
        if (
            found.quantity in RATIOS
            or found.source.startswith("run:")
            or "count" in found.name.lower()
        ):
            labelled = found.quantity
    if labelled != "ratio":
        raise InputError(f"{found.label} holds {labelled}, and `sun` needs a spectral irradiance")
    with naming("`sun` is direct, global or a file"):
        return load_spectrum(sun, db=db, options=ReadOptions(quantity="irradiance"))


def _opaque(spectra: list[Spectrum]) -> list[Spectrum]:
    """A file's reflectances, unless a transmittance beside them shows that light gets through."""
    for each in spectra:
        if each.quantity == "transmittance" and weighted(each).value > _OPAQUE_TRANSMITTANCE:
            raise InputError(
                f"{each.label}: the sample transmits light, and 1 - ρ is the absorptance of an "
                "opaque one; for a reflectance labelled %T, give "
                "`ReadOptions(quantity='reflectance')`"
            )
    if not (reflected := [each for each in spectra if each.quantity != "transmittance"]):
        raise InputError(f"{spectra[0].label}: an absorptance needs the sample's reflectance")
    return reflected


def _absorbed(row: Weighing) -> Weighing:
    if row.spectrum.geometry == "specular":
        raise InputError(
            f"{row.spectrum.label}: is specular, so scattered light would count as absorbed; an "
            "absorptance needs the hemispherical reflectance"
        )
    return Weighing(
        replace(row.spectrum, values=1 - row.spectrum.values),
        replace(row.weighted, value=1 - row.weighted.value),
        {nm: (1 - value, budget) for nm, (value, budget) in row.at.items()},
        absorptance=True,
    )


def _weighable(spectra: list[Spectrum]) -> list[Spectrum]:
    """A file's ratios, without the raw signals that some instruments store beside them."""
    ratios = [spectrum for spectrum in spectra if spectrum.quantity in RATIOS]
    if len(ratios) in (0, len(spectra)):
        return spectra
    others = " and ".join(sorted({s.quantity for s in spectra if s.quantity not in RATIOS}))
    note = Routine(f"the file's spectra of {others} are not weighted")
    return [replace(ratios[0], notes=(*ratios[0].notes, note)), *ratios[1:]]


def _weighing(
    spectrum: Spectrum,
    band: Band,
    sun: Sun,
    wavelengths_nm: Sequence[float],
    instrument: InstrumentUncertainty,
    referenced: bool,
) -> Weighing:
    result = weighted(spectrum, band, instrument=instrument, sun=sun)
    notes = result.notes
    if result.value > 1:
        advice = (
            "check that the reference mirror was clean, and that its calibration is the right one"
            if referenced
            else "if it is relative to a reference mirror, give that mirror's spectrum with "
            "`reference`"
        )
        notes += (f"has a weighted value above 1, which no surface can have; {advice}",)
    elif (spectrum.values > 1).any() or (spectrum.values < 0).any():
        possible = weighted(replace(spectrum, values=np.clip(spectrum.values, 0, 1)), band, sun=sun)
        if abs(shift := result.value - possible.value) > result.value_u:
            notes += (
                f"values outside 0 to 1 move the result by {shift:+.4f}, which is more than u",
            )
    at = {nm: monochromatic(spectrum, nm, instrument=instrument) for nm in wavelengths_nm}
    if notes:
        spectrum = replace(spectrum, notes=(*spectrum.notes, *notes))
    return Weighing(spectrum, result, at)


def _band_notes(rows: Sequence[Weighing]) -> tuple[str, ...]:
    """A warning where values that stand in one table rest on clearly different bands."""
    coverages = [row.weighted.coverage for row in rows]
    if not rows or max(coverages) - min(coverages) < _LIKE_COVERAGE:
        return ()
    low = max(row.weighted.band_nm[0] for row in rows)
    high = min(row.weighted.band_nm[1] for row in rows)
    gaps = len({row.weighted.band_nm for row in rows}) == 1
    advice = f"; to compare them, give `band='{low}:{high}'`" if low < high and not gaps else ""
    return (f"the values are for different bands, and can't be compared{advice}",)


def _check_spots(rows: Sequence[Weighing]) -> tuple[str, ...]:
    spectra = [row.spectrum for row in rows]
    notes = check_spots(map(Conditions.of, spectra), labels_may_differ=False)
    check_combination(
        (Conditions(row.spectrum.label, row.weighted.band_nm) for row in rows),
        "their mean would be of neither; give `band` with a range that all spots cover",
    )
    notes += _band_notes(rows)  # Bands with the same ends may differ in their gaps.
    even = "soiled" not in map(stated_state, spectra)
    notes += mixed_sample_notes(spectra, [row.weighted.value for row in rows], even=even)
    if len(rows) < MIN_SPOTS:
        notes += (f"the guideline asks for {MIN_SPOTS} spots or more, and this has {len(rows)}",)
    return notes
