"""The optional near-infrared head's part in the mirror sequence, at the 12.5 mrad aperture.

If that head fails, the fault is logged and the main head's reading stands alone.
"""

from heliospec_core import fixed
from heliospec_core import record as records
from heliospec_fw.errors import Fault
from heliospec_fw.sequences import reduction

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from heliospec_fw.instrument import Instrument

PORT = records.MEDIUM
BAND_NM = (900, 1700)

_MOST = 45_000  # counts
_MAX_GAIN = 64


class Scans:
    """The scans of one sequence. They share a gain, which stands in each one's `exposure_us`."""

    def __init__(self, instrument: "Instrument") -> None:
        self.readings: list[records.Reading] = []
        self._instrument = instrument
        self._gain = 0

    async def begin(self) -> None:
        """Choose the gain, with the head on the sun."""
        await self._instrument.mount.select(PORT)
        scan = await self._scan(1)
        if scan:
            self._gain = 1
            while self._gain < _MAX_GAIN and 2 * self._gain * max(scan[1]) <= _MOST:
                self._gain *= 2
            self._add(records.WAVELENGTHS, PORT, scan[0])

    async def read(self, role: int, port: int) -> None:
        if self._gain and port in (records.SHUTTER, PORT):
            scan = await self._scan(self._gain)
            if scan:
                self._add(role, port, scan[1])

    def results(self) -> "dict[str, Any]":
        """The weighted reflectance in as much of the band as the head covers."""
        if not self.readings:
            return {}
        axis, dark, before, image, after = (reading.counts for reading in self.readings)
        low = max(BAND_NM[0], -(-axis[0] // 5000) * 5)
        high = min(BAND_NM[1], axis[-1] // 5000 * 5)
        nets = [fixed.net(counts, dark) for counts in (before, image, after)]
        value = reduction.over_mean(nets[0], nets[1], nets[2], fixed.PixelMap(axis, low, high))
        return {"nir_band_nm": [low, high], "nir_reflectance": value}

    def _add(self, role: int, port: int, counts: "array[int]") -> None:
        self.readings.append(records.Reading(role, port, self._gain, 1, counts, records.NIR_HEAD))

    async def _scan(self, gain: int) -> "tuple[array[int], array[int]] | None":
        try:
            scan = await self._instrument.board.nir.scan(gain)
            if max(scan[1]) == 0xFFFF:
                raise Fault("NIR head", "it is saturated")
            if self.readings and len(scan[1]) != len(self.readings[0].counts):
                raise Fault("NIR head", "its scans differ in length")
        except Fault as fault:
            self._instrument.log_fault(fault.part, fault.cause)
            self._instrument.has_nir = None
            self._gain, self.readings = 0, []
            return None
        return scan


async def scans(instrument: "Instrument") -> Scans:
    """Begin the scans, with the head on the sun. With no such head, there will be none."""
    if instrument.has_nir is None:
        try:
            await instrument.board.nir.start()
            instrument.has_nir = True
        except Fault:
            instrument.has_nir = False
    taken = Scans(instrument)
    if instrument.has_nir:
        await taken.begin()
    return taken
