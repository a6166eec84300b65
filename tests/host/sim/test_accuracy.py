"""Through firmware, serial port and store, against the world's truth, with the noise on."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest

from heliospec.analysis.collector.iam import iam
from heliospec.analysis.reflectance.cleanliness import cleanliness
from heliospec.device.link import connect
from heliospec.device.measure import measure_collector, measure_mirror
from heliospec.formats.spectra import read_spectra
from heliospec.optics.plane import Plane
from heliospec.sim.simulator import Simulator
from heliospec.sim.world import truth
from heliospec.sim.world.dust import Grains
from heliospec.sim.world.shapes import Shape
from heliospec.sim.world.sky import WAVELENGTH_NM
from heliospec.sim.world.surfaces import Collector, Mirror
from heliospec.store.database import open_store
from heliospec_core.fixed import ONE
from support.spots import Watched

BAND = (340, 850)
SEEDS = range(20)
KINDS = ("flat", "coupon", "heliostat", "trough")


def stored(db, run):
    with open_store(db) as store:
        return list(store.run_records(run))


def true_reflectance(sim, mirror, record, acceptance_mrad=12.5):
    incidence_deg = mirror.incidence_deg(sim.world.sky.sun(record.time))
    return truth.reflectance(mirror, record.time, incidence_deg, acceptance_mrad)


def drawn_shape(kind, rng):
    """All but the flat one also bow with heat and have a ripple."""
    if kind == "flat":
        return Shape()
    radii_m = {
        "coupon": None,
        "heliostat": (radius_m := 60 / rng.choice([1, rng.uniform(0.2, 1)]), radius_m),
        "trough": tuple(rng.permutation([3.42, math.inf])),
    }
    return Shape.drawn(rng, radii_m[kind])


def drawn_pairs(rng, kinds):
    """A clean and a dusty mirror of each kind."""
    pairs = {}
    for kind in kinds:
        plane = rng.uniform(20, 27), rng.uniform(70, 120)  # The incidence is 35 to 45°.
        make = {"haze": rng.uniform(0, 0.01), "haze_rad": rng.uniform(0.005, 0.015)}
        pairs[kind] = [
            Watched(
                *plane, **make, dust=dust, grains=Grains.drawn(rng), shape=drawn_shape(kind, rng)
            )
            for dust in (0, rng.uniform(0.01, 0.1))
        ]
    return pairs


def run_seed(seed, db, errors, kinds):
    """Adds (error, stated uncertainty) pairs. The truth is a mirror's mean, unless it says spot."""
    rng = np.random.default_rng(seed)
    sim, pairs = Simulator(seed), drawn_pairs(rng, kinds)
    for kind, pair in pairs.items():
        sim.technician.samples.update({f"{kind} {i}": each for i, each in enumerate(pair)})
    collector = Collector(
        *(37, 180, rng.uniform(1.25, 1.53)), gloss=rng.uniform(0, 0.5), shape=Shape((30, 30))
    )
    sim.technician.samples["collector"] = collector
    with sim:
        runs = {
            kind: [measure_mirror(sim.port, f"{kind} {i}", db=db) for i in (0, 1)] for kind in kinds
        }
        test = measure_collector(sim.port, points=5, interval_min=45, db=db)

    for kind, results in runs.items():
        true_values = []
        for mirror, measured in zip(pairs[kind], results, strict=True):
            (record,) = stored(db, measured.run)
            for cone, own in zip(measured.results, record.fields["reflectance"], strict=True):
                mrad = cone["acceptance_mrad"]
                error = cone["value"] - true_reflectance(sim, mirror, record, mrad)
                errors[f"reflectance {mrad:g}", kind].append((error, cone["value_u"]))
                errors["device less host", ""].append((own / ONE - cone["value"], 0))
            true_values.append(true_reflectance(sim, mirror, record))
            error = measured.value - true_values[-1] * mirror.spot_share
            errors["reflectance of the spot", kind].append((error, 0))
        ratio = cleanliness(*(f"run:{item.run}" for item in results), db=db)
        error = ratio.measured - true_values[1] / true_values[0]
        errors["cleanliness", kind].append((error, ratio.cleanliness_u))
        error = ratio.measured - true_values[1] * mirror.spot_share / true_values[0]
        errors["cleanliness of the spot", kind].append((error, 0))

    true_b0, true_normal = truth.incidence_modifier(collector, test.incidence_deg)
    errors["b0", ""].append((test.b0 - true_b0, test.b0_u))
    errors["normal τα", ""].append((test.tau_alpha_n - true_normal, test.tau_alpha_n_u))
    error = test.b0_0_to_60_deg - truth.incidence_modifier(collector, range(0, 61, 10))[0]
    errors["b0 from 0 to 60°", ""].append((error, test.b0_0_to_60_deg_u))
    errors["b0 as printed", ""].append(
        (iam(f"run:{test.run}", form="printed", db=db).b0 - true_b0, 0)
    )
    for record in stored(db, test.run):
        errors["points lost", ""].append((bool(record.flags), 0))
        if record.flags:
            continue
        true_deg = collector.incidence_deg(sim.world.sky.sun(record.time))
        errors["mount angle", ""].append((record.fields["incidence_mdeg"] / 1000 - true_deg, 0))
        errors["shadow angle", ""].append((record.fields["shadow_mdeg"] / 1000 - true_deg, 0))


