"""The linearity step on simulated heads, each with its own hump, through firmware and store."""

import numpy as np
import pytest

from heliospec.device.calibration.procedure import calibrate
from heliospec.sim.simulator import Simulator
from heliospec_core.fixed import ONE
from heliospec_core.linearity import KNOTS

REFLECTANCES = np.array([0.5, 0.85, 0.94])


@pytest.mark.parametrize("seeds", [1, pytest.param(20, marks=pytest.mark.soak)])
def test_the_correction_beats_none_and_its_uncertainty_holds(tmp_path, seeds):
    uncorrected, corrected, stated = [], [], []
    for seed in range(seeds):
        with Simulator(seed) as sim:
            done = calibrate(sim.port, ["linearity"], db=str(tmp_path / "store.db"))
        keys, head = done.steps["linearity"].keys["linearity"], sim.circuit.head
        beam = sim.world.sky.clear_beam(sim.world.time)
        sun = head.response(beam)
        read = head.nonlinearity.read(np.outer([1, *REFLECTANCES], 38_000 * sun / sun.max()))
        gains = np.interp(read, KNOTS, keys["gains"]) / ONE
        for errors, counts in ((uncorrected, read), (corrected, read * (1 + gains))):
            errors.append(np.average(counts[1:] / counts[0], axis=1, weights=sun) - REFLECTANCES)
        stated.append(0.45 * keys["u"] / ONE * REFLECTANCES * (1 - REFLECTANCES))
    worst_before, worst = np.abs(uncorrected).max(axis=0), np.abs(corrected).max(axis=0)
    scores = np.abs(corrected) / stated
    print(f"worst {worst_before.round(5)} uncorrected, {worst.round(5)} corrected")
    print(f"within 2u: {np.mean(scores < 2):.2f}; worst {scores.max():.1f} u")
    assert worst[0] < min(0.001, worst_before[0] / 2)
    assert scores.max() < 4
