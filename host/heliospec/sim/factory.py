"""Builds a simulated instrument with flaws of its own, and the calibration that it comes with."""

import json
import math
from typing import Any

import numpy as np

from heliospec.sim.circuit import Circuit
from heliospec.sim.world.scene import World
from heliospec_core import calibration
from heliospec_core.fixed import ONE

# The standard uncertainties of a good calibration. A calibrated instrument is off by this much.
_WAVELENGTH_U_NM = 0.2
_BEND_U = 0.001
_WHITE_U = 0.003
_WIRE_U_UM = 1.5
_MOUNT_U_DEG = 0.03


def calibrated(world: World) -> tuple[Circuit, str]:
    """An instrument, and a calibration text that is right to within its stated uncertainties."""
    rng = np.random.default_rng([world.seed, 4])
    circuit = Circuit(world)
    circuit.head.shift_nm = rng.normal(0, 1.5)
    circuit.head.bend = rng.uniform(0.005, 0.02)
    circuit.arrays.height_um = (rng.normal(1100, 20), rng.normal(1100, 20))
    circuit.arrays.beside_um = (rng.normal(0, 30), rng.normal(0, 30))
    mechanics = world.mechanics
    mechanics.heading_deg = _towards_equator(world) + rng.normal(0, 2)
    mechanics.lean_deg, mechanics.lean_azimuth_deg = rng.uniform(0, 0.5), rng.uniform(0, 360)
    mechanics.offset_deg = rng.normal(0, 0.2)
    world.sensor_roll_deg = rng.normal(0, 0.5)

    def stated(truth: Any, uncertainty: float, unit: float) -> Any:
        errors = rng.normal(0, uncertainty, np.shape(truth))
        return np.rint((np.asarray(truth) + errors) * unit).astype(int).tolist()

    towards = math.radians(mechanics.lean_azimuth_deg)
    mount_deg = {
        "heading_mdeg": mechanics.heading_deg,
        "lean_east_mdeg": mechanics.lean_deg * math.sin(towards),
        "lean_north_mdeg": mechanics.lean_deg * math.cos(towards),
        "offset_mdeg": mechanics.offset_deg,
    }
    bend = circuit.head.bend
    keys = calibration.nominal() | {
        "wavelength_pm": stated(
            circuit.head.wavelength_nm + rng.normal(0, _WAVELENGTH_U_NM), 0, 1000
        ),
        "bend": stated(bend + 1.2 * bend**2, _BEND_U, ONE),  # the inverse of a sag, near half scale
        "bend_u": round(_BEND_U * ONE),
        "white": stated(world.standard.reflectance.mean(), _WHITE_U, ONE),
        "white_u": round(_WHITE_U * ONE),
        "shadow": {
            "height_um": stated(circuit.arrays.height_um, _WIRE_U_UM, 1),
            "centre_mpx": stated(
                np.add(circuit.arrays.beside_um, 64 * 63.5), _WIRE_U_UM, 1000 / 63.5
            ),
        },
        "mount": {key: stated(value, _MOUNT_U_DEG, 1000) for key, value in mount_deg.items()},
    }
    return circuit, json.dumps(keys, separators=(",", ":"))


def uncalibrated(world: World) -> Circuit:
    """An instrument straight from the workbench, with every flaw that `calibrate` must find."""
    circuit = Circuit(world)
    circuit.head.shift_nm = 2.0
    circuit.head.bend = 0.02
    circuit.arrays.height_um = (1130.0, 1070.0)
    circuit.arrays.beside_um = (30.0, -30.0)
    mechanics = world.mechanics
    mechanics.heading_deg = _towards_equator(world) + 10
    mechanics.lean_deg = 2.0
    mechanics.lean_azimuth_deg = np.random.default_rng([world.seed, 4]).uniform(0, 360)
    return circuit


def _towards_equator(world: World) -> float:
    return 180.0 if world.sky.latitude_deg >= 0 else 0.0
