"""For MicroPython: the log and the settings on real LittleFS, in a flash whose power can fail."""

import os
from array import array

import vfs

from heliospec_core import record as records
from heliospec_fw import log as logs

DEVICE = "0123456789abcdef"
BLOCK_BYTES = 4096


class PowerCut(BaseException):
    pass


class Flash:
    """Write or erase number `cut_at` is left half done, and nothing after it is done at all."""

    def __init__(self, image, cut_at=0):
        self.image, self.cut_at, self.writes = image, cut_at, 0

    def readblocks(self, block, buffer, offset=0):
        at = block * BLOCK_BYTES + offset
        buffer[:] = memoryview(self.image)[at : at + len(buffer)]

    def writeblocks(self, block, data, offset=0):
        self.writes += 1
        if self.cut_at and self.writes >= self.cut_at:
            data = data[: len(data) // 2 if self.writes == self.cut_at else 0]
        at = block * BLOCK_BYTES + offset
        self.image[at : at + len(data)] = data
        if self.cut_at and self.writes >= self.cut_at:
            raise PowerCut

    def ioctl(self, operation, block):
        if operation == 6:
            self.writeblocks(block, b"\xff" * BLOCK_BYTES)
        return {4: len(self.image) // BLOCK_BYTES, 5: BLOCK_BYTES}.get(operation, 0)


def new_image(blocks):
    image = bytearray(b"\xff" * (blocks * BLOCK_BYTES))
    vfs.VfsLfs2.mkfs(Flash(image), progsize=256)
    return image


def power_on(image, cut_at=0):
    """Mount an image. Where the board would format it, this raises."""
    if "flash" in os.listdir("/"):
        vfs.umount("/flash")
    flash = Flash(image, cut_at)
    vfs.mount(vfs.VfsLfs2(flash, progsize=256), "/flash")
    os.chdir("/flash")
    return flash


def reading(sequence, pixels=700, padding=0):
    counts = array("i", [(sequence + pixel) * 997 % 4000 for pixel in range(pixels)])
    readings = [records.Reading(records.SUN, records.MEDIUM, 1000, 4, counts)]
    return records.Record(records.MONITOR, {"n": sequence, "name": "x" * padding}, readings)


def contents(log):
    """A letter for each record: r with raw counts, s for a summary, and ! where it is lost."""
    letters = ""
    for sequence, data in log.read(0):
        record = records.decode(data, raw=False)
        assert (record.log, record.sequence) == (log.id, sequence)
        assert sequence == log.first + len(letters)
        if record.kind == records.FAULT:
            letters += "!"
        else:
            assert record.fields["n"] == sequence
            letters += "s" if record.flags & records.RAW_DROPPED else "r"
    return letters


def open_log():
    return logs.Log(DEVICE)
