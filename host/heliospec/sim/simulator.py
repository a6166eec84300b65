"""A simulated instrument, which a host reaches as it would a board."""

import hashlib
import json
import tempfile
import threading
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from heliospec.device.bundle import firmware_main
from heliospec.errors import DeviceError
from heliospec.sim import factory, process, unknowns
from heliospec.sim.bench import Bench, Halted, Restart
from heliospec.sim.cable import Cable
from heliospec.sim.chips.refusal import Refusal
from heliospec.sim.platform import wire
from heliospec.sim.state import LEAD_S, State
from heliospec.sim.technician import Technician
from heliospec.sim.world.scene import World
from heliospec_core import config

FLASH_BYTES = 2560 * 1024

_RESTART_S = 2.0


class Simulator:
    """Runs from entering its `with` block to leaving it. `port` is then its serial port.

    Until it starts, a caller may change `world`, `circuit` and the options below, and plan events
    with `bench.at`. A `state` folder keeps the flash and the clock from one run to the next.
    `runtime` says which Python runs the firmware: see `process.choose_runtime`.

    install        files to put on the flash at the next start, by name
    idle_speed     how fast time runs between jobs: 0 not at all, None as fast as it can
    cut_at_write   which flash write after the next start a power cut breaks, from 1; or 0
    first_tick_ms  where the processor's ticks begin
    main           the program to run; a relative path is on the flash
    path           the folders, off the flash, that the program may import from
    """

    def __init__(
        self,
        seed: int = 0,
        *,
        state: str | Path | None = None,
        world: World | None = None,
        calibrated: bool = True,
        flash_bytes: int = FLASH_BYTES,
        use_socket: bool = False,
    ) -> None:
        self.runtime = process.choose_runtime()
        self._scratch = tempfile.TemporaryDirectory(prefix="heliospec-sim-")
        self.world = world or World(seed)
        folder = Path(state or self._scratch.name)
        self.state = State(folder, self.world, calibrated, flash_bytes, self.runtime)
        self.device = hashlib.sha256(b"simulated %d" % self.world.seed).hexdigest()[:16]
        self.install: dict[str, bytes] = {}
        if self.state.calibrated:
            self.circuit, text = factory.calibrated(self.world)
            if self.state.is_new:
                self.install["calibration.json"] = text.encode()
                self.install["tuning.json"] = unknowns.tuning_text(self.circuit).encode()
        else:
            self.circuit = factory.uncalibrated(self.world)
        sky = self.world.sky
        site = {"latitude_deg": sky.latitude_deg, "longitude_deg": sky.longitude_deg}
        self.config: dict[str, Any] = {"name": f"simulated-{self.world.seed}", "site": site}
        if self.state.is_new:
            self.configure()
        self.idle_speed: float | None = 0
        self.cut_at_write = 0
        self.first_tick_ms = 0
        self.main = str(firmware_main())
        compiled = self.runtime == process.MICROPYTHON
        self.path = [process.compiled_firmware()] if compiled else process.firmware_path()
        self.technician = Technician(self.world)
        self.bench = Bench(self.circuit)
        self.restarts: list[int] = []
        self._use_socket = use_socket
        self._state_is_kept = bool(state)
        self._process: process.Process | None = None
        self._failure = ""
        self._stopping = False
        self._swapping = threading.Lock()
        self._up = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> Self:
        self.world.sky.sun(self.world.time)  # The first call is slow, and would silence the board.
        self.bench.on_idle = self._on_idle
        self._keep_saving()
        self.cable = Cable(self.technician.overhear, self._use_socket)
        self.port = self.cable.port
        self._thread.start()
        self._up.wait()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, _: BaseException | None, __: TracebackType | None
    ) -> None:
        self.stop()
        self._thread.join()
        self.cable.close()
        self.state.close()
        self._scratch.cleanup()
        if kind is not KeyboardInterrupt:
            self.check()

    def configure(self, **sections: Any) -> None:
        """Change parts of `config`, which replaces the device's own at the next start."""
        self.config = config.checked(self.config | sections)
        self.install["config.json"] = json.dumps(self.config).encode()

    def restart(self, idle_speed: float | None) -> None:
        """From a planned event: reset the processor, and come up at another pace."""
        self.idle_speed = idle_speed
        raise Restart(wire.REQUESTED)

    def stop(self) -> None:
        """Switch the instrument off. Any thread may call this, and so may a planned event."""
        with self._swapping:
            self._stopping = True
            if self._process:
                self._process.kill()

    def cut_power(self) -> None:
        """Cut the power at once, and restore it."""
        with self._swapping:
            if self._process:
                self._process.kill()

    def wait(self, timeout_s: float | None = None) -> bool:
        """Wait until the instrument is switched off or its program ends. False on a time-out."""
        self._thread.join(timeout_s)
        self.check()
        return not self._thread.is_alive()

    def check(self) -> None:
        """Raise if the firmware has crashed, or a chip has refused it."""
        if self._failure:
            raise DeviceError(f"the simulated instrument failed: {self._failure}")

    def _on_idle(self) -> None:
        if self.idle_speed == 0:
            self.technician.wait_for_morning()
        self.state.save()

    def _keep_saving(self) -> None:
        if self._state_is_kept:
            self.state.save()
        self.bench.at(self.world.time + LEAD_S / 2, self._keep_saving)

    def _run(self) -> None:
        try:
            cause = wire.POWER_CUT
            while running := self._launch(cause):
                cause = self._live(running)
                self.restarts += [] if self._stopping else [cause]
                self.circuit.reset(power_lost=cause == wire.POWER_CUT)
                self.world.time += _RESTART_S
        except (Halted, Refusal, DeviceError) as error:
            self._failure = str(error)
        except Exception as error:
            self._failure = repr(error)
            raise
        finally:
            self._up.set()

    def _live(self, running: process.Process) -> int:
        """Serve the processor until it next restarts, and give the cause."""
        try:
            self.bench.serve(running.requests, running.replies)
        except Restart as restart:
            return restart.cause
        except OSError as error:  # On Windows, a pipe to a dead process is an invalid argument.
            if not (running.killed or isinstance(error, ConnectionError)):
                raise
        finally:
            running.close()
        if not running.killed:
            raise Halted(f"{self.runtime} stopped by itself")
        return wire.POWER_CUT

    def _launch(self, cause: int) -> process.Process | None:
        scratch = Path(self._scratch.name)
        sources = {name: scratch / f"install-{i}" for i, name in enumerate(self.install)}
        for name, source in sources.items():
            source.write_bytes(self.install[name])
        options = {
            "device": self.device,
            "started_by": cause,
            "flash": str(self.state.flash),
            "flash_bytes": self.state.flash_bytes,
            "install": {name: str(source) for name, source in sources.items()},
            "cut_at": self.cut_at_write,
            "first_tick_ms": self.first_tick_ms,
            "idle_speed": self.idle_speed,
            "main": self.main,
            "path": self.path,
        }
        self.install, self.cut_at_write = {}, 0
        with self._swapping:
            if self._stopping:
                return None
            self._process = running = process.launch(self.runtime, options, scratch)
        self.cable.plug(running.usb_in, running.usb_out)
        # The first message comes after the files are installed, so from then on a stop loses none.
        if running.requests.peek(1) and self.state.is_new:
            self.state.is_new = False
            self.state.save()
        self._up.set()
        return running
