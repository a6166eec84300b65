"""What `heliospec sim` runs."""

from collections.abc import Callable
from pathlib import Path

from heliospec.results import Progress, no_progress
from heliospec.sim.simulator import Simulator
from heliospec.sim.station import INTERVAL_MIN, Broker, StationRun, make_station, run_days


def serve_instrument(
    on_ready: Callable[[Simulator], None],
    *,
    seed: int = 0,
    state: str | Path | None = None,
    calibrated: bool = True,
    nir: bool = False,
    broker: Broker | None = None,
    interval_min: int = INTERVAL_MIN,
    speed: float = 60,
    use_socket: bool = False,
) -> None:
    """Serve a simulated instrument until it is interrupted.

    With a `broker` it is a station, whose time runs at `speed` times real time.
    """
    simulator = Simulator(seed, state=state, calibrated=calibrated, use_socket=use_socket)
    if nir:
        simulator.circuit.fit_nir_head()
    if broker:
        make_station(simulator, broker, interval_min=interval_min)
        simulator.idle_speed = speed
    with simulator:
        on_ready(simulator)
        while not simulator.wait(0.5):
            pass


def simulate_station(
    days: float,
    broker: Broker | None = None,
    *,
    seed: int = 0,
    state: str | Path | None = None,
    interval_min: int = INTERVAL_MIN,
    progress: Progress = no_progress,
) -> StationRun:
    """Run a simulated station for some days, and wait until a listener has stored every record."""
    simulator = Simulator(seed, state=state)
    make_station(simulator, broker, days=days, interval_min=interval_min)
    return run_days(simulator, days, progress)