@pytest.mark.parametrize("seeds", [range(2), pytest.param(SEEDS, marks=pytest.mark.soak)], ids=len)
def test_mirrors_and_covers_of_every_shape(seeds, tmp_path):
    pairs = defaultdict(list)
    for seed in seeds:
        run_seed(seed, str(tmp_path / "store.db"), pairs, KINDS)
    errors = {key: np.abs(np.array(values)[:, 0]) for key, values in pairs.items()}
    scores = defaultdict(list)
    for (name, kind), values in pairs.items():
        error, u = np.transpose(values)
        print(
            f"{name}, {kind}: largest {errors[name, kind].max():.5f} of {len(error)}, mean "
            f"{error.mean():+.5f}, rms {np.sqrt(np.mean(error**2)):.5f}, mean u {u.mean():.5f}"
        )
        scores[name] += list(np.abs(error / u)) if u.all() else []
    scores = {name: np.array(values) for name, values in scores.items() if values}
    for name, values in scores.items():
        print(
            f"{name}: {np.sum(values <= 2)} of {len(values)} within 2 u, worst {values.max():.1f} u"
        )

    limits = {
        "points lost": 1,
        "b0": 0.005,
        "b0 from 0 to 60°": 0.005,
        "shadow angle": 0.3,
        "mount angle": 0.3,
        "device less host": 0.00005,
    }
    for (name, kind), values in errors.items():
        # A spot's grains alone put it up to 0.0027 from its mirror's mean. So one reading is held
        # to its own spot, and to the mean through u. The next test holds three spots to the mean.
        if name.endswith("of the spot"):
            assert values.max() < (0.005 if kind == "trough" else 0.003), (name, kind)
        assert values.max() < limits.get(name, math.inf), name
    # Eq. 6 of Tian et al. as printed misses the truth that the radiometric form recovers.
    assert errors["b0 as printed", ""].mean() > limits["b0"]
    every = np.concatenate(list(scores.values()))
    assert every.max() < 4 and np.mean(every <= 2) >= 0.9
    if seeds == SEEDS:
        assert 0.9 <= np.mean(scores["reflectance 12.5"] <= 2) <= 0.99
        assert np.mean(every <= 2) <= 0.99
        for name, values in scores.items():  # No uncertainty is twice as wide as it need be.
            assert np.sqrt(np.mean(values**2)) > 0.5, name


