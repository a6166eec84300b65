"""The firmware's own process: which MicroPython runs it, and how it is started."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from io import BufferedReader
from pathlib import Path
from typing import Any, BinaryIO

import heliospec_core
import heliospec_fw
from heliospec.errors import DeviceError

HEAP_BYTES = 256 * 1024  # what the firmware gets
_PLATFORM_BYTES = 80 * 1024  # more than the stand-ins for the board's C modules take

_PLATFORM = Path(__file__).parent / "platform"
_FIRMWARE = Path(heliospec_fw.__file__).parent


def micropython() -> list[str] | None:
    """The command that runs MicroPython here, if there is one."""
    if importlib.util.find_spec("micropython_unix"):
        return [sys.executable, "-m", "micropython_unix"]
    return [path] if (path := shutil.which("micropython")) else None


def firmware_main() -> Path:
    """main.py lies beside the package in a checkout, and inside it in a wheel."""
    inside = _FIRMWARE / "main.py"
    return inside if inside.exists() else _FIRMWARE.parent / "main.py"


def firmware_path() -> list[str]:
    """The folders from which the firmware and the core are imported."""
    return sorted({str(_FIRMWARE.parent), str(Path(heliospec_core.__file__).parents[1])})


@dataclass
class Process:
    """A running board. `requests` and `replies` are the bench's ends of the wire."""

    runtime: str
    requests: BufferedReader
    replies: BinaryIO
    usb_in: BinaryIO
    usb_out: BinaryIO
    _child: "subprocess.Popen[bytes]"
    killed: bool = False

    def kill(self) -> None:
        self.killed = True
        self._child.kill()

    def close(self) -> None:
        self._child.kill()
        self._child.wait()
        for stream in (self.requests, self.replies, self.usb_in):
            stream.close()


def launch(options: dict[str, Any], scratch: Path) -> Process:
    """Start `platform/boot.py` with these options."""
    command = micropython()
    if command is None:
        raise DeviceError("the simulator needs MicroPython: put `micropython` on the PATH")
    requests, child_requests = os.pipe()
    child_replies, replies = os.pipe()
    options_file = scratch / "options.json"
    ends = {"requests": child_requests, "replies": child_replies}
    options_file.write_text(json.dumps(options | ends | {"heap": HEAP_BYTES}))
    child = subprocess.Popen(
        [
            *command,
            "-X",
            f"heapsize={HEAP_BYTES + _PLATFORM_BYTES}",
            str(_PLATFORM / "boot.py"),
            str(options_file),
        ],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        bufsize=0,
        pass_fds=tuple(ends.values()),
        start_new_session=True,  # A Ctrl-C at the terminal is not for the board.
    )
    for end in ends.values():
        os.close(end)
    assert child.stdin and child.stdout
    streams = (os.fdopen(requests, "rb"), os.fdopen(replies, "wb", 0), child.stdin, child.stdout)
    return Process("MicroPython", *streams, child)  # type: ignore[arg-type]
