"""Starts the simulated board in CPython, where there is no MicroPython.

Its one argument is a JSON file of options, which `heliospec.sim.process` writes. Standard input
and output are the wire to the bench, and a loopback socket is the USB port, since Windows can wait
on nothing else. There is no limit on the heap.
"""

import gc
import json
import select
import signal
import socket
import sys
import time
import traceback
from pathlib import Path
from types import SimpleNamespace

sys.modules["heliospec_core.kernels_viper"] = None  # So the plain kernels serve.
sys.modules["micropython"] = SimpleNamespace(heap_lock=lambda: None, heap_unlock=lambda: None)

import bench_link  # noqa: E402
import cpython_asyncio  # noqa: E402
import cpython_flash  # noqa: E402
import pacing  # noqa: E402
import stand_ins  # noqa: E402
import virtual_time  # noqa: E402
import wire  # noqa: E402


class Usb:
    """`sys.stdin` and `sys.stdout`, their `buffer`, and the one thing that can be polled."""

    def __init__(self, port: int) -> None:
        self.buffer = self
        self.socket = socket.create_connection(("127.0.0.1", port))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.fileno = self.socket.fileno

    def read(self, count: int) -> bytes:
        try:
            return self.socket.recv(count) or bench_link.switch_off()
        except OSError:
            return bench_link.switch_off()

    def write(self, data: "bytes | str") -> None:
        try:
            self.socket.sendall(data.encode() if isinstance(data, str) else data)
        except OSError:
            bench_link.switch_off()

    def flush(self) -> None:
        """Nothing is held back."""


class Poll:
    """`select.poll`, which Windows lacks."""

    def __init__(self) -> None:
        self._streams = []

    def register(self, stream: Usb, events: int) -> None:
        self._streams.append(stream)

    def poll(self, timeout_ms: int) -> "list[tuple[Usb, int]]":
        return [(ready, 1) for ready in select.select(self._streams, [], [], timeout_ms / 1000)[0]]


def start(options: "dict[str, object]") -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # A Ctrl-C at the terminal is not for the board.
    requests = open(sys.stdout.fileno(), "wb", 0, closefd=False)  # noqa: SIM115
    replies = sys.stdin.buffer
    sys.stdin = sys.stdout = usb = Usb(options["usb_port"])
    requests.write(b"%05d" % usb.socket.getsockname()[1])

    pacing.real_ticks_ms = lambda: 1000 * time.monotonic()
    gc.threshold = lambda size: None
    select.poll, select.POLLIN = Poll, 1
    virtual_time.__getattr__ = lambda name: getattr(time, name)  # for the standard library's sake
    cpython_asyncio.fit()
    stand_ins.fit(options, requests, replies)
    stand_ins.fit_network()
    cpython_flash.mount(options)
    sys.path[:1] = ["", "lib", *options["path"]]
    bench_link.call(wire.ALARM)


options = json.loads(Path(sys.argv[1]).read_bytes())
start(options)
try:
    code = compile(Path(options["main"]).read_bytes(), options["main"], "exec")
    exec(code, {"__name__": "__main__"})
except Exception:
    bench_link.call(wire.CRASH, 0, 0, traceback.format_exc().encode())
bench_link.call(wire.CRASH)
