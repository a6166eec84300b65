"""The firmware's own process: which Python runs it, and how it is started."""

import atexit
import contextlib
import importlib.util
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from io import BufferedReader
from pathlib import Path
from typing import Any, BinaryIO

import heliospec_core
import heliospec_fw
from heliospec.device import bundle
from heliospec.errors import DeviceError, InputError

MICROPYTHON, CPYTHON = "MicroPython", "CPython"
RUNTIME_VARIABLE = "HELIOSPEC_SIM_RUNTIME"

HEAP_BYTES = 440 * 1024  # what the firmware gets: a Pico 2 W has 450,336 bytes free at the start
_PLATFORM_BYTES = 96 * 1024  # more than the stand-ins for the board's C modules take

_PLATFORM = Path(__file__).parent / "platform"
_FIRMWARE = Path(heliospec_fw.__file__).parent
_CORE = Path(heliospec_core.__file__).parent


def micropython() -> list[str] | None:
    """The command that runs MicroPython here, if there is one."""
    if importlib.util.find_spec("micropython_unix"):
        return [sys.executable, "-m", "micropython_unix"]
    return [path] if (path := shutil.which("micropython")) else None


def choose_runtime() -> str:
    """MicroPython where it can serve, and otherwise CPython, unless the environment names one."""
    can_serve = sys.platform != "win32" and micropython() is not None
    wanted = os.environ.get(RUNTIME_VARIABLE, "").lower()
    if wanted not in ("", "micropython", "cpython"):
        raise InputError(f"{RUNTIME_VARIABLE} must be micropython or cpython")
    if wanted == "micropython" and not can_serve:
        raise DeviceError(
            f"{RUNTIME_VARIABLE} asks for MicroPython, and no suitable one is installed"
        )
    return MICROPYTHON if can_serve and wanted != "cpython" else CPYTHON


def firmware_path() -> list[str]:
    """The folders that hold the sources of the firmware and the core."""
    return sorted({str(_FIRMWARE.parent), str(_CORE.parent)})


@cache
def compiled_firmware() -> str:
    """A folder of the modules as `deploy` compiles them, which this process's boards share.

    Compiling would otherwise be most of each start. The kernels that become machine code stay as
    source, since this computer's processor is not the board's.
    """
    folder = Path(tempfile.mkdtemp(prefix="heliospec-firmware-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    bundle.write_folder(bundle.build(), folder)
    shutil.copy(_CORE / "kernels_viper.py", folder / "lib" / _CORE.name)  # A .py is found first.
    return str(folder / "lib")


@dataclass
class Process:
    """A running board. `requests` and `replies` are the bench's ends of the wire."""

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
            with contextlib.suppress(OSError):
                stream.close()


def launch(runtime: str, options: dict[str, Any], scratch: Path) -> Process:
    """Start a board with these options, which its boot program in `platform/` reads."""
    start = _start_micropython if runtime == MICROPYTHON else _start_cpython
    return start(options, scratch / "options.json")


def _start_micropython(options: dict[str, Any], options_file: Path) -> Process:
    requests, child_requests = os.pipe()
    child_replies, replies = os.pipe()
    child_usb, usb_in = os.pipe()
    ends = {"requests": child_requests, "replies": child_replies}
    options_file.write_text(json.dumps(options | ends | {"heap": HEAP_BYTES}))
    heap = f"heapsize={HEAP_BYTES + _PLATFORM_BYTES}"
    child = subprocess.Popen(
        [*(micropython() or ()), "-X", heap, _PLATFORM / "boot.py", options_file],
        stdin=child_usb,
        stdout=subprocess.PIPE,
        bufsize=0,
        # It holds its USB port open too. A real one never ends, and the firmware would spin on it.
        pass_fds=(*ends.values(), usb_in),
        start_new_session=True,  # A Ctrl-C at the terminal is not for the board.
    )
    for end in (*ends.values(), child_usb):
        os.close(end)
    streams = os.fdopen(requests, "rb"), os.fdopen(replies, "wb", 0), os.fdopen(usb_in, "wb", 0)
    return Process(*streams, child.stdout, child)  # type: ignore[arg-type]


def _start_cpython(options: dict[str, Any], options_file: Path) -> Process:
    with socket.create_server(("127.0.0.1", 0)) as server:
        options_file.write_text(json.dumps(options | {"usb_port": server.getsockname()[1]}))
        child = subprocess.Popen(
            # The firmware sees no installed package, and leaves no bytecode on the flash.
            [sys.executable, "-ESB", _PLATFORM / "cpython_boot.py", options_file],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        requests = BufferedReader(child.stdout)  # type: ignore[type-var]
        # It says which port it has called from, so no other program can be taken for it.
        if not (its_port := requests.read(5)):
            raise DeviceError(f"CPython stopped as it started, with status {child.wait()}")
        usb, (_, port) = server.accept()
        while port != int(its_port):
            usb.close()
            usb, (_, port) = server.accept()
    with usb:  # It stays open for as long as its files do.
        usb.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        streams = child.stdin, usb.makefile("wb", 0), usb.makefile("rb", 0)
    return Process(requests, *streams, child)  # type: ignore[arg-type]
