"""Texas Instruments INA226 supply monitor."""

import struct

from heliospec_fw.errors import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from heliospec_fw.drivers.i2c_bus import Bus

_ADDRESS = 0x40
_CONFIGURATION, _SHUNT, _BUS, _MANUFACTURER = 0x00, 0x01, 0x02, 0xFE
_TEXAS_INSTRUMENTS = 0x5449
_AVERAGING = 0x4527  # as after reset, but the mean of 16, to see through the motors' chopping


class INA226:
    name = "supply monitor"

    def __init__(self, bus: "Bus", shunt_milliohm: int) -> None:
        self._bus = bus
        self._shunt_milliohm = shunt_milliohm

    def voltage_mv(self) -> int:
        if self._read(_CONFIGURATION) != _AVERAGING:
            if self._read(_MANUFACTURER) != _TEXAS_INSTRUMENTS:
                raise Fault(self.name, "it is not an INA226")
            self._bus.transfer(self.name, _ADDRESS, struct.pack(">BH", _CONFIGURATION, _AVERAGING))
        return self._read(_BUS) * 5 // 4

    def current_ma(self) -> int:
        return self._read(_SHUNT) * 5 // (2 * self._shunt_milliohm)

    def _read(self, register: int) -> int:
        return struct.unpack(">h", self._bus.transfer(self.name, _ADDRESS, bytes((register,)), 2))[
            0
        ]
