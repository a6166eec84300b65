"""The bench: it answers the firmware process's pins and buses from the circuit, and keeps time."""

import heapq
import itertools
import json
import struct
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from typing import BinaryIO

from heliospec.sim.chips import pio
from heliospec.sim.circuit import Circuit
from heliospec.sim.platform import wire

Reply = tuple[int, bytes]

_LONGEST_ALARM_S = 600


class Restart(Exception):
    """The processor is to start again, for one of the causes in `wire`."""

    def __init__(self, cause: int) -> None:
        self.cause = cause


class Halted(Exception):
    """The firmware's program has ended. The message is its traceback, if it crashed."""


@cache
def _program(text: bytes, frequency_hz: int) -> pio.Program:
    """One object for each program, so that all boards share its rehearsals."""
    return pio.Program.load(json.loads(text), frequency_hz)


class Bench:
    """`on_idle` is called when the instrument has finished a job, and waits for the host."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.world = circuit.world
        # The first look at the sun imports pvlib. In mid-request, the board would seem silent.
        self.world.sky.sun(self.world.time)
        self.on_idle: Callable[[], None] = lambda: None
        self._plans: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._now_ns = 0
        self._programs: dict[int, pio.Program] = {}
        self._busy_until_ns: dict[int, float] = {}
        self._pushed: dict[int, bytes] = defaultdict(bytes)
        self._uart_settings: dict[int, int] = {}
        self._received: dict[int, bytes] = defaultdict(bytes)
        self._handlers: dict[int, Callable[[int, int, bytes], Reply | None]] = {
            wire.PIN_WRITE: lambda pin, level, _: circuit.write_pin(pin, level),
            wire.PIN_PULL: lambda pin, is_up, _: circuit.pull_pin(pin, bool(is_up)),
            wire.PIN_READ: lambda pin, *_: (circuit.read_pin(pin), b""),
            wire.ADC_READ: lambda pin, *_: (circuit.read_adc(pin, self._now_ns), b""),
            wire.I2C_WRITE: self._i2c_write,
            wire.I2C_READ: self._i2c_read,
            wire.SPI_TRANSFER: lambda sck, hz, data: (0, circuit.spi_transfer(sck, hz, data)),
            wire.UART_OPEN: self._uart_open,
            wire.UART_WRITE: self._uart_write,
            wire.UART_READ: self._uart_read,
            wire.UART_ANY: lambda tx, *_: (len(self._received[tx]), b""),
            wire.PIO_LOAD: self._pio_load,
            wire.PIO_POST: self._pio_post,
            wire.PIO_TAKE: lambda machine, *_: (0, self._pushed.pop(machine, b"")),
            wire.PIO_PUT: self._pio_put,
            wire.PIO_RESTART: self._pio_restart,
            wire.LINK_UP: lambda *_: (self.world.link_up, b""),
            wire.WIFI_IS_WPA3: lambda *_: (circuit.wifi_is_wpa3, b""),
            wire.ALARM: self._alarm,
            wire.IDLE: self._idle,
            wire.RESET: self._reset,
            wire.CRASH: self._crash,
        }

    def at(self, time: float, action: Callable[[], None]) -> None:
        """Do something when the world reaches a time. It may raise `Restart`."""
        heapq.heappush(self._plans, (time, next(self._order), action))

    def serve(self, requests: BinaryIO, replies: BinaryIO) -> None:
        """Serve one life of the processor, until its process ends or a handler raises."""
        self._now_ns = 0
        self._busy_until_ns.clear()
        self._received.clear()
        self._pushed.clear()
        while len(head := requests.read(wire.REQUEST_BYTES)) == wire.REQUEST_BYTES:
            now_us, operation, first, second, size = struct.unpack(wire.REQUEST, head)
            data = requests.read(size) if size else b""
            self.world.time += (now_us * 1000 - self._now_ns) / 1e9
            self._now_ns = now_us * 1000
            while self._plans and self._plans[0][0] <= self.world.time:
                heapq.heappop(self._plans)[2]()
            try:
                value, data = self._handlers[operation](first, second, data) or (0, b"")
            except OSError as error:
                value, data = -(error.errno or 1), b""
            if operation >= wire.FIRST_CALL:
                replies.write(struct.pack(wire.REPLY, value, len(data)) + data)

    def _i2c_write(self, sda: int, address: int, data: bytes) -> Reply:
        self.circuit.i2c_chip(sda, address).write(data)
        return len(data), b""

    def _i2c_read(self, sda: int, count_and_address: int, _: bytes) -> Reply:
        count, address = divmod(count_and_address, 256)
        return 0, self.circuit.i2c_chip(sda, address).read(count)

    def _uart_open(self, tx: int, room_and_baud: int, _: bytes) -> None:
        self._uart_settings[tx] = room_and_baud

    def _uart_write(self, tx: int, _: int, data: bytes) -> None:
        room, baud = divmod(self._uart_settings[tx], 1 << 32)
        if chip := self.circuit.uarts.get(tx):
            answer = chip.receive(data, baud, self._now_ns)
            self._received[tx] = (self._received[tx] + answer)[:room]

    def _uart_read(self, tx: int, count: int, _: bytes) -> Reply:
        data, self._received[tx] = self._received[tx][:count], self._received[tx][count:]
        return 0, data

    def _pio_load(self, machine: int, frequency_hz: int, data: bytes) -> None:
        self._programs[machine] = _program(data, frequency_hz)
        self.circuit.load_pio(self._programs[machine])

    def _pio_put(self, machine: int, word: int, _: bytes) -> Reply:
        start_ns = max(self._now_ns, self._busy_until_ns.get(machine, 0))
        pushed, duration_ns = self.circuit.run_pio(
            self._programs[machine], word, start_ns, self._now_ns
        )
        self._busy_until_ns[machine] = start_ns + duration_ns
        return int(start_ns + duration_ns - self._now_ns) // 1000 + 1, pushed

    def _pio_post(self, machine: int, word: int, data: bytes) -> None:
        delay_us, pushed = self._pio_put(machine, word, data)
        for (item,) in struct.iter_unpack("<I", pushed):
            self._pushed[machine] += struct.pack(wire.PUSHED, self._now_ns // 1000 + delay_us, item)

    def _pio_restart(self, machine: int, *_: object) -> None:
        self._pushed.pop(machine, None)
        self._busy_until_ns.pop(machine, None)
        self.circuit.abandon_pio(self._programs[machine])

    def _alarm(self, *_: object) -> Reply:
        wait_s = self._plans[0][0] - self.world.time if self._plans else _LONGEST_ALARM_S
        return int(min(wait_s, _LONGEST_ALARM_S) * 1e6) + 1000, b""

    def _idle(self, *_: object) -> None:
        self.on_idle()

    def _reset(self, cause: int, *_: object) -> None:
        raise Restart(cause)

    def _crash(self, _: int, __: int, trace: bytes) -> None:
        raise Halted(trace.decode())
