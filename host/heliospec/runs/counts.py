"""A record's raw counts as calibrated signals."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from heliospec.errors import InputError, StoreError
from heliospec.optics.spectrum import FloatArray
from heliospec.store.database import Store
from heliospec_core import calibration as calibrations
from heliospec_core.fixed import ONE
from heliospec_core.record import DARK, MAIN_HEAD, Reading, Record

GRID_NM = np.arange(calibrations.BAND_NM[0], calibrations.BAND_NM[1] + 1, 5.0)


@dataclass(frozen=True)
class Calibration:
    """The keys of a calibration text. `heliospec_core.calibration` describes them."""

    id: int
    keys: dict[str, Any]

    @classmethod
    def parse(cls, text: str) -> "Calibration":
        try:
            return cls(calibrations.Calibration(text).id, json.loads(text))
        except calibrations.CalibrationError as error:
            raise InputError(str(error)) from error

    @cached_property
    def wavelength_nm(self) -> FloatArray:
        return np.array(self.keys["wavelength_pm"]) / 1000

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of results that rest on this calibration should know."""
        if self.keys["bend_u"] >= calibrations.nominal()["bend_u"]:
            return ("the instrument's linearity is not calibrated: run `heliospec calibrate`",)
        return ()

    def on_grid(self, values: FloatArray) -> FloatArray:
        """Values for each pixel, interpolated onto GRID_NM."""
        return np.interp(GRID_NM, self.wavelength_nm, values)


def calibration_of(record: Record, store: Store) -> Calibration:
    """The calibration that a record names."""
    text = store.calibration(record.device, record.calibration)
    if text is None:
        raise StoreError(
            f"{store.name}: calibration {record.calibration:08x} of device {record.device} "
            "has not arrived: `heliospec pull` fetches it"
        )
    return Calibration.parse(text)


def signals(
    record: Record, calibration: Calibration, role: int, port: int | None = None
) -> list[FloatArray]:
    """Each of a record's readings in one role: linear counts a second above the dark, by pixel."""
    readings = [item for item in record.readings if item.head == MAIN_HEAD]
    darks = {item.exposure_us: item for item in readings if item.role == DARK}
    return [
        _signal(item, darks[item.exposure_us], calibration.keys["bend"] / ONE)
        for item in readings
        if item.role == role and port in (None, item.port)
    ]


def ratio(top: FloatArray, bottom: FloatArray) -> FloatArray:
    """One signal over another. It is NaN at a pixel where the second has no light."""
    return np.divide(top, bottom, out=np.full_like(top, np.nan), where=bottom > 0)


def _signal(reading: Reading, dark: Reading, bend: float) -> FloatArray:
    net = np.asarray(reading.counts, dtype=float) - dark.counts
    return net * (1 + bend * net / 65536) * 1e6 / reading.exposure_us
