"""Texas Instruments DLP NIRscan Nano, 900 to 1700 nm, over its UART (Tiva firmware 2.1)."""

import asyncio
import struct
import time

from heliospec_core import fixed
from heliospec_fw.errors import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from machine import UART

MAX_POINTS = 400
ZERO = 1024  # Added to the counts, since the head subtracts its own dark and so can go below 0.

_START, _END = b"ABCD", b"DCBA"
_READ, _WANTS_REPLY, _RESULT = 0x80, 0x40, 0x30
_REPLY_MS = 500
_SCAN_MS = 20_000
_MAX_REPLY_BYTES = 540
_POINT_BYTES = 12

_FILE_SIZE, _FILE_DATA = 0x002D, 0x002E
_POWER_MIRRORS = 0x0105
_VERSION = 0x0216
_SCAN, _SCAN_DONE = 0x0218, 0x0219
_SCAN_SWITCHES_LAMP = 0x0225
_INTERPRET, _INTERPRET_DONE = 0x0239, 0x023A
_HIBERNATES = 0x030E
_FIXED_GAIN = 0x040C
_INTERPRETED_FILE = b"\x08"


class NirScan:
    def __init__(self, uart: "UART") -> None:
        self._uart = uart
        self._sequence = 0

    async def start(self) -> None:
        """Check the firmware's version, and set the head up to scan with its own lamp dark."""
        version = await self._ask(_READ, _VERSION)
        if len(version) < 4 or version[2] < 2:
            raise Fault("NIR head", "its firmware is older than 2.0")
        await self._ask(0, _HIBERNATES, b"\0")
        await self._ask(0, _SCAN_SWITCHES_LAMP, b"\0")
        await self._ask(0, _POWER_MIRRORS, b"\1\0", patience_ms=3000)

    async def scan(self, gain: int) -> "tuple[array[int], array[int]]":
        """Wavelengths in pm, and the top 16 bits of each intensity above ZERO. Gain is 1 to 64."""
        await self._ask(0, _FIXED_GAIN, bytes((1, gain)))
        await self._ask(0, _SCAN, b"\0")
        await self._wait_until(_SCAN_DONE)
        await self._ask(0, _INTERPRET)
        await self._wait_until(_INTERPRET_DONE)
        size = int.from_bytes(await self._ask(_READ, _FILE_SIZE, _INTERPRETED_FILE), "little")
        data = await self._ask(_READ, _FILE_DATA)
        points, data = int.from_bytes(data[:4], "little"), data[4:]
        if not 2 <= points <= MAX_POINTS or size < 4 + points * _POINT_BYTES:
            raise Fault("NIR head", f"its scan must have 2 to {MAX_POINTS} points")
        wavelength_pm, counts = fixed.zeros(points), fixed.zeros(points)
        for point in range(points):
            if len(data) < _POINT_BYTES:
                data += await self._ask(_READ, _FILE_DATA)
            if len(data) < _POINT_BYTES:
                raise Fault("NIR head", "its scan ends early")
            wavelength_nm, intensity = struct.unpack_from("<di", data)
            data = data[_POINT_BYTES:]
            wavelength_pm[point] = round(wavelength_nm * 1000)
            counts[point] = max(0, min(ZERO + (intensity + 64 >> 7), 0xFFFF))
        return wavelength_pm, counts

    async def _wait_until(self, command: int) -> None:
        for _ in range(_SCAN_MS // 250):
            await asyncio.sleep_ms(250)
            if await self._ask(_READ, command) == b"\1":
                return
        raise Fault("NIR head", "its scan never ends")

    async def _ask(
        self, flags: int, command: int, data: bytes = b"", patience_ms: int = _REPLY_MS
    ) -> bytes:
        if self._uart.any():
            self._uart.read(self._uart.any())
        self._sequence = (self._sequence + 1) % 256
        body = struct.pack("<BBHH", flags | _WANTS_REPLY, self._sequence, 2 + len(data), command)
        body += data
        self._uart.write(_START + struct.pack("<I", sum(body)) + body + _END)
        due = time.ticks_add(time.ticks_ms(), patience_ms)
        head = await self._receive(12, due)
        checksum, result, sequence, length = struct.unpack_from("<IBBH", head, 4)
        if head[:4] == _START and result & _RESULT:  # Such a reply's length can be stale.
            raise Fault("NIR head", f"it refused command {command:#06x}")
        if head[:4] == _START and sequence == self._sequence and length <= _MAX_REPLY_BYTES:
            rest = await self._receive(length + 4, due)
            if rest[-4:] == _END and checksum == sum(head[8:]) + sum(rest[:-4]):
                return rest[2:-4]
        raise Fault("NIR head", "its reply is garbled")

    async def _receive(self, count: int, due: "Any") -> bytes:
        while self._uart.any() < count:
            if time.ticks_diff(due, time.ticks_ms()) < 0:
                raise Fault("NIR head", "it doesn't answer")
            await asyncio.sleep_ms(10)
        return self._uart.read(count) or b""
