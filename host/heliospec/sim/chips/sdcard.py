"""A microSD card in SPI mode, whose sectors are a file."""

from binascii import crc_hqx
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path

from heliospec.sim.chips.refusal import Refusal

SECTOR_BYTES = 512

_TOKEN = 0xFE
_ADDRESS_ERROR = b"\x20"
_TRIES_TO_READY = 3
_WHILE_IDLE = {0, 8, 41, 55, 58, 59}


def crc7(data: bytes) -> int:
    """The remainder of the bits times x^7 over x^7 + x^3 + 1."""
    remainder = int.from_bytes(data) << 7
    while remainder >> 7:
        remainder ^= 0x89 << remainder.bit_length() - 8
    return remainder


@dataclass
class SDCard:
    """A card that is not `high_capacity` is addressed in bytes. The other flags are faults."""

    image: Path
    high_capacity: bool = True
    rejects_writes: bool = False
    stays_busy: bool = False
    garbles_reads: bool = False
    _clocks: int = 0
    _tries_left: int | None = None  # None until it is in SPI mode, and 0 once it is ready
    _last_command: int = 0
    _voltage_checked: bool = False
    _busy: bool = False
    _writing_at: int | None = None
    _heard: bytearray = field(default_factory=bytearray)
    _saying: deque[int] = field(default_factory=deque)

    def reset(self, power_lost: bool) -> None:
        self._heard.clear()
        self._saying.clear()
        self._writing_at, self._busy = None, False
        if power_lost:
            self._clocks, self._tries_left = 0, None

    def transfer(self, data: bytes, hz: int, selected: bool) -> bytes:
        if selected and hz > (25_000_000 if self._tries_left == 0 else 400_000):
            raise Refusal(f"SD card: {hz} Hz is too fast, as things stand")
        if not selected:
            self._clocks += 8 * len(data)
            return b"\xff" * len(data)
        return bytes(map(self._exchange, data))

    def _exchange(self, byte: int) -> int:
        self._busy = self._busy and self.stays_busy
        if self._saying:
            if byte != 0xFF:
                raise Refusal("SD card: it was spoken to while it was answering, or busy")
            return self._saying.popleft()
        if self._busy:
            return 0
        if self._heard or byte != 0xFF:
            self._heard.append(byte)
        if len(self._heard) == (6 if self._writing_at is None else SECTOR_BYTES + 3):
            heard = bytes(self._heard)
            self._heard.clear()
            if self._writing_at is None:
                self._saying.extend(b"\xff" + self._obey(heard))
            else:
                self._saying.extend(self._store(self._writing_at, heard))
        return 0xFF

    def _obey(self, command: bytes) -> bytes:
        if command[0] >> 6 != 1 or command[5] != crc7(command[:5]) << 1 | 1:
            raise Refusal(f"SD card: {command.hex(' ')} is no command")
        number, argument = command[0] & 0x3F, int.from_bytes(command[1:5])
        before, self._last_command = self._last_command, number
        if self._clocks < 74 or (self._tries_left is None and number):
            raise Refusal("SD card: it needs 74 clocks while deselected, and then CMD0")
        if self._tries_left and number not in _WHILE_IDLE:
            raise Refusal(f"SD card: CMD{number} came before it was ready")
        if number == 0:
            self._tries_left, self._voltage_checked = _TRIES_TO_READY, False
        elif number == 8:
            self._voltage_checked = True
        elif number == 41:
            if before != 55 or not self._voltage_checked or not argument >> 30 & 1:
                raise Refusal("SD card: ACMD41 needs CMD8, CMD55 and the high-capacity bit")
            self._tries_left = max(0, (self._tries_left or 0) - 1)
        elif number in (17, 24):
            return self._access(argument * (SECTOR_BYTES if self.high_capacity else 1), number)
        elif number not in (13, 55, 58, 59):
            raise Refusal(f"SD card: CMD{number} is not modelled")
        ocr = bytes((0x80 | self.high_capacity << 6, 0xFF, 0x80, 0))
        more = {8: command[1:5], 13: b"\0", 58: ocr}.get(number, b"")
        return bytes((bool(self._tries_left),)) + more

    def _access(self, at: int, number: int) -> bytes:
        if at % SECTOR_BYTES or at >= self.image.stat().st_size:
            return _ADDRESS_ERROR
        if number == 24:
            self._writing_at = at
            return b"\0"
        with self.image.open("rb") as file:
            file.seek(at)
            data = file.read(SECTOR_BYTES)
        checksum = crc_hqx(data, 0).to_bytes(2)
        return bytes((0, 0xFF, _TOKEN, data[0] ^ self.garbles_reads)) + data[1:] + checksum

    def _store(self, at: int, heard: bytes) -> bytes:
        self._writing_at, self._busy = None, True
        if heard[0] != _TOKEN or crc_hqx(heard[1:], 0):
            raise Refusal("SD card: a sector came without its token or its CRC")
        if self.rejects_writes:
            return b"\xed\0"
        with self.image.open("r+b") as file:
            file.seek(at)
            file.write(heard[1:-2])
        return b"\xe5\0"
