"""A copy of the log and the settings on an SD card. The card is never formatted or freed.

    heliospec/DEVICE/config.json      without its secrets
    heliospec/DEVICE/calibration.json
    heliospec/DEVICE/baselines.json
    heliospec/DEVICE/LOG/FIRST.log    entries, as on the flash; the names are hexadecimal

A power cut can damage FAT, so the flash stays the log proper. Each copy begins afresh, so the card
may be taken out or changed whenever the instrument is at rest.
"""

import asyncio
import json
from binascii import crc32

import vfs

from heliospec_core import config, entries
from heliospec_fw import files
from heliospec_fw.drivers.sdcard import NAME
from heliospec_fw.errors import Fault
from heliospec_fw.settings import CALIBRATION_FILE, CONFIG_FILE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from heliospec_fw.drivers.sdcard import SDCard
    from heliospec_fw.instrument import Instrument

_FileSystem: "Any" = vfs.VfsFat  # The stubs leave out its methods.

_FILE_BYTES = 128_000
_SETTINGS = (CALIBRATION_FILE, "baselines.json", CONFIG_FILE)
_CAUSES = {19: "it has no FAT file system: format it as FAT32", 28: "it is full"}


class Copier:
    def __init__(self, instrument: "Instrument") -> None:
        self._instrument = instrument
        self._home = "heliospec/" + instrument.log.device
        self._folder = f"{self._home}/{instrument.log.id:08x}"
        self._path = ""  # of the file being filled
        self._may_append = False
        self._bytes = self._through = 0
        self._copied: dict[str, int] = {}  # each setting's CRC

    async def copy(self, card: "SDCard") -> None:
        """Bring a card up to date, unless a job begins meanwhile."""
        try:
            fat = _FileSystem(card)
            if not self._path or _size(fat, self._path) != self._bytes:
                self._resume(fat)
            self._restore_settings(fat)
            self._copy_settings(fat)
            await self._copy_records(fat)
        except OSError as error:
            self._path = ""
            raise _fault(card, error)

    def _resume(self, fat: "Any") -> None:
        """Find out from the card itself what it lacks."""
        for folder in ("heliospec", self._home, self._folder):
            if _size(fat, folder) is None:
                fat.mkdir(folder)
        newest = ""
        for item in fat.ilistdir(self._folder):
            if entries.first_sequence(item[0], ".log"):
                newest = max(newest, item[0])
        self._path, self._through, self._copied = "", 0, {}
        if newest:
            self._through = entries.first_sequence(newest, ".log") - 1
            with fat.open(self._folder + "/" + newest, "rb") as file:
                for sequence, _ in entries.scan(file):
                    self._through = sequence
                self._path, self._bytes = self._folder + "/" + newest, file.seek(0, 2)
        self._may_append = False  # A power cut may have broken that file's chain of clusters.

    async def _copy_records(self, fat: "Any") -> None:
        instrument = self._instrument
        for sequence, data in instrument.log.read(self._through):
            if instrument.job:
                return
            if not self._may_append or self._bytes >= _FILE_BYTES:
                self._path, self._bytes = f"{self._folder}/{sequence:08x}.log", 0
                self._may_append = True
            with fat.open(self._path, "ab" if self._bytes else "wb") as file:
                self._bytes += entries.write(file, sequence, data)
            if _size(fat, self._path) != self._bytes:
                raise OSError(28)
            self._through = sequence
            await asyncio.sleep_ms(0)

    def _copy_settings(self, fat: "Any") -> None:
        for name in _SETTINGS:
            data = files.read(name)
            if data and name == CONFIG_FILE:
                data = json.dumps(config.without_secrets(self._instrument.settings.config)).encode()
            if data and name not in self._instrument.settings.damaged:
                if self._copied.get(name) != crc32(data):
                    path = self._home + "/" + name
                    with fat.open(path + ".new", "wb") as file:
                        file.write(data)
                    fat.rename(path + ".new", path)
                self._copied[name] = crc32(data)

    def _restore_settings(self, fat: "Any") -> None:
        """Give back what the flash lacks, as after the boot code has formatted it."""
        instrument = self._instrument
        for name in _SETTINGS:
            path = self._home + "/" + name
            is_sound = files.exists(name) and name not in instrument.settings.damaged
            if is_sound or not 0 < (_size(fat, path) or 0) < 16_000:
                continue
            with fat.open(path, "rb") as file:
                data = file.read()
            try:
                cause = f"it had lost {name}, which the card gave back" + self._restore(name, data)
            except ValueError:
                cause = f"it has lost {name}, and the card's copy is damaged"
            instrument.log_fault("flash", cause)

    def _restore(self, name: str, data: bytes) -> str:
        """Gives any words to add on what is still missing."""
        settings = self._instrument.settings
        if name == CALIBRATION_FILE:
            settings.set_calibration(data.decode())
            self._instrument.log_calibration()
        elif name == CONFIG_FILE:
            given = config.checked(json.loads(data))
            if config.HIDDEN in (given["network"] or {}).values():
                settings.set_config(dict(given, network=None))
                return ": set the network again, since the card holds no secrets"
            settings.set_config(given)
        else:
            files.replace(name, data)
        return ""


def examine(card: "SDCard") -> str:
    """Write to a card and read it back, or raise a fault."""
    try:
        fat = _FileSystem(card)
        with fat.open("heliospec.tmp", "wb") as file:
            file.write(b"written")
        with fat.open("heliospec.tmp", "rb") as file:
            written = file.read()
        fat.remove("heliospec.tmp")
    except OSError as error:
        raise _fault(card, error)
    if written != b"written":
        raise Fault(NAME, "it doesn't keep what is written")
    return "it keeps what is written"


def _fault(card: "SDCard", error: OSError) -> Fault:
    return card.fault or Fault(NAME, _CAUSES.get(error.args[0], "its files are damaged"))


def _size(fat: "Any", path: str) -> "int | None":
    try:
        return int(fat.stat(path)[6])
    except OSError:
        return None
