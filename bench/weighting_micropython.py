"""Runs in MicroPython: the core's weighting in viper, beside the same sum in floats."""

import gc
import json
import time
from array import array

from heliospec_core import fixed, weights

ROUNDS = 300

grid = array("i", [60_000 + 7 * i for i in range(fixed.GRID_POINTS)])
values = array("f", [value / fixed.ONE for value in grid])
sunlight = array("f", weights.SOLAR)


def in_floats() -> float:
    total = weight = 0.0
    for i in range(8, len(values)):
        total += values[i] * sunlight[i]
        weight += sunlight[i]
    return total / weight


def in_viper() -> int:
    return fixed.weigh(grid, 320, 2500)


def microseconds(work: object) -> int:
    start = time.ticks_us()
    for _ in range(ROUNDS):
        work()
    return time.ticks_diff(time.ticks_us(), start)


def bytes_allocated(work: object) -> int:
    gc.collect()
    before = gc.mem_alloc()
    for _ in range(ROUNDS):
        work()
    return gc.mem_alloc() - before


viper_us, floats_us = (min([microseconds(f) for _ in range(5)]) for f in (in_viper, in_floats))
allocated = bytes_allocated(in_viper)
error = abs(in_viper() / fixed.ONE - in_floats())
print(json.dumps({"ratio": floats_us / viper_us, "allocated": allocated, "error": error}))
