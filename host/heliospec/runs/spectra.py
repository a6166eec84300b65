"""The spectra in mirror, monitor and irradiance records."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from heliospec.optics.spectrum import FloatArray, Spectrum
from heliospec.optics.weighting import weighted
from heliospec.runs.counts import GRID_NM, Calibration, calibration_of, ratio, signals
from heliospec.runs.infrared import splice
from heliospec.runs.usable import usable_records
from heliospec.store.database import Store, open_store
from heliospec_core import budget
from heliospec_core import record as records
from heliospec_core.fixed import ONE
from heliospec_core.record import Record


def run_spectra(run: int, db: str = "heliospec.db") -> list[Spectrum]:
    """The spectra of a stored run. A mirror has one for each aperture, named for its mrad."""
    with open_store(db, create=False) as store:
        kinds = (records.MIRROR, records.MONITOR, records.IRRADIANCE)
        usable, _, notes = usable_records(store, run, kinds)
        return [
            replace(spectrum, source=f"run:{run}", notes=spectrum.notes + notes)
            for spectrum in record_spectra(usable[-1], store)
        ]


def record_spectra(record: Record, store: Store) -> list[Spectrum]:
    """The spectra that a record's raw counts give. There are none once those have been dropped."""
    if not record.readings:
        return []
    calibration = calibration_of(record, store)
    if record.kind == records.IRRADIANCE:
        return [_irradiance(record, calibration)]
    ports = sorted({item.port for item in record.readings if item.role == records.IMAGE})
    return [_reflectance(record, calibration, port) for port in ports]


def _reflectance(record: Record, calibration: Calibration, port: int) -> Spectrum:
    before, after = signals(record, calibration, records.SUN, port)
    (image,) = signals(record, calibration, records.IMAGE, port)
    values = calibration.on_grid(ratio(image, (before + after) / 2))
    drift = _weighted(calibration.on_grid(ratio(after, before))) - 1
    # The budget's terms act on all wavelengths alike, and are those of the weighted value.
    mean = max(1, round(ONE * _weighted(values)))
    mean_u = budget.reflectance_u(mean, round(ONE * drift), calibration.keys["bend_u"])
    wavelength_nm, values = splice(record, port, values)
    acceptance_mrad = records.ACCEPTANCE_URAD[port] / 1000
    return Spectrum(
        f"{acceptance_mrad:g}",
        "reflectance",
        wavelength_nm,
        values,
        values_u=np.full_like(values, mean_u / ONE),
        incidence_deg=record.fields["incidence_mdeg"] / 1000,
        acceptance_mrad=acceptance_mrad,
        geometry="specular",
        metadata=_metadata(record, calibration),
        notes=calibration.notes,
    )


def _irradiance(record: Record, calibration: Calibration) -> Spectrum:
    signal = calibration.on_grid(np.mean(signals(record, calibration, records.PLANE), axis=0))
    note = "the irradiance response is not calibrated, so the values are counts a second"
    metadata = _metadata(record, calibration)
    return Spectrum(
        record.fields["name"], "counts", GRID_NM, signal, metadata=metadata, notes=(note,)
    )


def _weighted(values: FloatArray) -> float:
    return weighted(Spectrum("ratio", "ratio", GRID_NM, values)).value


def _metadata(record: Record, calibration: Calibration) -> dict[str, str]:
    return {
        "sample": record.fields["name"],
        "time": datetime.fromtimestamp(record.time, UTC).isoformat(),
        "device": record.device,
        "instrument": "Heliospec " + ".".join(map(str, record.firmware)),
        "calibration": f"{calibration.id:08x}",
    }
