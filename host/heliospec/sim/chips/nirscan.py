"""The DLP NIRscan Nano, behind its UART."""

import math
import struct
from dataclasses import dataclass
from functools import cache

import numpy as np

from heliospec.sim.chips.refusal import Refusal
from heliospec.sim.world.scene import World
from heliospec.sim.world.sky import WAVELENGTH_NM, Array

# The wavelengths of each scan configuration in its EEPROM: the factory's, and an owner's.
CONFIGURATIONS_NM = (np.linspace(899.2, 1701.5, 228), np.linspace(1400.0, 1450.0, 20))
PEAK_COUNTS_PER_W_M2_NM = 1300  # at gain 1
NOISE_COUNTS = 200  # at the converter, whatever the gain

_READ, _WANTS_REPLY, _ERROR = 0x80, 0x40, 0x10
_SCAN_NS, _INTERPRET_NS = 1.8e9, 0.2e9
_FULL_SCALE = 2**23 - 1
_FWHM_NM = 10.0
_SPECTRUM_LIBRARY_ERROR = 0x20
_ASIDE_MM = complex(-25.4, 37.6)  # of its beam, from the main head's
_LAMP = 2e3  # the lamp's stray light, where it is lit


@dataclass
class NirScan:
    """It sends nothing unless `cts_low`. With `garbles`, its replies' checksums are wrong.

    It scans with the `configuration` that is active. With `fails_to_interpret` it notes an error,
    reports "complete", and keeps the result of the scan before.
    """

    world: World
    dead: bool = False
    garbles: bool = False
    cts_low: bool = True
    configuration: int = 0
    fails_to_interpret: bool = False
    _errors: int = 0
    _lamp_with_scan: bool = True
    _lamp: bool = False
    _powered: bool = False
    _gain: int | None = None
    _busy_until_ns: float = 0.0
    _scanned: Array | None = None
    _interpreted: bytes = b""
    _unread: bytes = b""

    def receive(self, data: bytes, baud: int, time_ns: float) -> bytes:
        if self.dead:
            return b""
        checksum, flags, sequence, length, command = struct.unpack_from("<IBBHH", data, 4)
        framed = data[:4] == b"ABCD" and data[-4:] == b"DCBA" and len(data) == length + 16
        if baud != 115_200 or not framed or checksum != sum(data[8:-4]):
            raise Refusal(f"NIRscan: {data.hex(' ')} at {baud} baud is no frame")
        if time_ns < self._busy_until_ns - _SCAN_NS:  # The board has restarted, and its time too.
            self._busy_until_ns = 0.0
        answer = (self._read if flags & _READ else self._write)(command, data[14:-4], time_ns)
        if not (flags & _WANTS_REPLY and self.cts_low):
            return b""
        if answer is None:
            body = struct.pack("<BBHH", flags | _ERROR, sequence, length, command)  # a stale length
        else:
            body = struct.pack("<BBHH", flags, sequence, 2 + len(answer), command) + answer
        return b"ABCD" + struct.pack("<I", sum(body) + self.garbles) + body + b"DCBA"

    def _read(self, command: int, data: bytes, time_ns: float) -> bytes | None:
        if command == 0x0216:
            return struct.pack("<7I", 0x020100, 0, 0, 0x020003, 1, 1, 1)
        if command in (0x0219, 0x023A):
            return bytes((time_ns >= self._busy_until_ns,))
        if command == 0x0223:
            return bytes((self.configuration,))
        if command == 0x0404:
            return struct.pack("<I16x", self._errors)
        if command == 0x002D and data == b"\x08":
            if time_ns < self._busy_until_ns or not self._interpreted:
                raise Refusal("NIRscan: the scan was fetched before it had been interpreted")
            self._unread = self._interpreted
            return struct.pack("<I", len(self._unread))
        if command == 0x002E:
            chunk, self._unread = self._unread[:510], self._unread[510:]
            return chunk
        return None

    def _write(self, command: int, data: bytes, time_ns: float) -> bytes | None:
        if time_ns < self._busy_until_ns:
            return None
        if command == 0x0225:
            self._lamp_with_scan = bool(data[0])
        elif command == 0x0105:
            self._powered, self._lamp = bool(data[0]), bool(data[0] and data[1])
        elif command == 0x040C and data[1] in (1, 2, 4, 8, 16, 32, 64):
            self._gain = data[1] if data[0] else None
        elif command == 0x0224 and data[0] < len(CONFIGURATIONS_NM):
            self.configuration = data[0]
        elif command == 0x0405:
            self._errors = 0
        elif command == 0x0239 and self.fails_to_interpret:
            self._errors |= _SPECTRUM_LIBRARY_ERROR
        elif command == 0x0218:
            self._scanned = self._scan()
            self._busy_until_ns = time_ns + _SCAN_NS
        elif command == 0x0239 and self._scanned is not None:
            points = zip(
                CONFIGURATIONS_NM[self.configuration], self._scanned.astype(int), strict=True
            )
            self._interpreted = struct.pack("<i", len(self._scanned))
            self._interpreted += b"".join(struct.pack("<di", *point) for point in points)
            self._busy_until_ns = time_ns + _INTERPRET_NS
        elif command != 0x030E:
            return None
        return b""

    def _scan(self) -> Array:
        if not (self._lamp_with_scan or self._powered):
            raise Refusal(
                "NIRscan: a scan that doesn't switch the mirrors on needs them on already"
            )
        signal = _response(self.configuration) @ self.world.light(_ASIDE_MM)
        signal += _LAMP * (self._lamp or self._lamp_with_scan)
        gain = self._gain or min(64, 2 ** math.floor(math.log2(_FULL_SCALE / (signal.max() + 1))))
        noise = NOISE_COUNTS * self.world.rng.standard_normal(len(signal))
        return np.asarray(np.minimum(gain * signal + noise, _FULL_SCALE))


@cache
def _response(configuration: int) -> Array:
    points_nm = CONFIGURATIONS_NM[configuration]
    slit = np.exp(-4 * math.log(2) * ((WAVELENGTH_NM - points_nm[:, None]) / _FWHM_NM) ** 2)
    sensitivity = PEAK_COUNTS_PER_W_M2_NM * np.exp(-(((WAVELENGTH_NM - 1350) / 420) ** 2))
    return np.asarray(slit / slit.sum(axis=1, keepdims=True) * sensitivity)
