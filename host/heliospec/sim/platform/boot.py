"""Starts the simulated board in MicroPython: swaps the platform modules, mounts the flash, runs.

Its one argument is a JSON file of options, which `heliospec.sim.process` writes.
"""

import gc
import io
import json
import os
import sys
import time

import bench_link
import pacing
import sim_gc
import stand_ins
import vfs
import virtual_tasks
import wire
from flash import PAGE_BYTES, Flash

_ROOT = "/flash"


def start(options_path: str) -> "tuple[str, int]":
    """Set the board up. Gives the path of the program to run, and the size of its heap."""
    with open(options_path) as file:
        options = json.load(file)
    pacing.real_ticks_ms = time.ticks_ms
    sys.modules.update({"_asyncio": virtual_tasks, "gc": sim_gc})
    stand_ins.fit(options, open(options["requests"], "wb"), open(options["replies"], "rb"))  # noqa: SIM115
    stand_ins.fit_network()

    import asyncio

    asyncio.core._io_queue.poller = pacing.Poller(asyncio.core._io_queue.poller)

    flash = Flash(options["flash"])
    _mount(flash)
    for name, source in options["install"].items():
        _install(name, source)
    flash.cut_at = options["cut_at"] and flash.writes + options["cut_at"]
    sys.path[:] = ["", ".frozen", _ROOT + "/lib"] + options["path"]
    bench_link.call(wire.ALARM)
    return options["main"], options["heap"]


def _mount(flash: Flash) -> None:
    """As the board's own boot code does, format a flash that doesn't mount."""
    try:
        files = vfs.VfsLfs2(flash, progsize=PAGE_BYTES)
    except OSError:
        vfs.VfsLfs2.mkfs(flash, progsize=PAGE_BYTES)
        files = vfs.VfsLfs2(flash, progsize=PAGE_BYTES)
    vfs.mount(files, _ROOT)
    os.chdir(_ROOT)


def _install(name: str, source: str) -> None:
    parts = name.split("/")
    for depth in range(1, len(parts)):
        try:
            os.mkdir("/".join(parts[:depth]))
        except OSError:
            pass  # It is there already.
    with open(source, "rb") as old, open(name, "wb") as new:
        while data := old.read(1024):
            new.write(data)


gc.threshold(8192)  # Collecting often packs these modules at the bottom of the heap.
main, heap_bytes = start(sys.argv[1])
gc.threshold(-1)
gc.collect()
# On the board these modules are C, and take no heap. What they have left over is locked away.
ballast = bytearray(gc.mem_free() - heap_bytes)
try:
    execfile(main, {"__name__": "__main__"})  # noqa: F821 (a MicroPython built-in)
except Exception as error:
    trace = io.StringIO()
    sys.print_exception(error, trace)
    bench_link.call(wire.CRASH, 0, 0, trace.getvalue().encode())
bench_link.call(wire.CRASH)
