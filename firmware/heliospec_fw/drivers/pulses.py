"""Step pulses from a PIO state machine, which also watches the limit loop."""

import asyncio
import time

import rp2

from heliospec_fw.drivers import pio_programs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from machine import Pin

_PIO_HZ = 1_000_000
_OVERHEAD_CYCLES = 6
_QUEUE = 4  # runs that the state machine holds, so that a slow task leaves no gap in the pulses


class Pulses:
    """One STEP pin."""

    def __init__(self, machine_id: int, step: "Pin", limit: "Pin") -> None:
        self._machine = rp2.StateMachine(
            machine_id, pio_programs.steps, freq=_PIO_HZ, set_base=step, in_base=limit
        )
        self._machine.active(1)

    async def send(self, runs: "Iterable[tuple[int, int]]") -> bool:
        """Send runs of (steps, steps a second) back to back.

        Gives True, and sends no more, as soon as a run ends with the limit loop open.
        """
        due: list[int] = []
        try:
            for steps, rate in runs:
                period_us = _PIO_HZ // rate
                start = due[-1] if due else time.ticks_us()
                due.append(time.ticks_add(start, steps * period_us))
                self._machine.put(period_us - _OVERHEAD_CYCLES << 16 | steps - 1)
                if len(due) == _QUEUE and await self._finish(due):
                    return True
            while due:
                if await self._finish(due):
                    return True
            return False
        finally:
            if due:
                self._abandon()

    async def _finish(self, due: "list[int]") -> bool:
        await asyncio.sleep_ms(time.ticks_diff(due[0], time.ticks_us()) // 1000 + 1)
        due.pop(0)
        return bool(self._machine.get() & 1)

    def _abandon(self) -> None:
        machine = self._machine
        machine.active(0)
        while machine.tx_fifo():
            machine.exec(_PULL)
        while machine.rx_fifo():
            machine.get()
        machine.exec(_STEP_LOW)
        machine.restart()
        machine.active(1)


_PULL = 0x8080  # pull(noblock)
_STEP_LOW = 0xE000  # set(pins, 0)
