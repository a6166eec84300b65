"""The SHT4x humidity sensor, in the open air."""

from dataclasses import dataclass

from heliospec.sim.chips.refusal import Refusal
from heliospec.sim.world.scene import World

ADDRESS = 0x44

_MEASURE_S = {b"\xfd": 0.0083, b"\xf6": 0.0045, b"\xe0": 0.0016}


def crc(word: bytes) -> int:
    """The remainder over x^8 + x^5 + x^4 + 1, with the first byte inverted."""
    remainder = (int.from_bytes(word) ^ 0xFF00) << 8
    while remainder >> 8:
        remainder ^= 0x131 << remainder.bit_length() - 9
    return remainder


@dataclass
class SHT4x:
    world: World
    garbled: bool = False
    dead: bool = False
    _ready: float | None = None

    def write(self, data: bytes) -> None:
        if data not in _MEASURE_S:
            raise Refusal(f"SHT4x: {data.hex(' ')} is no command to measure")
        self._ready = self.world.time + _MEASURE_S[data]

    def read(self, count: int) -> bytes:
        time, sky = self.world.time, self.world.sky
        if self._ready is None or time < self._ready:
            raise Refusal("SHT4x: it was read before a measurement had ended")
        self._ready = None
        shares = (sky.temperature_c(time) + 45) / 175, (100 * sky.humidity(time) + 6) / 125
        words = [round(65535 * share).to_bytes(2) for share in shares]
        return b"".join(word + bytes((crc(word) ^ self.garbled,)) for word in words)[:count]
