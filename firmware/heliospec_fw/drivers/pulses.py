"""Step pulses from a PIO state machine, which also watches the limit loop."""

import gc

import rp2

from heliospec_fw.drivers import pio_programs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence

    from machine import Pin

QUEUE = 4  # runs that the state machine holds

_PIO_HZ = 1_000_000
_OVERHEAD_CYCLES = 6
_COLLECTION_US = 60_000  # three times the longest garbage collection that has been seen
_PULL = 0x8080  # pull(noblock)
_STEP_LOW = 0xE000  # set(pins, 0)


class Pulses:
    """One STEP pin."""

    def __init__(self, machine_id: int, step: "Pin", limit: "Pin") -> None:
        self._machine = rp2.StateMachine(
            machine_id, pio_programs.steps, freq=_PIO_HZ, set_base=step, in_base=limit
        )
        self._machine.active(1)

    def queue(self, steps: int, rate: int) -> None:
        """Add a run of steps, at `rate` steps a second, to those under way."""
        self._machine.put(_PIO_HZ // rate - _OVERHEAD_CYCLES << 16 | steps - 1)

    def wait(self) -> bool:
        """Wait for the oldest run to end. True if the limit loop is then open."""
        return bool(self._machine.get() & 1)

    def abandon(self) -> None:
        machine = self._machine
        machine.active(0)
        while machine.tx_fifo():
            machine.exec(_PULL)
        while machine.rx_fifo():
            machine.get()
        machine.exec(_STEP_LOW)
        machine.restart()
        machine.active(1)


class Train:
    """Runs of (steps, steps a second) for one pin, which must follow each other with no pause.

    As each run ends, `watch` gets the steps so far, the run's rate and whether the loop is open. It
    may raise to stop.
    """

    def __init__(
        self,
        pulses: Pulses,
        runs: "Iterable[tuple[int, int]]",
        watch: "Callable[[int, int, bool], None]" = lambda sent, rate, loop_open: None,
    ) -> None:
        self.pulses = pulses
        self.watch = watch
        self.queued: list[tuple[int, int, int]] = []  # each run's end in us and in steps, and rate
        self.queued_until_us = self._queued_steps = 0
        self._runs = iter(runs)

    def fill(self) -> None:
        for steps, rate in self._runs:
            self.queued_until_us += steps * (1_000_000 // rate)
            self._queued_steps += steps
            self.queued.append((self.queued_until_us, self._queued_steps, rate))
            self.pulses.queue(steps, rate)
            if len(self.queued) == QUEUE:
                return


def send(trains: "Sequence[Train]") -> bool:
    """Send trains to their pins, all at once. True if the limit loop is open at the end.

    No other task runs meanwhile: a flash write or a TLS handshake would outlast a queue, and a
    motor that is stopped dead at speed loses steps. So would a garbage collection, while the runs
    are short, and it is put off until they are long again or the move has ended.
    """
    loop_open = False
    gc.disable()
    try:
        for train in trains:
            train.fill()
        while busy := [train for train in trains if train.queued]:
            train = min(busy, key=lambda each: each.queued[0][0])
            loop_open = train.pulses.wait()
            now_us, sent, rate = train.queued.pop(0)
            spare_us = min(each.queued_until_us for each in busy) - now_us
            (gc.enable if spare_us >= _COLLECTION_US else gc.disable)()
            train.watch(sent, rate, loop_open)
            train.fill()
        return loop_open
    finally:
        gc.enable()
        for train in trains:
            if train.queued:
                train.pulses.abandon()
