"""An AS5600 angle sensor, under a magnet on a shaft."""

import math
from dataclasses import dataclass

from heliospec.sim.chips.refusal import Refusal
from heliospec.sim.world.mechanics import Shaft

ADDRESS = 0x36

_STATUS, _RAW_ANGLE, _AGC, _BURN = 0x0B, 0x0C, 0x1A, 0xFF
_NONLINEARITY_DEG = 1.0


@dataclass
class AS5600:
    """The magnet is glued on at any angle, and `sense` says from which side it is seen."""

    shaft: Shaft
    magnet_deg: float
    sense: int = 1
    has_magnet: bool = True
    dead: bool = False
    _pointer: int = 0

    def write(self, data: bytes) -> None:
        self._pointer = data[0]
        if len(data) > 1:
            harm = "burns its settings for ever" if data[0] == _BURN else "has no use here"
            raise Refusal(f"AS5600: a write to {data[0]:#04x} {harm}")

    def read(self, count: int) -> bytes:
        if self._pointer == _RAW_ANGLE + 1:
            raise Refusal("AS5600: an angle's two bytes must be read in one burst")
        angle = self.magnet_deg + self.sense * self.shaft.angle_deg
        angle += _NONLINEARITY_DEG * math.sin(2 * math.radians(angle))
        registers = bytearray(0x1D)
        registers[_STATUS], registers[_AGC] = (0x20, 64) if self.has_magnet else (0x10, 128)
        registers[_RAW_ANGLE : _RAW_ANGLE + 4] = 2 * (int(angle / 360 * 4096) % 4096).to_bytes(2)
        if self._pointer + count > len(registers):
            raise Refusal(f"AS5600: it has no register {self._pointer + count - 1:#04x}")
        return bytes(registers[self._pointer : self._pointer + count])
