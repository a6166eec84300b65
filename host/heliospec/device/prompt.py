"""A board at MicroPython's raw prompt, reached through mpremote."""

import contextlib
import io
import struct
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from heliospec.device.ports import open_port
from heliospec.errors import DeviceError

BOARD = "Raspberry Pi Pico 2 W"
OLDEST_MICROPYTHON = (1, 28)
PATIENCE_S = 5.0  # for the prompt to appear

# MicroPython's numbers for armv7emsp, and for the one other processor that runs its code.
_ARCHITECTURES = (7, 8)
_ADVICE = "load MicroPython for the Pico 2 W (Arm) from micropython.org/download/RPI_PICO2_W"


class NoPrompt(DeviceError):
    """Whatever is on the port doesn't give way to MicroPython's prompt."""


@dataclass(frozen=True)
class Runtime:
    """What a board says of its MicroPython. `mpy` is its `sys.implementation._mpy`."""

    board: str
    version: tuple[int, ...]
    mpy: int

    @property
    def version_text(self) -> str:
        return ".".join(map(str, self.version))

    def objection(self, compiled: bytes) -> str:
        """Why it can't run the firmware, given the module that holds machine code; or nothing."""
        if not self.board.startswith(BOARD):
            return f"its MicroPython is for {self.board}: {_ADVICE}"
        if self.version < OLDEST_MICROPYTHON:
            oldest = ".".join(map(str, OLDEST_MICROPYTHON))
            return f"it has MicroPython {self.version_text}, and needs {oldest} or later: {_ADVICE}"
        if self.mpy >> 10 & 0xF not in _ARCHITECTURES:
            return f"its MicroPython is not built for the Arm cores: {_ADVICE}"
        loads, given = f"{self.mpy & 0xFF}.{self.mpy >> 8 & 3}", f"{compiled[1]}.{compiled[2] & 3}"
        if loads != given:
            return (
                f"its MicroPython {self.version_text} loads .mpy format {loads}, and mpy-cross "
                f"writes {given}: give both the same version"
            )
        return ""


def at_prompt(port: str) -> bool:
    """Whether a board sits at either prompt. Running firmware ignores the question."""
    heard, deadline = b"", time.monotonic() + 0.3
    with open_port(port) as line, contextlib.suppress(OSError):
        line.write(b"\r\x02")
        while b">>> " not in heard and time.monotonic() < deadline:
            heard += line.read(256)
    return b">>> " in heard


@contextlib.contextmanager
def raw_prompt(port: str) -> Iterator[Any]:
    """mpremote's transport, with any program stopped. However the block ends, the board resets."""
    from mpremote.transport import TransportError, TransportExecError
    from mpremote.transport_serial import SerialTransport

    try:
        with contextlib.redirect_stdout(io.StringIO()):  # mpremote prints what it didn't expect.
            transport = SerialTransport(port, timeout=PATIENCE_S)
    except TransportError as error:
        raise DeviceError(f"{port}: the port can't be opened") from error
    transport.serial.write_timeout = PATIENCE_S
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            transport.enter_raw_repl(timeout_overall=PATIENCE_S)
        yield transport
    except TransportExecError as error:
        cause = error.error_output.strip().splitlines()[-1]
        raise DeviceError(f"{port}: the board failed with {cause}") from error
    except (TransportError, OSError, struct.error) as error:
        if not transport.in_raw_repl:
            raise NoPrompt(f"{port}: MicroPython doesn't answer: {_ADVICE}") from error
        raise DeviceError(f"{port}: the update broke off ({error})") from error
    finally:
        with contextlib.suppress(OSError):
            if transport.in_raw_repl:
                # Ctrl-A drops any half-sent command. No answer is awaited, since the port goes.
                transport.serial.write(b"\x01import machine; machine.reset()\x04")
                time.sleep(0.2)
        with contextlib.suppress(OSError):
            transport.serial.close()


def runtime(transport: Any) -> Runtime:
    """Ask a board at the raw prompt what it is."""
    transport.exec("from sys import implementation as it")
    board, version, mpy = transport.eval(
        "(getattr(it, '_machine', 'an unknown board'), it.version[:3], getattr(it, '_mpy', 0))"
    )
    return Runtime(board, tuple(version), mpy)
