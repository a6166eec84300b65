import math

import numpy as np
import pytest

from heliospec.errors import InputError
from heliospec.optics.spots import SCATTER, Spots, change, high_specularity, ratio
from heliospec.optics.weighting import DRIFT, REFERENCE


def test_type_a_and_type_b_add_in_squares():
    spots = Spots((0.90, 0.93, 0.96), {REFERENCE: 0.04})
    assert (spots.mean, spots.std, spots.mean_u) == pytest.approx((0.93, 0.03, 0.05))
    assert math.isnan(Spots((0.9,), {}).std)


@pytest.mark.parametrize("same_reference", [True, False])
@pytest.mark.parametrize(("method", "operation"), [(ratio, np.divide), (change, np.subtract)])
def test_a_comparison_agrees_with_monte_carlo(method, operation, same_reference):
    rng = np.random.default_rng(2)
    samples = [
        Spots((rho - std, rho, rho + std), {REFERENCE: 0.005 * rho, DRIFT: 0.001 * rho})
        for rho, std in ((0.94, 0.001), (0.6, 0.002))
    ]
    reference = rng.normal(0, 0.005, (1 if same_reference else 2, 5000))
    before, after = rng.normal([[0.94], [0.6]], [[0.001], [0.002]], (2, 5000)) * (
        1 + reference + rng.normal(0, 0.001, (2, 5000))
    )
    value, budget = method(*samples, same_reference=same_reference)
    assert value == pytest.approx(operation(0.6, 0.94))
    assert math.hypot(*budget.values()) == pytest.approx(np.std(operation(after, before)), rel=0.1)


def test_pairing_takes_out_the_samples_unevenness():
    new, aged = Spots((0.90, 0.93, 0.96), {}), Spots((0.89, 0.92, 0.95), {})
    assert change(new, aged)[1][SCATTER] == pytest.approx(0.03 * math.sqrt(2))
    assert change(new, aged, paired=True)[1][SCATTER] == pytest.approx(0, abs=1e-12)
    with pytest.raises(InputError, match="3 new and 1 aged"):
        change(new, Spots((0.9,), {}), paired=True)


@pytest.mark.parametrize(
    ("pairs", "diffuse", "passed"),
    [
        ([(0.950, 0.953)] * 3, 0.003, True),
        ([(0.950, 0.951)] * 2 + [(0.950, 0.954)], 0.001, False),
        ([(0.950, 0.951)] * 3, 0.004, False),
        ([(0.950, 0.960)], None, False),
        ([(0.950, 0.951)] * 2, 0.001, None),
        ([(0.950, 0.951)] * 3, None, None),
    ],
)
def test_high_specularity_needs_both_conditions_on_three_spots(pairs, diffuse, passed):
    assert high_specularity(pairs, diffuse).passed is passed
