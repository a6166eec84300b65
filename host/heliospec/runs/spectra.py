"""The spectra in mirror, monitor and irradiance records."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from heliospec.errors import InputError
from heliospec.optics.spectrum import FloatArray, Spectrum
from heliospec.optics.weighting import weighted
from heliospec.results import plus_minus
from heliospec.runs.calibration import GRID_NM, Calibration, calibration_of, recomputed_note
from heliospec.runs.counts import dark_notes, ratio, signals
from heliospec.runs.curvature import curvature_notes, magnification
from heliospec.runs.infrared import infrared_u, splice
from heliospec.runs.names import RunNumber
from heliospec.runs.reference import against_reference
from heliospec.runs.usable import usable_records
from heliospec.store.database import Store, open_store
from heliospec_core import budget, curvature
from heliospec_core import record as records
from heliospec_core.fixed import ONE
from heliospec_core.record import Record

# Relative standard uncertainties of irradiance, beside the response's own. Both are estimates.
_COSINE_U = 0.03  # a flat PTFE disc's departure from the cosine law, under sun and sky
_STABILITY_U = 0.02  # the response's change with temperature and dust
_MOVED = (
    "the instrument has been moved, and the sun shows only a part of its tilt, so the plane is "
    "only as true as the stand is level: `heliospec calibrate mount` measures the rest"
)


def run_spectra(run: int, db: str = "heliospec.db") -> list[Spectrum]:
    """The spectra of a stored run. A mirror has one for each aperture, named for its mrad.

    A `RunNumber` may choose the calibration, and a run of the reference mirror.
    """
    run = RunNumber.of(run)
    with open_store(db, create=False) as store:
        record, spectra = _last_usable(store, run)
        if run.reference is None:
            return spectra
        reference = RunNumber(run.reference, run.calibration)
        baseline, seen = _last_usable(store, reference)
        standard = calibration_of(baseline, store, run.calibration).standards.get("mirror")
    if records.IRRADIANCE in (record.kind, baseline.kind):
        raise InputError(f"run:{run}: a reference mirror can be used only between two mirror runs")
    if standard is None:
        raise InputError(
            f"run:{run}: the calibration has no reference mirror: enter its certificate with "
            f"`heliospec calibrate standards`, and give run:{int(run)}@latest~{run.reference}"
        )
    by_aperture = {spectrum.name: spectrum for spectrum in seen}
    return [
        against_reference(spectrum, by_aperture[spectrum.name], standard, baseline.time)
        for spectrum in spectra
        if spectrum.name in by_aperture
    ]


def record_spectra(record: Record, store: Store, choice: str | None = None) -> list[Spectrum]:
    """The spectra that a record's raw counts give. There are none once those have been dropped.

    `choice` names a calibration to use in place of the record's own.
    """
    if not record.readings:
        return []
    calibration = calibration_of(record, store, choice)
    if record.kind == records.IRRADIANCE:
        spectra = [_irradiance(record, calibration)]
    else:
        ports = sorted({item.port for item in record.readings if item.role == records.IMAGE})
        spectra = [_reflectance(record, calibration, port) for port in ports]
    notes = recomputed_note(record, calibration) + dark_notes(record, calibration)
    notes += (_MOVED,) if record.fields.get("moved") else ()
    return [replace(spectrum, notes=spectrum.notes + notes) for spectrum in spectra]


def _last_usable(store: Store, run: RunNumber) -> tuple[Record, list[Spectrum]]:
    kinds = (records.MIRROR, records.MONITOR, records.IRRADIANCE)
    usable, _, notes = usable_records(store, run, kinds)
    return usable[-1], [
        replace(spectrum, source=f"run:{run}", notes=spectrum.notes + notes)
        for spectrum in record_spectra(usable[-1], store, run.calibration)
    ]


def _reflectance(record: Record, calibration: Calibration, port: int) -> Spectrum:
    source, divisor = curvature.correction(record.fields, port)
    before, after = signals(record, calibration, records.SUN, source)
    (image,) = signals(record, calibration, records.IMAGE, source)
    values = calibration.on_grid(ratio(image, (before + after) / 2))
    drift = _weighted(calibration.on_grid(ratio(after, before))) - 1
    # The budget's terms act on all wavelengths alike, and are those of the weighted value.
    mean = max(_weighted(values) * ONE / divisor, 1 / ONE)
    lines = budget.lines(
        round(ONE * mean), round(ONE * drift), calibration.linearity_u, port, record.fields
    )
    u_lines: dict[str, float | FloatArray] = {
        cause: mean * part / ONE for cause, part in lines.items()
    }
    wavelength_nm, values, notes = splice(record, port, values)
    u_lines |= infrared_u(wavelength_nm, values)
    acceptance_mrad = records.ACCEPTANCE_URAD[port] / 1000
    metadata = _metadata(record, calibration)
    if (size := magnification(record)) is not None:
        metadata["magnification"] = f"{size:.4f}"
    return Spectrum(
        f"{acceptance_mrad:g}",
        "reflectance",
        wavelength_nm,
        values * ONE / divisor,
        values_u=np.sqrt(sum((u**2 for u in u_lines.values()), np.zeros_like(values))),
        incidence_deg=record.fields["incidence_mdeg"] / 1000,
        acceptance_mrad=acceptance_mrad,
        geometry="specular",
        metadata=metadata,
        notes=calibration.notes + curvature_notes(record, port) + notes,
        u_lines=u_lines,
    )


def _irradiance(record: Record, calibration: Calibration) -> Spectrum:
    signal = calibration.on_grid(np.mean(signals(record, calibration, records.PLANE), axis=0))
    name, metadata = record.fields["name"], _metadata(record, calibration)
    if calibration.response is None:
        note = (
            "the irradiance response is not calibrated, so the values are counts a second: "
            "run `heliospec calibrate irradiance`"
        )
        return Spectrum(name, "counts", GRID_NM, signal, metadata=metadata, notes=(note,))
    response, response_u = calibration.response
    values = signal / response
    values_u = np.abs(values) * np.sqrt(response_u**2 + _COSINE_U**2 + _STABILITY_U**2)
    total, total_u = np.trapezoid([values, values_u], GRID_NM)  # Its errors move together.
    metadata |= {
        "unit": "W/m²/nm",
        f"{GRID_NM[0]:g}-{GRID_NM[-1]:g} nm": f"{plus_minus(total, total_u, '.0f')} W/m²",
        "scale from": str(calibration.keys["response"].get("source")),
    }
    return Spectrum(
        name, "irradiance", GRID_NM, values, values_u, metadata=metadata, notes=calibration.notes
    )


def _weighted(values: FloatArray) -> float:
    return weighted(Spectrum("ratio", "ratio", GRID_NM, values)).value


def _metadata(record: Record, calibration: Calibration) -> dict[str, str]:
    return {
        "sample": record.fields["name"],
        "time": datetime.fromtimestamp(record.time, UTC).isoformat(),
        "device": record.device,
        "instrument": "Heliospec " + ".".join(map(str, record.firmware)),
        "calibration": calibration.name,
    }
