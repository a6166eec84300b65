"""An instrument as just assembled, before and after `calibrate`, against the world's truth."""

import math

import numpy as np
import pytest

from heliospec.analysis.reflectance.conic import conic
from heliospec.device.calibration.procedure import STEPS, calibrate
from heliospec.device.calibration.session import CalibrationChoices
from heliospec.device.link import connect
from heliospec.device.measure import measure_collector, measure_irradiance, measure_mirror
from heliospec.optics.mount_alignment import axis_angles_deg
from heliospec.optics.solar_lines import through_slit
from heliospec.runs.calibration import GRID_NM, Calibration
from heliospec.sim.simulator import Simulator
from heliospec.sim.world import truth
from heliospec.sim.world.scene import World
from heliospec.sim.world.sky import WAVELENGTH_NM, Sky, direction, solar_mean
from heliospec.sim.world.surfaces import Collector
from heliospec.store.database import open_store
from support.spots import Watched

LIMITS = {
    "reflectance": 0.003,
    "points_lost": 1,
    "b0": 0.005,
    "shadow_deg": 0.3,
    "incidence_deg": 0.3,
    "pointing_deg": 0.3,
    "wavelength_nm": 0.7,
}


def stored(db, run):
    with open_store(db) as store:
        return list(store.run_records(run))


def held(sim):
    with connect(sim.port) as link:
        return Calibration.parse(link.ask("get_calibration")["text"])


def pointing_error_deg(sim):
    """The worst over the whole sphere, where the mount follows its calibration."""
    angles = np.array(list((held(sim).keys["mount"] or {}).values()) or [180_000, 0, 0, 0]) / 1000
    wanted = [(azimuth, height) for azimuth in range(0, 360, 30) for height in range(-75, 76, 30)]
    mechanics, chords = sim.world.mechanics, []
    for sky, (azimuth, elevation) in zip(wanted, axis_angles_deg(wanted, angles), strict=True):
        looking = mechanics.on_base(azimuth, elevation + mechanics.offset_deg)
        chords.append(math.dist(looking, direction(*sky)))
    return math.degrees(max(chords))


def reflectance_error(sim, db, run, suffix="", spot_share=1.0):
    (record,) = stored(db, run)
    mirror = sim.technician.samples[record.fields["name"]]
    cosine = math.cos(math.radians(mirror.incidence_deg(sim.world.sky.sun(record.time))))
    true = solar_mean(mirror.specular(record.time, cosine, 0.0125), (340, 850))
    return conic(f"run:{run}{suffix}", db=db).to_dict()["value"] - true * spot_share


