"""Restarts the board when a task is stuck.

The hardware waits 8.4 s at most, and a TLS handshake or a long move holds every task for a good
part of that. So an interrupt feeds it, but only on credit, which a task renews each minute. That
task also holds the others to the times by which they said they would be back.
"""

import asyncio

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable

JOB = "job"  # While a job runs, only it is timed, since the other tasks may be waiting for it.

_TIMEOUT_MS = 8388
_FEED_MS = 7500  # The rest allows for a flash erase, which holds interrupts off.
_ROUND_S = 60
_CREDIT = 2 * _ROUND_S * 1000 // _FEED_MS

# `machine.reset` also works through the watchdog. The Pico SDK tells the two apart by this mark.
_SCRATCH4 = 0x400D801C
_ARMED = 0x6AB73121


def caused_restart() -> bool:
    """Whether the board started because the watchdog went unfed. Ask before it is started."""
    return machine.reset_cause() == machine.WDT_RESET and machine.mem32[_SCRATCH4] == _ARMED


class Watchdog:
    def __init__(self) -> None:
        self._seconds_left: dict[str, int] = {}
        self._credit = _CREDIT

    def expect(self, task: str, within_s: int) -> None:
        """Count a task as stuck unless it calls this again, or `excuse`, in time."""
        self._seconds_left[task] = within_s + _ROUND_S

    def excuse(self, task: str) -> None:
        self._seconds_left.pop(task, None)

    async def run(self, on_stuck: "Callable[[str], Awaitable[None]]") -> None:
        """Start the hardware, which nothing but a reset can stop, and watch for ever."""
        self._hardware = machine.WDT(timeout=_TIMEOUT_MS)
        self._timer = machine.Timer(-1, period=_FEED_MS, callback=self._feed, hard=True)
        seconds_left = self._seconds_left
        while True:
            self._credit = _CREDIT
            await asyncio.sleep_ms(_ROUND_S * 1000)
            for task in (JOB,) if JOB in seconds_left else seconds_left:
                seconds_left[task] -= _ROUND_S
                if seconds_left[task] < 0:
                    await on_stuck(task)
                    machine.reset()

    def _feed(self, timer: object) -> None:
        """Runs in an interrupt, and so must not allocate."""
        if self._credit:
            self._credit -= 1
            self._hardware.feed()