@pytest.mark.soak
def test_three_spots_give_the_mirror_s_mean(tmp_path):
    """Moving the head by 2 cm puts the beam on other grains."""
    db, errors = str(tmp_path / "store.db"), defaultdict(list)

    def mean_and_truth(sim, mirror):
        found = []
        for distance_m in (0.35, 0.37, 0.39):
            sim.technician.samples["mirror"] = replace(mirror, distance_m=distance_m)
            measured = measure_mirror(sim.port, db=db)
            (record,) = stored(db, measured.run)
            found.append((measured.value, true_reflectance(sim, mirror, record)))
        return np.mean(found, axis=0)

    for seed in SEEDS:
        with Simulator(seed) as sim:
            for kind, pair in drawn_pairs(np.random.default_rng(seed), KINDS).items():
                clean, dusty = (mean_and_truth(sim, mirror) for mirror in pair)
                errors["reflectance", kind] += [np.subtract(*clean), np.subtract(*dusty)]
                errors["cleanliness", kind].append(np.subtract(*dusty / clean))
    largest = {key: np.abs(values).max() for key, values in errors.items()}
    print(*(f"{name}, {kind}: {error:.5f}" for (name, kind), error in largest.items()), sep="\n")
    for (name, kind), error in largest.items():
        assert error < (0.006 if kind == "trough" else 0.003), (name, kind)


def test_the_shadow_angle_from_0_to_70_degrees(tmp_path):
    angles_deg = np.linspace(0, 70, 8)
    worst = 0.0
    for seed in SEEDS:
        sim = Simulator(seed)
        sim.main = str(program := tmp_path / "main.py")
        program.write_text(f"""
import gc, time
gc.threshold(24_576)  # as main.py does
from heliospec_fw import vectors
from heliospec_fw.board import Board
from heliospec_fw.instrument import Instrument
from heliospec_fw.sequences import surface
instrument = Instrument(Board())
with open({str(tmp_path / "angles")!r}, "w") as file:
    for _ in range({len(angles_deg)}):
        time.sleep(10)
        print(vectors.angle_deg(surface.sun_on_surface(instrument), vectors.UP), file=file)
""")
        world, bearings = sim.world, np.random.default_rng(seed).uniform(0, 2 * np.pi, 8)
        for step, angle in enumerate(np.radians(angles_deg)):
            sun = np.array(world.sky.sun(world.time + 10 * step + 10))
            side = np.cross(sun, (0, 0, 1)) / math.hypot(*sun[:2])
            aside = side * np.cos(bearings[step]) + np.cross(side, sun) * np.sin(bearings[step])
            east, north, up = sun * np.cos(angle) + aside * np.sin(angle)
            plane = Mirror(math.degrees(math.acos(up)), math.degrees(math.atan2(east, north)))
            sim.bench.at(
                world.time + 10 * step + 5, lambda p=plane, w=world: setattr(w, "under_test", p)
            )
        with sim:
            sim.wait()
        worst = max(worst, np.abs(np.loadtxt(tmp_path / "angles") - angles_deg).max())
    print(f"largest error {worst:.3f} degrees")
    assert worst < 0.3


@pytest.mark.parametrize("both_heads", [False, True])
def test_solar_cleanliness_of_a_real_mirror(samples, tmp_path, both_heads):
    def real(name):
        (spectrum,) = read_spectra(samples / f"solar_mirror/California10D_Rns_{name}.dat")
        values = np.interp(WAVELENGTH_NM, spectrum.wavelength_nm, spectrum.values)
        return Mirror(30, 90, clean=values, haze=0)

    sim, db = Simulator(3), str(tmp_path / "store.db")
    sim.technician.samples.update(clean=real("clean"), soiled=real("soiled"))
    if both_heads:
        sim.circuit.fit_nir_head()
    with sim:
        runs = [
            measure_mirror(sim.port, name, Plane(30, 90), db=db) for name in ("clean", "soiled")
        ]
    keys = cleanliness(*(f"run:{item.run}" for item in runs), db=db).to_dict()
    error = keys["solar_estimate"] - 0.46402
    print(f"error {error:+.4f}, u {keys['solar_estimate_u']:.4f}, coverage {keys['coverage']:.3f}")
    assert abs(error) < (0.005 if both_heads else keys["solar_estimate_u"])
    assert keys["band_nm"] == ((340, 1700) if both_heads else BAND)
    assert keys["coverage"] == pytest.approx(0.9 if both_heads else 0.618, abs=0.005)


def test_a_seed_repeats_a_run():
    def record_of(seed):
        data = []
        with Simulator(seed) as sim, connect(sim.port) as link:
            link.ask("read", after=link.ask("mirror")["run"] - 1, on_record=data.append)
        return data[0][14:-4]  # The log's id is random, as on a board.

    assert record_of(5) == record_of(5) != record_of(6)