def errors(sim, db):
    """The largest of each kind, and the run of the dull mirror, on which linearity tells most."""
    runs = [measure_mirror(sim.port, name, db=db).run for name in ("clean", "dull")]
    collector, sky = sim.technician.samples["collector"], sim.world.sky
    test = measure_collector(sim.port, points=5, interval_min=48, db=db)
    angles = [
        np.array([record.fields["shadow_mdeg"], record.fields["incidence_mdeg"]]) / 1000
        - sim.technician.samples[record.fields["name"]].incidence_deg(sky.sun(record.time))
        for run in (*runs, test.run)
        for record in stored(db, run)
        if not record.flags
    ]
    shadow_deg, incidence_deg = np.abs(angles).max(axis=0)
    return runs[1], {
        "reflectance": max(abs(reflectance_error(sim, db, run)) for run in runs),
        "points_lost": sum(bool(record.flags) for record in stored(db, test.run)),
        "b0": abs(test.b0 - truth.incidence_modifier(collector, test.incidence_deg)[0]),
        "shadow_deg": shadow_deg,
        "incidence_deg": incidence_deg,
        "pointing_deg": pointing_error_deg(sim),
        "wavelength_nm": np.abs(held(sim).wavelength_nm - sim.circuit.head.wavelength_nm).max(),
    }


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.soak) for seed in range(1, 10))]
)
def test_before_and_after(seed, tmp_path):
    db, sim = str(tmp_path / "store.db"), Simulator(seed, calibrated=False)
    sim.technician.samples.update(
        dull=Watched(30, 90, dust=0.5), collector=Collector(37, 180, gloss=0.5 - 0.05 * seed)
    )
    with sim:
        as_built_deg = pointing_error_deg(sim)
        assert not calibrate(sim.port, ["mount"], db=db).failures
        old_run, before = errors(sim, db)
        old_spot_share = sim.technician.samples["dull"].spot_share
        result = calibrate(sim.port, set(STEPS) - {"mount"}, db=db)
        _, after = errors(sim, db)
        repeats = [measure_mirror(sim.port, "clean", db=db).to_dict()["value"] for _ in range(10)]

    before["pointing_deg"] = as_built_deg
    # No calibration takes out the chance of the grains, so these are against the spot itself.
    as_read, recomputed = (
        abs(reflectance_error(sim, db, old_run, suffix, old_spot_share))
        for suffix in ("", "@latest")
    )
    for name, limit in LIMITS.items():
        print(f"seed {seed} {name}: {before[name]:.4f} before, {after[name]:.4f} after")
        assert after[name] < limit, name
    print(f"seed {seed} recomputed: from {as_read:.4f} to {recomputed:.4f}")
    print(f"seed {seed} repeats: {np.std(repeats, ddof=1):.5f}")
    assert not result.failures
    assert np.std(repeats, ddof=1) < 0.001
    assert all(
        before[name] > LIMITS[name] for name in ("shadow_deg", "pointing_deg", "wavelength_nm")
    )
    assert recomputed < max(as_read / 2, 0.0015)  # three times a reading's noise

    found = result.to_dict()["steps"]
    arrays = sim.circuit.arrays
    for axis, height_um, beside_um in zip("xy", arrays.height_um, arrays.beside_um, strict=True):
        assert found["shadow"][f"height_{axis}_um"] == pytest.approx(height_um, abs=4)
        assert found["shadow"][f"centre_{axis}_px"] == pytest.approx(
            64 + beside_um / 63.5, abs=0.05
        )
    head = sim.circuit.head
    assert found["dark"]["doubling_k"] == pytest.approx(head.doubling_k, abs=0.4)
    dark_counts, low, high = head.nonlinearity.read(
        np.array([0.11 * head.dark_v_per_s * 65536 / 5, 4100, 45_500])
    )
    assert found["dark"]["rate_per_s"] == pytest.approx(dark_counts / 0.11, rel=0.04)
    assert found["linearity"]["departure_low"] == pytest.approx(low / 4100 - 1, abs=0.003)
    assert found["linearity"]["departure_high"] == pytest.approx(high / 45_500 - 1, abs=0.002)


def test_the_sun_is_found_in_the_south_and_far_from_the_heading(tmp_path):
    sim = Simulator(world=World(5, sky=Sky(-27.5)), calibrated=False)
    sim.world.mechanics.heading_deg, sim.world.mechanics.lean_deg = 300.0, 4.0
    with sim:
        assert not calibrate(sim.port, ["mount"], db=str(tmp_path / "store.db")).failures
        assert pointing_error_deg(sim) < 0.3


@pytest.mark.parametrize(("source", "most_u"), [("model", 0.2), ("dni", 0.08), ("beam", 0.06)])
def test_irradiance_under_a_hazy_sky_is_within_its_uncertainty(source, most_u, tmp_path):
    db, sim = str(tmp_path / "store.db"), Simulator(2)
    sky = sim.world.sky
    sky.haze = 0.08
    beam = sky.clear_beam(sim.world.time + 30)
    np.savetxt(path := tmp_path / "beam.txt", np.column_stack([WAVELENGTH_NM, beam]))
    choices = {
        "model": CalibrationChoices(),
        "dni": CalibrationChoices(dni_w_m2=beam.sum() + 8),  # and what lies beyond 2500 nm
        "beam": CalibrationChoices(beam=path),
    }
    with sim:
        assert not calibrate(sim.port, ["irradiance"], choices[source], db=db).failures
        measured = measure_irradiance(sim.port, db=db)
    (spectrum,), (record,) = measured.analysis.spectra, stored(db, measured.run)
    level = sky.clear_beam(record.time) * sky.sun(record.time)[2] + sky.skylight(record.time)
    true = through_slit(WAVELENGTH_NM, level, GRID_NM, 11)
    error, u = spectrum.values.sum() / true.sum() - 1, spectrum.values_u.sum() / true.sum()
    print(f"{source}: error {error:+.3f}, u {u:.3f}")
    assert (spectrum.quantity, spectrum.metadata["unit"]) == ("irradiance", "W/m²/nm")
    assert np.all(np.abs(spectrum.values - true) < 2 * spectrum.values_u)
    assert abs(error) < u < most_u
