"""The board's flash, as a block device on a file. Its power can fail in the middle of a write."""

import bench_link
import wire

BLOCK_BYTES = 4096
PAGE_BYTES = 256

_BLOCK_COUNT, _BLOCK_SIZE, _ERASE = 4, 5, 6
_ERASED_PAGE = b"\xff" * PAGE_BYTES


class Flash:
    """`cut_at` counts erases and writes from 1: that one is left half done."""

    def __init__(self, path: str, cut_at: int = 0) -> None:
        self.cut_at = cut_at
        self.writes = 0
        self._file = open(path, "r+b")  # noqa: SIM115 (open for as long as the board runs)
        self._blocks = self._file.seek(0, 2) // BLOCK_BYTES

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self._file.seek(block * BLOCK_BYTES + offset)
        self._file.readinto(buffer)

    def writeblocks(self, block: int, data: bytearray, offset: int = 0) -> None:
        self._file.seek(block * BLOCK_BYTES + offset)
        self.writes += 1
        if self.writes == self.cut_at:
            self._cut(data[: len(data) // 2])
        self._file.write(data)

    def ioctl(self, operation: int, block: int) -> int:
        if operation == _ERASE:
            self._file.seek(block * BLOCK_BYTES)
            self.writes += 1
            if self.writes == self.cut_at:
                self._cut(_ERASED_PAGE * 8)
            for _ in range(BLOCK_BYTES // PAGE_BYTES):
                self._file.write(_ERASED_PAGE)
        return {_BLOCK_COUNT: self._blocks, _BLOCK_SIZE: BLOCK_BYTES}.get(operation, 0)

    def _cut(self, part: bytes) -> None:
        self._file.write(part)
        bench_link.call(wire.RESET, wire.POWER_CUT)
