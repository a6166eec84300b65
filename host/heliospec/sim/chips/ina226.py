"""The INA226 on the 12 V supply, with its shunt."""

from collections.abc import Callable
from dataclasses import dataclass

from heliospec.sim.chips.refusal import Refusal

ADDRESS = 0x40

_SHUNT_OHM = 0.01
_CONTINUOUS = 0b111


@dataclass
class INA226:
    amperes: Callable[[], float]
    volts: float = 12.6
    dead: bool = False
    _configuration: int = 0x4127
    _pointer: int = 0

    def write(self, data: bytes) -> None:
        self._pointer = data[0]
        if len(data) == 3 and self._pointer == 0:
            self._configuration = int.from_bytes(data[1:])
        elif len(data) != 1:
            raise Refusal(f"INA226: {data.hex(' ')} is no write to its configuration")

    def read(self, count: int) -> bytes:
        registers = {0x00: self._configuration, 0xFE: 0x5449, 0xFF: 0x2260}
        if self._configuration & _CONTINUOUS == _CONTINUOUS:
            registers[0x01] = round(self.amperes() * _SHUNT_OHM / 2.5e-6)
            registers[0x02] = round(self.volts / 1.25e-3)
        if count != 2 or self._pointer not in registers:
            raise Refusal(f"INA226: register {self._pointer:#04x} has no {count} bytes to give")
        return registers[self._pointer].to_bytes(2)
