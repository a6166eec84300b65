"""How virtual time passes while the firmware waits.

It jumps to the end of each wait, with two exceptions. While the instrument is idle it runs at
`idle_speed` times real time, where 0 holds it until the host speaks, so that a seed repeats a run,
and None lets it jump on. While a real broker owes an answer, it stands still.
"""

import bench_link
import virtual_time
import wire

_SHORT_MS = 1000  # Waits this short belong to some piece of work.
# At work, it looks for input only now and then: with TLS, each look takes a real millisecond.
_WAITS_FOR_EACH_LOOK = 8

idle_speed = 0
busy = False
owed_ms = 0  # how long to wait, in real time, for the network
real_ticks_ms = None

_idle = False
_waits = 0


def wait(poll: object, timeout_ms: int) -> object:
    """Stand in for `poll(timeout_ms)`, which gives a list of events. -1 is for ever."""
    global _idle, _waits, owed_ms
    _waits = (_waits + 1) % _WAITS_FOR_EACH_LOOK
    at_work = busy and not owed_ms and 0 <= timeout_ms <= _SHORT_MS
    events = () if at_work and _waits else poll(0)
    if events or not timeout_ms:
        return events
    if owed_ms:
        began = real_ticks_ms()
        if events := poll(owed_ms):  # A host that keeps talking must not prolong this wait.
            owed_ms = max(0, owed_ms - abs(int(real_ticks_ms() - began)))
            return events
        owed_ms = 0
    if busy:
        _idle = False
    elif idle_speed is not None and not 0 < timeout_ms <= _SHORT_MS:
        if not _idle:
            _idle = True
            bench_link.call(wire.IDLE)
        if not idle_speed:
            while not (events := poll(1000)):
                bench_link.call(wire.ALARM)  # It ends this process if the bench has gone.
            return events
        began = real_ticks_ms()
        if events := poll(int(max(timeout_ms, _SHORT_MS) / idle_speed)):
            virtual_time.sleep_ms(min(timeout_ms, int((real_ticks_ms() - began) * idle_speed)))
            return events
    virtual_time.sleep_ms(timeout_ms if timeout_ms > 0 else _SHORT_MS)
    return ()


class Poller:
    """Takes the place of the poll object in MicroPython's asyncio."""

    def __init__(self, poller: object) -> None:
        self.register = poller.register
        self.unregister = poller.unregister
        self.modify = poller.modify
        self._poll = poller.poll

    def ipoll(self, timeout_ms: int) -> object:
        return wait(self._poll, timeout_ms)
