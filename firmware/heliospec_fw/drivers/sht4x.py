"""Sensirion SHT4x humidity and temperature sensor."""

import time

from heliospec_fw.errors import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from heliospec_fw.drivers.i2c_bus import Bus

_ADDRESS = 0x44
_MEASURE = b"\xfd"
_MEASURE_MS = 10


class SHT4x:
    name = "humidity sensor"

    def __init__(self, bus: "Bus") -> None:
        self._bus = bus

    def measure(self) -> "tuple[int, int]":
        """Temperature in hundredths of a degree Celsius, and relative humidity in thousandths."""
        self._bus.transfer(self.name, _ADDRESS, _MEASURE)
        time.sleep_ms(_MEASURE_MS)
        data = self._bus.transfer(self.name, _ADDRESS, b"", 6)
        if _crc(data[:3]) or _crc(data[3:]):
            raise Fault(self.name, "its reply is garbled")
        temperature, humidity = data[0] << 8 | data[1], data[3] << 8 | data[4]
        return 3500 * temperature // 13107 - 4500, max(0, min(1250 * humidity // 65535 - 60, 1000))


def _crc(data: bytes) -> int:
    """Polynomial 0x31, from 0xFF. A word that is followed by its own CRC gives 0."""
    crc = 0xFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc << 1 ^ (0x131 if crc & 0x80 else 0)
    return crc
