"""The USB cable: a pseudo-terminal, or a loopback socket where there is none."""

import contextlib
import os
import select
import socket
import sys
import threading
from collections.abc import Callable
from typing import BinaryIO

_STALL_S = 0.5  # The board waits this long for a host that isn't reading, then drops its output.
_CHUNK = 4096


class _Terminal:
    def __init__(self) -> None:
        import tty

        # The far end is held open too, so that the port lasts from one host to the next.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.name = os.ttyname(self._far)

    def read(self) -> bytes:
        ready = select.select([self._near], [], [], 0.05)[0]
        return os.read(self._near, _CHUNK) if ready else b""

    def write(self, data: bytes) -> None:
        while data and select.select([], [self._near], [], _STALL_S)[1]:
            data = data[os.write(self._near, data) :]

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)


class _Socket:
    def __init__(self) -> None:
        self._server = socket.create_server(("127.0.0.1", 0))
        self._host: socket.socket | None = None
        self.name = f"socket://127.0.0.1:{self._server.getsockname()[1]}"

    def read(self) -> bytes:
        if not select.select([self._host or self._server], [], [], 0.05)[0]:
            return b""
        if self._host is None:
            self._host = self._server.accept()[0]
            self._host.settimeout(_STALL_S)
            self._host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return b""
        with contextlib.suppress(OSError):
            if data := self._host.recv(_CHUNK):
                return data
        self._host.close()
        self._host = None
        return b""

    def write(self, data: bytes) -> None:
        if host := self._host:
            host.sendall(data)

    def close(self) -> None:
        for end in filter(None, (self._host, self._server)):
            end.close()


class Cable:
    """Carries bytes between a port that pyserial can open and whichever board is plugged in.

    `overhear` gets all that the host sends. `sent_bytes` counts what the board has sent. Once that
    reaches `pull_at`, nothing more passes either way, until `pull_at` is None again.
    """

    def __init__(self, overhear: Callable[[bytes], None], use_socket: bool = False) -> None:
        self._end = _Socket() if use_socket or sys.platform == "win32" else _Terminal()
        self.port = self._end.name
        self.sent_bytes = 0
        self.pull_at: int | None = None
        self._overhear = overhear
        self._board: BinaryIO | None = None
        self._closed = False
        self._threads: list[threading.Thread] = []
        self._start(self._carry_in)

    def plug(self, usb_in: BinaryIO, usb_out: BinaryIO) -> None:
        self._board = usb_in
        self._start(lambda: self._carry_out(usb_out))

    def close(self) -> None:
        self._closed = True
        for thread in self._threads:
            thread.join()
        self._end.close()

    def _start(self, work: Callable[[], None]) -> None:
        self._threads = [thread for thread in self._threads if thread.is_alive()]
        self._threads.append(threading.Thread(target=work, daemon=True))
        self._threads[-1].start()

    def _carry_in(self) -> None:
        while not self._closed:
            data = self._end.read()
            if data and self._board and (self.pull_at is None or self.sent_bytes < self.pull_at):
                self._overhear(data)
                with contextlib.suppress(OSError, ValueError):  # The board is restarting.
                    self._board.write(data)

    def _carry_out(self, usb_out: BinaryIO) -> None:
        with usb_out, contextlib.suppress(ConnectionError):  # A killed board resets its socket.
            while data := usb_out.read(_CHUNK):
                if self.pull_at is not None:
                    data = data[: max(0, self.pull_at - self.sent_bytes)]
                self.sent_bytes += len(data)
                with contextlib.suppress(OSError):
                    self._end.write(data)
