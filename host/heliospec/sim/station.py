"""A simulated monitoring station: two mirrors gathering dust, in weather that follows the seed."""

import math
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from heliospec.device.link import connect
from heliospec.errors import DeviceError, InputError
from heliospec.mqtt.keys import station_key
from heliospec.results import Progress, Result, Table, no_progress
from heliospec.sim.simulator import Simulator
from heliospec.sim.world.dust import Grains
from heliospec.sim.world.scene import World
from heliospec.sim.world.shapes import Shape
from heliospec.sim.world.sky import DAY_S
from heliospec.sim.world.surfaces import Mirror
from heliospec_core import config, topics

MAX_DAYS = 3660
INTERVAL_MIN = 120

# name, tilt and azimuth in degrees, optical depth gained in a day
_MIRRORS = (("level", 0.0, 180.0, 0.005), ("tilted", 12.0, 160.0, 0.003))
_HEIGHT_M = 0.24  # of the head's axes above the coupons
_RAIN_EVERY_DAYS = 11
_DELIVERY_SPEED = 100
_HOPELESS = ("wrong user or password", "is not trusted", "settings can't work")


@dataclass(frozen=True)
class Broker:
    """How a simulated station reaches its broker. The URL may hold a user and password."""

    url: str
    password: str | None = None
    ca_file: str | Path | None = None
    key_file: str | Path | None = None

    def settings(self, device: str) -> dict[str, Any]:
        """The `network` part of that device's configuration."""
        try:
            broker = topics.Broker(self.url)
        except ValueError as error:
            raise InputError(str(error)) from None
        if broker.tls and not self.ca_file:
            raise InputError("a station checks its broker's certificate: give the CA's file")
        user, _, password = map(unquote, broker.login.partition(":"))
        return {
            "broker": str(broker),
            "ssid": "simulated",
            "user": user,
            "password": password or self.password or "",
            "ca": Path(self.ca_file).read_text(errors="replace") if self.ca_file else "",
            "key": station_key(device, self.key_file).key if self.key_file else "",
            "keepalive_s": 3600,
        }


@dataclass(frozen=True, kw_only=True)
class StationRun(Result):
    """`records` counts all that the station has logged, and `acknowledged` those now stored."""

    device: str
    runtime: str
    records: int
    acknowledged: int

    @property
    def title(self) -> str:
        return "Simulated station"

    def to_dict(self) -> dict[str, Any]:
        keys = ("device", "runtime", "records", "acknowledged")
        return {key: getattr(self, key) for key in keys}

    def tables(self) -> Sequence[Table]:
        return ()

    def statements(self) -> Sequence[str]:
        return [
            f"Station {self.device} has logged {self.records} records, and a listener has stored "
            f"{self.acknowledged} of them.",
            f"The firmware ran in {self.runtime}.",
        ]


def make_station(
    simulator: Simulator,
    broker: Broker | None = None,
    *,
    days: float = MAX_DAYS,
    interval_min: int = INTERVAL_MIN,
    mirrors: int = len(_MIRRORS),
    first_name: str = _MIRRORS[0][0],
) -> None:
    """Turn a simulator that has not started into a station, with weather for so many more days."""
    watched = [(first_name, *_MIRRORS[0][1:]), *_MIRRORS[1:]][:mirrors]
    world, began = simulator.world, simulator.state.began
    rng = np.random.default_rng([world.seed, 7])
    for name, tilt_deg, azimuth_deg, dust_per_day in watched:
        # A mirror is never set up quite as its configuration says.
        mirror = Mirror(tilt_deg + 0.4, azimuth_deg - 1, dust_per_day=dust_per_day, since=began)
        mirror.grains, mirror.height_m = Grains.drawn(rng), _HEIGHT_M
        mirror.shape = Shape(world.radii_m) if world.radii_m else Shape.drawn(rng)
        world.surfaces[name] = mirror
    _make_weather(world, began, math.ceil((world.time - began) / DAY_S + days) + 1)
    keys = ("name", "tilt_deg", "azimuth_deg")
    try:
        simulator.configure(
            mirrors=[dict(zip(keys, item, strict=False)) for item in watched],
            schedule={"interval_min": interval_min},
            network=broker and broker.settings(simulator.device),
        )
    except config.ConfigError as error:
        raise InputError(str(error)) from None


def run_days(simulator: Simulator, days: float, progress: Progress = no_progress) -> StationRun:
    """Run a station as fast as it will go. Then, if it has a broker, wait until all is stored.

    It waits for a broker or a listener however late, but not on a wrong password or certificate.
    """
    if not 0 <= days <= MAX_DAYS:
        raise InputError(f"a simulated station runs for 0 to {MAX_DAYS} days, not {days:g}")
    start = simulator.world.time
    simulator.idle_speed = None
    simulator.bench.at(start + days * DAY_S, lambda: _end_schedule(simulator))
    restarted = threading.Event()
    simulator.bench.at(start + days * DAY_S, restarted.set)
    with simulator:
        while not restarted.is_set() and not simulator.wait(0.1):
            progress("Simulating days", (simulator.world.time - start) / DAY_S, days)
        with connect(simulator.port) as link:
            state = link.hello
            while simulator.config.get("network") and state["acknowledged"] < state["last"]:
                cause = link.ask("link")["link"]
                if any(words in cause for words in _HOPELESS):
                    raise DeviceError(f"the station keeps its records, and can't connect: {cause}")
                step = f"Waiting for a listener to store every record; the link: {cause}"
                progress(step, state["acknowledged"], state["last"])
                time.sleep(0.1)
                state = link.greet()
    return StationRun(
        device=simulator.device,
        runtime=simulator.runtime,
        records=state["last"],
        acknowledged=state["acknowledged"],
    )


def _end_schedule(simulator: Simulator) -> None:
    """Restart with no schedule, so that the log stops growing while its end is delivered."""
    simulator.configure(schedule={})
    simulator.world.outages.clear()
    simulator.restart(idle_speed=_DELIVERY_SPEED)


def _make_weather(world: World, began: float, days: int) -> None:
    """Each day's weather follows from the seed and the day alone, so a run can be continued."""
    first_midnight = began - 3600 * world.sky.solar_hour(began)
    for day in range(1, days):
        rng = np.random.default_rng([world.seed, 5, day])
        midnight = first_midnight + day * DAY_S
        if rng.random() < 0.25:
            start = midnight + 3600 * rng.uniform(7, 15)
            world.sky.clouds.append((start, start + 3600 * rng.uniform(1, 5)))
        if rng.random() < 0.15:
            world.sky.dews.append((midnight + 3 * 3600, midnight + 3600 * rng.uniform(7, 9)))
        if day % _RAIN_EVERY_DAYS == 0:
            share = rng.uniform(0.6, 0.95)
            for surface in world.surfaces.values():
                if isinstance(surface, Mirror):
                    surface.cleanings.append((midnight + 3600, share))
