"""The record log on LittleFS. A record is appended here before it is sent anywhere.

The log is a folder of segments, each named for its first sequence number in hexadecimal. An entry
is a record behind its length and sequence number. LittleFS commits a file when it is closed, so a
power cut leaves an entry whole or absent.

Nothing is freed until room is short. Then acknowledged segments go, oldest first. After those, the
oldest unacknowledged records lose their raw counts and move from a `.raw` segment to a `.sum`.
"""

import asyncio
import json
import os
import struct
from binascii import crc32

from heliospec_core import record as records
from heliospec_fw import VERSION, files
from heliospec_fw.errors import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import BinaryIO

FORMAT = 1
SEGMENT_BYTES = 32_000
RESERVE_BYTES = 320_000  # for the next segment, a change of configuration and a firmware update

_ENTRY = "<HI"
_ENTRY_BYTES = 6


class Log:
    """Records `first` to `last`, of which the host has stored all up to `acknowledged`."""

    def __init__(self, device: str, folder: str = "log") -> None:
        self.device = device
        self.appended = asyncio.Event()
        self._folder = folder
        files.make_folder(folder)
        self._segments = sorted(name for name in os.listdir(folder) if name[-4:] in ".raw.sum")
        self.last = 0
        self._tail_bytes = SEGMENT_BYTES
        self._recover()

    @property
    def first(self) -> int:
        """The oldest sequence number held. It is `last` + 1 in an empty log."""
        return _start(self._segments[0]) if self._segments else self.last + 1

    def append(self, record: records.Record) -> None:
        """Number a record and commit it to the flash."""
        record.device, record.log, record.firmware = self.device, self.id, VERSION
        record.sequence = self.last + 1
        record.run = record.run or record.sequence
        data = records.encode(record)
        if self._tail_bytes >= SEGMENT_BYTES:
            self._make_room()
            name = f"{record.sequence:08x}.raw"
            if name not in self._segments:
                self._segments.append(name)
            self._tail_bytes = 0
        with open(self._path(self._segments[-1]), "ab") as file:
            _write_entry(file, record.sequence, data)
        self._tail_bytes += _ENTRY_BYTES + len(data)
        self.last = record.sequence
        self.appended.set()

    def read(self, after: int) -> "Iterator[tuple[int, bytes]]":
        """Each (sequence, record) held beyond `after`. The log may change between items.

        A record that the flash has damaged comes as a FAULT record, so the numbers have no gap.
        """
        name, offset = "", 0
        wanted = after + 1
        while (wanted := max(wanted, self.first)) <= self.last:
            holders = [item for item in self._segments if _start(item) <= wanted]
            # While a move to a `.sum` is half done, the `.raw` of the same start is whole.
            holder = min(item for item in holders if _start(item) == _start(holders[-1]))
            if holder != name:
                name, offset = holder, 0
            data, offset = self._find(name, offset, wanted)
            yield wanted, data or self._lost(wanted)
            wanted += 1

    def acknowledge(self, sequence: int) -> None:
        """Note that the host has stored everything up to `sequence`, which may now be freed."""
        if self.acknowledged < sequence <= self.last:
            self.acknowledged: int = sequence
            self._save()

    def _recover(self) -> None:
        newest = b""
        if self._segments:
            tail = self._segments[-1]
            self.last = _start(tail) - 1
            whole_bytes = 0
            for sequence, data in self._entries(tail):
                self.last, newest = sequence, data
                whole_bytes += _ENTRY_BYTES + len(data)
            size = os.stat(self._path(tail))[6]
            if whole_bytes == size:
                self._tail_bytes = size
            else:  # Numbers in the damaged part may have been sent, so none is used again.
                self.last += 1 + (size - whole_bytes) // 64
        try:
            state = json.loads(files.read(self._path("state.json")) or b"")
            version, self.id = state["format"], int(state["id"])
            self.acknowledged = min(int(state["acknowledged"]), self.last)
            self.raw_dropped = int(state["raw_dropped"])
        except (ValueError, KeyError, TypeError):
            version, self.acknowledged, self.raw_dropped = FORMAT, 0, 0
            self.id = self._recover_id(newest)
        if version != FORMAT:
            raise Fault("log", f"its format {version} is newer than this firmware")
        if not self._segments:  # Numbering starts again, so the old id must not be kept.
            self.id = _new_id()
        self._save()

    def _recover_id(self, newest: bytes) -> int:
        if not newest and len(self._segments) > 1:
            for _, data in self._entries(self._segments[-2]):
                newest = data
        return records.decode(newest, raw=False).log if newest else _new_id()

    def _save(self) -> None:
        state = {
            "format": FORMAT,
            "id": self.id,
            "acknowledged": self.acknowledged,
            "raw_dropped": self.raw_dropped,
        }
        files.replace(self._path("state.json"), json.dumps(state).encode())

    def _make_room(self) -> None:
        while files.free_bytes() < RESERVE_BYTES:
            closed = self._segments[:-1]
            if closed and _start(self._segments[1]) <= self.acknowledged + 1:
                self._remove(closed[0])
            elif raw := [name for name in closed if name.endswith(".raw")]:
                self._drop_raw(raw[0])
            else:
                raise Fault("log", "the flash is full of records that no host has stored")

    def _drop_raw(self, name: str) -> None:
        summaries = [item for item in self._segments if item.endswith(".sum")]
        target, moved = name[:8] + ".sum", 0
        if summaries:
            for sequence, _ in self._entries(summaries[-1]):
                moved = sequence
            if os.stat(self._path(summaries[-1]))[6] < SEGMENT_BYTES:
                target = summaries[-1]
        dropped = 0
        with open(self._path(target), "ab") as file:
            for sequence, data in self._entries(name):
                # A calibration has no raw counts, and so stays whole.
                summary = records.without_raw(data)
                dropped += summary != data and sequence > self.acknowledged
                if sequence > moved:
                    _write_entry(file, sequence, summary)
        if target not in self._segments:
            self._segments = sorted(self._segments + [target])
        self._remove(name)
        self.raw_dropped += dropped
        self._save()

    def _remove(self, name: str) -> None:
        os.remove(self._path(name))
        self._segments.remove(name)

    def _entries(self, name: str) -> "Iterator[tuple[int, bytes]]":
        """The undamaged entries of a segment."""
        with open(self._path(name), "rb") as file:
            while len(head := file.read(_ENTRY_BYTES)) == _ENTRY_BYTES:
                size, sequence = struct.unpack(_ENTRY, head)
                if size > records.MAX_BYTES:
                    break
                if _is_whole(data := file.read(size), sequence):
                    yield sequence, data

    def _find(self, name: str, offset: int, wanted: int) -> "tuple[bytes, int]":
        """A record, or no bytes where it is damaged, and the offset from which to look next."""
        with open(self._path(name), "rb") as file:
            file.seek(offset)
            while len(head := file.read(_ENTRY_BYTES)) == _ENTRY_BYTES:
                size, sequence = struct.unpack(_ENTRY, head)
                if sequence == wanted and size <= records.MAX_BYTES:
                    data = file.read(size)
                    return data if _is_whole(data, sequence) else b"", file.tell()
                file.seek(size, 1)
        return b"", offset

    def _lost(self, sequence: int) -> bytes:
        fields = {"part": "log", "cause": "the flash damaged this record"}
        lost = records.Record(records.FAULT, fields, device=self.device, log=self.id)
        lost.sequence = lost.run = sequence
        return records.encode(lost)

    def _path(self, name: str) -> str:
        return self._folder + "/" + name


def _start(segment: str) -> int:
    return int(segment[:8], 16)


def _new_id() -> int:
    return int.from_bytes(os.urandom(4), "little") >> 2


def _write_entry(file: "BinaryIO", sequence: int, data: bytes) -> None:
    file.write(struct.pack(_ENTRY, len(data), sequence))
    file.write(data)


def _is_whole(data: bytes, sequence: int) -> bool:
    """Whether the checksum holds, and the record carries the entry's sequence number."""
    checksum = struct.pack("<I", crc32(memoryview(data)[:-4]))
    return data[-4:] == checksum and data[14:18] == struct.pack("<I", sequence)
