"""The board's `time` module, on virtual time. Ticks wrap at 2**30, as they do on the board."""

import bench_link
import wire

_BOOT_TIME = 1_609_459_200  # The board's own calendar starts at 2021.

first_tick_ms = 0
watchdog_due_us = 0
_alarm_us = 0


def advance(microseconds: int) -> None:
    """Let time pass, stopping for the watchdog and for whatever the bench has planned."""
    global _alarm_us
    end_us = bench_link.now_us + microseconds
    while _alarm_us <= end_us or 0 < watchdog_due_us <= end_us:
        if 0 < watchdog_due_us < _alarm_us:
            bench_link.now_us = watchdog_due_us
            bench_link.call(wire.RESET, wire.WATCHDOG)
        bench_link.now_us = max(bench_link.now_us, _alarm_us)
        _alarm_us = bench_link.now_us + bench_link.call(wire.ALARM)[0]
    bench_link.now_us = end_us


def ticks_ms() -> int:
    return (bench_link.now_us // 1000 + first_tick_ms) & 0x3FFFFFFF


def ticks_us() -> int:
    return (bench_link.now_us + first_tick_ms * 1000) & 0x3FFFFFFF


def ticks_add(ticks: int, delta: int) -> int:
    if not -0x20000000 <= delta < 0x20000000:
        raise OverflowError("ticks interval overflow")
    return (ticks + delta) & 0x3FFFFFFF


def ticks_diff(later: int, earlier: int) -> int:
    return ((later - earlier + 0x20000000) & 0x3FFFFFFF) - 0x20000000


def sleep_us(microseconds: int) -> None:
    advance(max(0, microseconds))


def sleep_ms(milliseconds: int) -> None:
    sleep_us(milliseconds * 1000)


def sleep(seconds: float) -> None:
    sleep_us(int(seconds * 1_000_000))


def time() -> int:
    return _BOOT_TIME + bench_link.now_us // 1_000_000
