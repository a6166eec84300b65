"""Boards that mpremote can talk to, and a look at what their flash holds."""

import contextlib
import json
import os
import signal
import subprocess
import threading
from pathlib import Path

from heliospec.device import bundle as bundles
from heliospec.sim import process
from heliospec.sim.cable import Cable
from heliospec.sim.simulator import Simulator
from support.micropython import run_micropython

PLATFORM = Path(process.__file__).parent / "platform"

_MOUNT = """
import os, sys, vfs
sys.path.append({platform!r})
from flash import Flash
vfs.mount(vfs.VfsLfs2(Flash({image!r}), progsize=256), "/flash")
os.chdir("/flash")
"""


def board_with_prompt(folder, install=(), **options):
    """A simulated board, not yet started, that runs from its flash alone and has a raw prompt."""
    sim = Simulator(state=folder, **options)
    sim.install.update(install)
    sim.main, sim.path = str(Path(__file__).with_name("prompt_main.py")), [str(folder)]
    overhear = sim.technician.overhear

    def interrupt_on_ctrl_c(data):
        overhear(data)
        if b"\x03" in data:
            with contextlib.suppress(FileNotFoundError):
                (folder / "running").unlink()
                sim._process._child.send_signal(signal.SIGINT)

    sim.technician.overhear = interrupt_on_ctrl_c
    return sim


def flash_digests(image):
    """The SHA-256 of each file in a flash image."""
    code = _MOUNT.format(platform=str(PLATFORM), image=str(image))
    code += bundles.installer_source().decode()
    # A line at a time, as `deploy` asks: one long text may find no room in the broken-up heap.
    lines = run_micropython(code + "for p in modules('.'): print(json.dumps([p[2:], digest(p)]))")
    return dict(map(json.loads, lines.splitlines()))


def flash_file(image, path):
    """The text of a file in a flash image."""
    code = _MOUNT.format(platform=str(PLATFORM), image=str(image))
    return run_micropython(code + f"print(open({path!r}).read())")


@contextlib.contextmanager
def real_prompt(image, setup=""):
    """The port of MicroPython's own prompt, on a flash image. `setup` is run at each start.

    This MicroPython exits on a soft reset, so it is started again and put back in raw mode.
    """
    import tty

    script = Path(image).with_name("start.py")
    script.write_text(_MOUNT.format(platform=str(PLATFORM), image=str(image)) + setup)
    near, far = os.openpty()
    tty.setraw(far)

    def start():
        command = [*process.micropython(), "-i", str(script)]
        return subprocess.Popen(command, stdin=far, stdout=far, stderr=far, cwd=script.parent)

    class Terminal(contextlib.AbstractContextManager):
        def read(self, count):
            with contextlib.suppress(OSError):
                return os.read(near, count)

        def write(self, data):
            os.write(near, data)

        def __exit__(self, *_):
            os.close(near)

    children = [start()]

    def soft_reset():
        if children[0].wait() == 0:
            os.write(far, b"MPY: soft reboot\r\n")
            children.append(start())
            os.write(near, b"\x01")

    watcher = threading.Thread(target=soft_reset)
    watcher.start()
    cable = Cable(lambda data: None)
    cable.plug(Terminal(), Terminal())
    try:
        yield cable.port
    finally:
        children[0].kill()
        watcher.join()
        children[-1].kill()
        children[-1].wait()
        os.close(far)
        cable.close()
