"""SD card images, made and read by MicroPython's FAT driver with no SPI in between."""

from support.micropython import run_micropython

_DEVICE = """
import os, vfs
class Image:
    file = open(%r, "r+b")
    def readblocks(self, block, buffer):
        self.file.seek(512 * block)
        self.file.readinto(buffer)
    def writeblocks(self, block, data):
        self.file.seek(512 * block)
        self.file.write(data)
    def ioctl(self, operation, argument):
        return {4: self.file.seek(0, 2) // 512, 5: 512}.get(operation, 0)
"""
_EXTRACT = """
def extract(fat, inside, outside):
    os.mkdir(outside)
    for name, kind, *_ in list(fat.ilistdir(inside or "/")):
        if kind == 0x4000:
            extract(fat, inside + "/" + name, outside + "/" + name)
        else:
            with open(outside + "/" + name, "wb") as file:
                file.write(fat.open(inside + "/" + name, "rb").read())
extract(vfs.VfsFat(Image()), "", %r)
"""


def new_card(path, size=4_194_304, formatted=True):
    with path.open("wb") as file:
        file.truncate(size)
    if formatted:
        run_micropython(_DEVICE % str(path) + "vfs.VfsFat.mkfs(Image())")
    return path


def card_files(image, folder):
    """Copy the card's files to a new folder, as a user's computer would show them."""
    run_micropython(_DEVICE % str(image) + _EXTRACT % str(folder), heap="2m")
    return folder
