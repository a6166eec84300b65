"""The near-infrared head reads a spot of its own, 45 mm from the main head's."""

import math

import numpy as np
import pytest

from heliospec.analysis.reflectance.weigh import weigh
from heliospec.device.measure import measure_mirror
from heliospec.sim.chips import nirscan
from heliospec.sim.world.shapes import Shape
from heliospec.sim.world.sky import solar_mean
from heliospec.sim.world.surfaces import Mirror
from support.mirror_tests import without_nights

BAND = (1000, 1300)


def with_both_heads(seed):
    sim = without_nights(seed)
    sim.circuit.fit_nir_head()
    return sim


def error_and_u(mirror, run, db):
    (found,) = weigh(f"run:{run}#12.5", band=BAND, db=db).to_dict()["results"]
    return found["value"] - solar_mean(mirror.when_clean(0.0125), BAND), found["value_u"]


@pytest.mark.parametrize("seeds", [[0], pytest.param(range(20), marks=pytest.mark.soak)], ids=len)
def test_the_uncertainty_holds_sag_and_ripple_between_the_two_spots(seeds, tmp_path):
    db, pairs = str(tmp_path / "store.db"), []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        with with_both_heads(seed) as sim:
            for name in "ab":
                mirror = Mirror(rng.uniform(15, 25), rng.uniform(70, 120), shape=Shape.drawn(rng))
                sim.technician.samples[name] = mirror
                pairs.append(error_and_u(mirror, measure_mirror(sim.port, name, db=db).run, db))
    error, u = np.abs(np.transpose(pairs))
    print(f"largest {error.max():.4f}, rms {np.sqrt(np.mean(error**2)):.4f}, mean u {u.mean():.4f}")
    print(f"{np.sum(error <= 2 * u)} of {len(u)} within 2 u, worst {np.max(error / u):.1f} u")
    assert np.all(error < 4 * u) and np.mean(error <= 2 * u) >= 0.9


def test_a_shaded_infrared_spot_is_left_out_while_the_main_one_is_clear(tmp_path):
    db = str(tmp_path / "store.db")
    with with_both_heads(1) as sim:
        east, north, up = sim.world.sky.sun(sim.world.time)
        plane = math.degrees(math.acos(up)) - 10, math.degrees(math.atan2(east, north))
        sim.technician.samples["mirror"] = mirror = Mirror(*plane)
        result = measure_mirror(sim.port, db=db)
    assert result.band_nm == (340, 850) and "may be shaded" in " ".join(result.warnings)
    assert abs(result.value - solar_mean(mirror.when_clean(0.0125), (340, 850))) < 0.002


def test_a_head_three_times_as_sensitive_is_read_at_a_lower_gain(tmp_path, monkeypatch):
    db, response = str(tmp_path / "store.db"), nirscan._response
    monkeypatch.setattr(nirscan, "_response", lambda configuration: 3 * response(configuration))
    with with_both_heads(2) as sim:
        sim.technician.samples["mirror"] = mirror = Mirror(20, 90)
        error, _ = error_and_u(mirror, measure_mirror(sim.port, db=db).run, db)
    assert abs(error) < 0.003
