"""Mirror tests on the simulated instrument, with their errors and times."""

import math

from heliospec.sim.simulator import Simulator
from heliospec.sim.world import truth
from heliospec.sim.world.shapes import Shape
from heliospec.sim.world.surfaces import Mirror
from heliospec_core import record as records
from heliospec_core.fixed import ONE

HELIOSTAT = Shape((60, 60))


def without_nights(seed):
    sim = Simulator(seed)
    sim.technician.wait_for_morning = lambda: None
    return sim


def timed(sim, link, name, **plane):
    """A mirror test's record, its error at 12.5 mrad, and the instrument's seconds."""
    began, data = sim.world.time, []
    run = link.ask("mirror", name=name, **plane)["run"]
    seconds = sim.world.time - began
    link.ask("read", after=run - 1, on_record=data.append)
    record, mirror = records.decode(data[0]), sim.technician.samples[name]
    true_deg = mirror.incidence_deg(sim.world.sky.sun(record.time))
    value = record.fields.get("reflectance", [math.nan] * 3)[1] / ONE
    return record, value - truth.reflectance(mirror, record.time, true_deg), seconds


def facing(sim, incidence_deg, **how):
    """A mirror that the sun now meets at this angle."""
    east, north, up = sim.world.sky.sun(sim.world.time)
    tilt_deg = math.degrees(math.acos(up)) - incidence_deg
    return Mirror(tilt_deg, math.degrees(math.atan2(east, north)), **how)
