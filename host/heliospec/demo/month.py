"""A station's month: dust, rain and an outage, reported through the embedded broker."""

from datetime import UTC, datetime

from heliospec.analysis.soiling.history import soiling
from heliospec.demo.checks import Check, Part
from heliospec.mqtt.listener import Listener
from heliospec.results import Progress, no_progress
from heliospec.sim.simulator import Simulator
from heliospec.sim.station import Broker, make_station, run_days
from heliospec.sim.world import truth
from heliospec.sim.world.sky import DAY_S
from heliospec.sim.world.surfaces import Mirror
from heliospec.store.database import open_store

DAYS = 30
OUTAGE_DAYS = (14, 19)

_INTERVAL_MIN = 300  # about two readings a day, at hours and angles that shift
_INCIDENCE_DEG = 15.0


def month(simulator: Simulator, db: str, progress: Progress = no_progress) -> Part:
    """Run the simulator as a station with one mirror, and compare the analysis with its world."""
    world = simulator.world
    start, end = world.time, world.time + DAYS * DAY_S
    world.outages.append((start + OUTAGE_DAYS[0] * DAY_S, start + OUTAGE_DAYS[1] * DAY_S))
    with Listener("mqtt://127.0.0.1:0", db, embedded_broker=True).in_background() as listener:
        make_station(
            simulator,
            Broker(listener.url),
            days=DAYS,
            interval_min=_INTERVAL_MIN,
            mirrors=1,
            first_name="M1",
        )
        station = run_days(simulator, DAYS, progress)
    with open_store(db) as store:
        store.close_recording(station.device, end)
        stored = store.device(station.device).records

    now = datetime.fromtimestamp(end, UTC)
    result = soiling(station.device, db, incidence_deg=_INCIDENCE_DEG, now=now)
    (found,) = result.mirrors
    mirror = world.surfaces[found.name]
    assert isinstance(mirror, Mirror)
    times = [time.timestamp() for time in found.times]
    true_rate = truth.soiling_rate(mirror, times, _INCIDENCE_DEG)
    rains = sum(when < times[-1] for when, _ in mirror.cleanings)
    rate = found.rate
    checks = [
        Check(
            "Station: soiling (% a day)",
            *(100 * x for x in (true_rate, rate.per_day, rate.per_day_u)),
        ),
        Check("Station: rains", rains, len(found.cleanings)),
        Check("Station: records stored", station.records, stored),
    ]
    return Part(checks, [result])
