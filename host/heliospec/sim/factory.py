"""Builds a simulated instrument with flaws of its own, and the calibration that it comes with."""

import cmath
import json
import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from heliospec.sim import unknowns
from heliospec.sim.chips.c12880ma import COUNTS_PER_V
from heliospec.sim.circuit import Circuit
from heliospec.sim.world import ports
from heliospec.sim.world.scene import World
from heliospec.sim.world.sky import WAVELENGTH_NM
from heliospec.sim.world.surfaces import Mirror
from heliospec_core import calibration
from heliospec_core.fixed import ONE

# The standard uncertainties of a good calibration. A calibrated instrument is off by this much.
_WAVELENGTH_U_NM = 0.2
_WHITE_U = 0.003
_WIRE_U_UM = 1.5
_MOUNT_U_DEG = 0.03
_RESPONSE_U = 0.03
_MIRROR_U = 0.002

_GRID_NM = np.arange(calibration.BAND_NM[0], calibration.BAND_NM[1] + 1, 5)
_STEPS = ("standards", "mount", "dark", "linearity", "wavelength", "irradiance", "shadow")
_CERTIFIED_FOR = timedelta(days=730)


def calibrated(world: World) -> tuple[Circuit, str]:
    """An instrument, and a calibration text that is right to within its stated uncertainties."""
    rng = np.random.default_rng([world.seed, 4])
    circuit = Circuit(world)
    _draw_optics(world)
    circuit.head.shift_nm = rng.normal(0, 1.5)
    unknowns.draw(circuit)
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
    keys: dict[str, Any] = calibration.nominal() | {
        "wavelength_pm": stated(
            circuit.head.wavelength_nm + rng.normal(0, _WAVELENGTH_U_NM), 0, 1000
        ),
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
    keys |= unknowns.calibration_keys(circuit.head)
    keys |= _host_keys(circuit, keys["white"] / ONE, rng)
    return circuit, json.dumps(keys, separators=(",", ":"))


def uncalibrated(world: World) -> Circuit:
    """An instrument straight from the workbench, with every flaw that `calibrate` must find."""
    circuit = Circuit(world)
    _draw_optics(world)
    circuit.head.shift_nm = 2.0
    unknowns.draw(circuit)
    circuit.arrays.height_um = (1130.0, 1070.0)
    circuit.arrays.beside_um = (30.0, -30.0)
    mechanics = world.mechanics
    mechanics.heading_deg = _towards_equator(world) + 10
    mechanics.lean_deg = 2.0
    rng = np.random.default_rng([world.seed, 4])
    mechanics.lean_azimuth_deg = rng.uniform(0, 360)
    mechanics.offset_deg = rng.normal(0, 0.5)
    circuit.head.stretch = rng.normal(0, 0.002)
    world.sensor_roll_deg = rng.normal(0, 0.5)
    return circuit


def _draw_optics(world: World) -> None:
    """What no calibration finds, of the head and of the site's air."""
    rng = np.random.default_rng([world.seed, 9])
    world.ports = ports.as_built(rng)
    world.polarisation_bias = cmath.rect(rng.uniform(0.01, 0.02), rng.uniform(0, math.tau))
    world.sun_warms_k = rng.uniform(7, 13)
    sky = world.sky
    sky.scintillation, sky.circumsolar = rng.uniform(0.0004, 0.0012), rng.uniform(0.005, 0.05)


def _host_keys(circuit: Circuit, white: float, rng: np.random.Generator) -> dict[str, Any]:
    """The keys that only the host reads. The reference mirror is the technician's clean one."""
    world, head = circuit.world, replace(circuit.head)  # A copy, since its slit's image is cached.
    due = datetime.fromtimestamp(world.time, UTC).date() + _CERTIFIED_FOR

    def standard(values: Any, uncertainty: float) -> dict[str, Any]:
        curve = _curve(np.minimum(np.interp(_GRID_NM, WAVELENGTH_NM, values), 1) * ONE)
        return {"name": "simulated", "curve": curve, "u": round(uncertainty * ONE), "due": str(due)}

    response = np.interp(_GRID_NM, head.wavelength_nm, head.response(np.ones_like(WAVELENGTH_NM)))
    response *= ports.COSINE_THROUGHPUT * COUNTS_PER_V * rng.normal(1, _RESPONSE_U)
    true_white = world.standard.reflectance
    true_mirror = Mirror(0, 0).when_clean(0.0125)
    return {
        "dates": dict.fromkeys(_STEPS, int(world.time)),
        "fwhm_pm": round(1000 * head.fwhm_nm),
        "offset_u_mdeg": round(1000 * _MOUNT_U_DEG),
        "response": {
            "log_milli": _curve(1000 * np.log(response)),
            "u_permille": _curve(np.full(len(_GRID_NM), 1000 * _RESPONSE_U)),
            "source": "a simulated lamp",
        },
        "standards": {
            "white": standard(true_white + white - true_white.mean(), _WHITE_U),
            "mirror": standard(true_mirror + rng.normal(0, _MIRROR_U), _MIRROR_U),
        },
    }


def _curve(values: Any) -> list[int]:
    return [int(step) for step in np.diff(np.rint(values), prepend=0)]


def _towards_equator(world: World) -> float:
    return 180.0 if world.sky.latitude_deg >= 0 else 0.0
