"""The files that make a board an instrument: main.py, and the compiled firmware and core."""

import hashlib
import json
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

import heliospec_core
import heliospec_fw
from heliospec.errors import DeviceError, InputError

Bundle = Mapping[str, bytes]  # by path on the flash, with main.py first

ARCHITECTURE = "armv7emsp"
FORMAT = 1
MANIFEST = "firmware.json"
VERSION = ".".join(map(str, heliospec_fw.VERSION))

_FIRMWARE = Path(heliospec_fw.__file__).parent
_PACKAGES = (_FIRMWARE, Path(heliospec_core.__file__).parent)
_INSTALLER = _FIRMWARE / "installer.py"


def firmware_main() -> Path:
    """main.py lies beside the package in a checkout, and inside it in a wheel."""
    inside = _FIRMWARE / "main.py"
    return inside if inside.exists() else _FIRMWARE.parent / "main.py"


def installer_source() -> bytes:
    """The code that lists, checks and unpacks files on the board."""
    return _INSTALLER.read_bytes()


def digest(data: bytes) -> str:
    """The SHA-256 by which a file is known."""
    return hashlib.sha256(data).hexdigest()


def build() -> Bundle:
    """Compile for the RP2350. The same sources and compiler give the same bytes anywhere."""
    files = {"main.py": firmware_main().read_text("utf-8").encode()}
    with tempfile.TemporaryDirectory(prefix="heliospec-") as scratch:
        for package in _PACKAGES:
            for source in sorted(set(package.rglob("*.py")) - {firmware_main(), _INSTALLER}):
                name = source.relative_to(package.parent).as_posix()
                files[f"lib/{name[:-3]}.mpy"] = _compile(source, name, Path(scratch, "module.mpy"))
    digests = {path: digest(data) for path, data in files.items()}
    manifest = {"format": FORMAT, "firmware": VERSION, "sha256": digests}
    return files | {MANIFEST: json.dumps(manifest, indent=1).encode()}


def pack(bundle: Bundle) -> bytes:
    """A bundle as the one file that `heliospec_fw.installer` describes."""
    source = installer_source()
    entries = json.dumps([[path, len(data), digest(data)] for path, data in bundle.items()])
    head = b"heliospec-update-%d %d\n" % (FORMAT, len(source))
    return b"".join([head, source, entries.encode(), b"\n", *bundle.values()])


def write_folder(bundle: Bundle, folder: Path) -> None:
    """Write a bundle. Only the unchanged files of an earlier bundle are replaced or removed."""
    earlier = _earlier_files(folder)
    for name, data in bundle.items():
        path = folder / name
        if path.is_symlink() or (path.exists() and path not in earlier and not _holds(path, data)):
            raise InputError(f"{path}: is in the way, and is not from a bundle: use another folder")
    try:
        for path in earlier - {folder / name for name in bundle}:
            path.unlink()
        for name, data in bundle.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
    except OSError as error:
        raise InputError(f"{error.filename or folder}: {error.strerror}") from error


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data


def _earlier_files(folder: Path) -> set[Path]:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        digests = dict(manifest["sha256"])
        if manifest["format"] != FORMAT or "firmware" not in manifest:
            return set()
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    found = [folder / "main.py", *folder.glob("lib/heliospec_*/**/*.mpy")]
    return {folder / MANIFEST} | {
        path
        for path in filter(Path.is_file, found)
        if digests.get(path.relative_to(folder).as_posix()) == digest(path.read_bytes())
    }


def _compile(source: Path, name: str, output: Path) -> bytes:
    import mpy_cross

    arguments = f"-march={ARCHITECTURE}", "-s", name, "-o", str(output), str(source)
    compiler = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    message = compiler.communicate()[0].decode(errors="replace")
    if compiler.returncode:
        raise DeviceError(f"{source}: mpy-cross can't compile it: {' '.join(message.split())}")
    return output.read_bytes()
