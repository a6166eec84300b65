"""The sun's position, the calendar and the shadow sensor's geometry."""

import math
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pvlib import spa

from heliospec.sim.world.scene import World
from heliospec.sim.world.sky import direction
from heliospec.sim.world.surfaces import Plane
from heliospec_fw import calendar, shadow, sun, vectors


@pytest.fixture
def single_precision(monkeypatch):
    """Make every function in `sun` and `vectors` take and give float32, as on the board."""

    def rounded(function):
        return lambda *values: np.float32(function(*map(np.float32, values)))

    for module in (sun, vectors):
        for name in ("sin", "cos", "tan", "atan2", "sqrt", "radians", "degrees"):
            monkeypatch.setattr(module, name, rounded(getattr(math, name)), raising=False)


def test_the_sun_in_single_precision_against_nrels_algorithm(single_precision):
    rng = np.random.default_rng(1)
    errors = []
    for latitude, longitude in rng.uniform((-66, -180), (66, 180), (40, 2)):
        times = rng.integers(1_750_000_000, 2_500_000_000, 40)
        position = spa.solar_position(times * 1.0, latitude, longitude, 0, 1010, 10, 69, 0.5667)
        for time, elevation, azimuth in zip(times, position[2], position[4], strict=True):
            if elevation > 5:
                found = sun.direction(int(time), np.float32(latitude), np.float32(longitude))
                assert all(isinstance(part, np.float32) for part in found)
                errors.append(math.degrees(math.dist(found, direction(azimuth, elevation))))
    assert len(errors) > 500
    assert max(errors) < 0.015


@given(st.integers(0, 60_000))
def test_the_calendar(days):
    day = date(1970, 1, 1) + timedelta(days)
    assert calendar.date_from_days(days) == (day.year, day.month, day.day)
    assert calendar.days_from_date(day.year, day.month, day.day) == days


@given(st.floats(0, 90), st.floats(0, 360), st.floats(0, 8))
def test_the_shadow_leads_to_the_surfaces_normal(tilt_deg, azimuth_deg, hours):
    world = World(under_test=Plane(tilt_deg, azimuth_deg))
    world.time += 3600 * hours
    normals = shadow.surface_normals(world.sun_on_sensor(), world.sky.sun(world.time))
    assert min(math.dist(normal, world.under_test.normal) for normal in normals) < 1e-6
