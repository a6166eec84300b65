"""The optional near-infrared head's part in the mirror sequence, at the 12.5 mrad aperture.

It is read as the main head is. If it fails, the fault is logged and the main head's reading stands
alone.
"""

from heliospec_core import fixed
from heliospec_core import record as records
from heliospec_fw import spectrometer
from heliospec_fw.errors import Absent, Fault
from heliospec_fw.sequences import reduction

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from heliospec_fw.instrument import Instrument

PORT = records.MEDIUM


class Scans:
    """The infrared readings of one sequence: the head's wavelengths, dark, sun, image and sun."""

    def __init__(self, instrument: "Instrument") -> None:
        self.readings: list[records.Reading] = []
        self._instrument = instrument
        self._spectrometer = instrument.infrared

    async def read(self, role: int, port: int) -> None:
        """The sun must come first. The dark may come last, and is kept before the others."""
        if not self._instrument.has_nir or port not in (records.SHUTTER, PORT):
            return
        try:
            if not self.readings:
                await self._read_first_sun()
            else:
                reading = await self._spectrometer.read(role, port, self.readings[0].exposure_us)
                self.readings.insert(1 if role == records.DARK else len(self.readings), reading)
        except Fault as fault:
            self._give_up(fault)

    async def _read_first_sun(self) -> None:
        """A scan takes seconds, so one at the highest gain is kept if it leaves some room."""
        head, read = self._spectrometer.head, self._spectrometer.read
        sun = await read(records.SUN, PORT, head.exposures[-1])
        if max(sun.counts) > head.full_scale * 9 // 10:
            gain = await self._spectrometer.auto_exposure(head.exposures[-2])
            sun = await read(records.SUN, PORT, gain)
        axis, gain = self._instrument.board.nir.wavelength_pm, sun.exposure_us
        self.readings = [
            records.Reading(records.WAVELENGTHS, PORT, gain, 1, axis, head.number),
            sun,
        ]

    def results(self) -> "dict[str, Any]":
        """The weighted reflectance in as much of the band as the head covers.

        Readings that can give none are dropped.
        """
        if not self.readings:
            return {}
        axis, dark, before, image, after = self.readings
        head = self._spectrometer.head
        # A dull mirror's image may be weak. A weak sun is a cloud, and no fault of the head's.
        flags = spectrometer.flags(before, dark) | spectrometer.flags(after, dark)
        if (flags | spectrometer.flags(image, dark)) & records.SATURATED:
            self._give_up(Fault(head.name, "it is saturated"))
        if flags or not self.readings:
            self.readings = []
            return {}
        low = max(head.band_nm[0], -(-axis.counts[0] // 5000) * 5)  # rounded inwards to 5 nm
        high = min(head.band_nm[1], axis.counts[-1] // 5000 * 5)
        nets = [fixed.net(item.counts, dark.counts) for item in (before, image, after)]
        pixels = fixed.PixelMap(axis.counts, low, high)
        value = reduction.over_mean(nets[0], nets[1], nets[2], pixels)
        return {"nir_band_nm": [low, high], "nir_reflectance": value}

    def _give_up(self, fault: Fault) -> None:
        self._instrument.log_fault(fault.part, fault.cause)
        self._instrument.has_nir = None
        self.readings = []


async def scans(instrument: "Instrument") -> Scans:
    """Start the head if need be. With no such head, there will be no scans."""
    if instrument.has_nir is None:
        try:
            await instrument.board.nir.start()
            instrument.has_nir = True
        except Absent:
            instrument.has_nir = False
        except Fault as fault:
            instrument.log_fault(fault.part, fault.cause)
    return Scans(instrument)
