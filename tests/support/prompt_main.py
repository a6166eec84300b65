"""Runs on the simulated board, and does what a real one does around main.py.

When main.py is absent, fails or is interrupted, this serves a raw prompt, as mpremote knows it.
It keeps each command in the file `journal` beside it, off the flash. If it finds such commands in
`replay`, it runs them first, once, as if a host had sent them. The file `running` says that
Ctrl-C is to interrupt. Whoever sends the interrupt removes it first, so none arrives unawaited.
"""

import gc
import json
import os
import sys

HERE = sys.path[-1] + "/"
BANNER = b"raw REPL; CTRL-B to exit\r\n>"


class Pico:
    """Stands in for `sys`, to say that this is a Pico 2 W."""

    class implementation:
        _machine, version, _mpy = "Raspberry Pi Pico 2 W with RP2350", (1, 28, 0, ""), 0x1F06


def run(command, names):
    sys.modules["sys"] = Pico
    try:
        exec(command, names)
    finally:
        del sys.modules["sys"]


def serve():
    read, write = sys.stdin.buffer.read, sys.stdout.buffer.write
    raw, command, names = False, bytearray(), {}
    while byte := read(1):
        if command == b"\x05A":
            write(b"R\x01\x00\x40")  # raw-paste mode, with a window that holds any command
        elif byte in b"\x01\x02":
            raw = byte == b"\x01"
            write(BANNER if raw else b"\r\n>>> ")
        elif byte == b"\x04" and raw and not command:
            names = {}
            write(b"OK\r\nMPY: soft reboot\r\n" + BANNER)
        elif byte == b"\x04" and raw:
            write(b"\x04")
            with open(HERE + "journal", "a") as journal:
                journal.write(json.dumps(command.decode()) + "\n")
            try:
                run(command.decode(), names)
                write(b"\x04\x04>")
            except Exception as error:
                write(b"\x04" + f"{type(error).__name__}: {error}".encode() + b"\x04>")
        elif raw and byte != b"\x03":
            command.extend(byte)
            continue
        command = bytearray()


def replay():
    os.rename(HERE + "replay", HERE + "replayed")
    names = {"print": lambda *_: None}
    with open(HERE + "replayed") as commands:
        for line in commands:
            run(json.loads(line), names)


def run_main():
    open(HERE + "running", "w").close()
    try:
        execfile("main.py", {"__name__": "__main__"})  # noqa: F821 (a MicroPython built-in)
    except Exception as error:
        sys.print_exception(error)
    try:
        os.remove(HERE + "running")
    except OSError:
        while True:
            pass  # The interrupt is on its way.


if "replay" in os.listdir(HERE):
    replay()
try:
    run_main()
except KeyboardInterrupt as error:
    sys.print_exception(error)
for name in [name for name in sys.modules if name.startswith("heliospec_")]:
    del sys.modules[name]
gc.collect()
serve()
