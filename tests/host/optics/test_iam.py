from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import linregress

import heliospec
from heliospec.analysis.collector.iam_points import IamPoints
from heliospec.errors import InputError
from heliospec.optics import iam, iam_models
from heliospec.optics.covariance import student_95

ANGLES = np.linspace(10, 65, 7)


def reflectance(angles, b0, normal=0.915):
    return 1 - normal * (1 - b0 * (1 / np.cos(np.radians(angles)) - 1))


def test_shadow_angle():
    angles = iam.shadow_angle_deg([10, 10, 10, 0, 10], [0, 10, 10 * 3**0.5, 1, -1])
    np.testing.assert_allclose(angles, [0, 45, 60, np.nan, np.nan])


def test_only_the_radiometric_form_recovers_the_reflectance():
    nm, true = np.array([400.0, 500, 600]), np.array([0.12, 0.08, 0.06])
    panel, reference = np.array([1.0, 2, 1]), np.array([0.5, 0.8, 0.6])
    measured = true * panel / reference
    planes = {"panel_irradiance": panel, "reference_irradiance": reference}
    np.testing.assert_allclose(iam.corrected_reflectance(measured, **planes), true)
    assert iam.mean_reflectance(nm, measured, **planes) == pytest.approx(0.085)
    printed = iam.mean_reflectance(nm, measured, **planes, form="printed")
    assert printed == pytest.approx((0.24 + 0.4 + 0.1) / 1.9)


def test_the_papers_figures():
    # Its points aren't published. These lie about its line, with its standard errors.
    x = np.array([0, 0, 0.3, 0.3, 0.825, 0.825])
    tau_alpha = 0.915 - 0.0196 * x + 0.00218 * np.array([1, -1] * 3)
    fit = iam.fit_linear(np.degrees(np.arccos(1 / (1 + x))), 1 - tau_alpha)
    assert (fit.tau_alpha_n, fit.slope, fit.slope_u) == pytest.approx(
        (0.915, -0.0196, 0.0032), abs=5e-5
    )
    assert (fit.b0, fit.b0_u) == pytest.approx((0.0214, 0.0035), abs=1e-4)


def test_the_plain_fit_is_scipys():
    rho = np.random.default_rng(8).normal(reflectance(ANGLES, 0.1), 0.003)
    fit, line = iam.fit_linear(ANGLES, rho), linregress(1 / np.cos(np.radians(ANGLES)) - 1, 1 - rho)
    assert (fit.tau_alpha_n, fit.tau_alpha_n_u, fit.slope, fit.slope_u, fit.r2) == pytest.approx(
        (line.intercept, line.intercept_stderr, line.slope, line.stderr, line.rvalue**2)
    )


@given(st.floats(0, 0.3), st.floats(0.6, 0.95))
def test_exact_points_give_their_b0(b0, normal):
    fit = iam.fit_linear(ANGLES, reflectance(ANGLES, b0, normal))
    assert (fit.b0, fit.tau_alpha_n, fit.b0_u) == pytest.approx((b0, normal, 0), abs=1e-9)


def simulated_fits(b0, noise, angle_u, scale_u, points=7, **settings):
    rng, angles = np.random.default_rng(9), np.linspace(10, 65, points)
    for _ in range(800):
        rho = rng.normal(reflectance(angles, b0), noise) * rng.normal(1, scale_u)
        read = rng.normal(angles, angle_u)
        shared_u = {"scale": scale_u * rho}
        yield iam.fit_linear(read, rho, incidence_u_deg=angle_u, shared_u=shared_u, **settings)


@pytest.mark.parametrize("errors", [(0.002, 0, 0), (0, 0.3, 0), (0, 0, 0.01), (0.001, 0.1, 0.005)])
def test_the_uncertainty_agrees_with_monte_carlo(errors):
    b0, b0_u = np.array([(fit.b0, fit.b0_u) for fit in simulated_fits(0.15, *errors)]).T
    assert b0_u.mean() == pytest.approx(b0.std(), rel=0.1)


@pytest.mark.parametrize(("b0", "points"), [(0.02, 6), (0.2, 6), (0.1, 8)])
def test_the_widened_uncertainty_covers_the_error(b0, points):
    fits = simulated_fits(b0, 0.0007, 0.1, 0.005, points, widen=True)
    errors = np.array([abs(fit.b0 - b0) / fit.b0_u for fit in fits])
    assert 0.93 < np.mean(errors < 2) < 0.99
    assert 0.66 < np.mean(errors < 1) < 0.82


def glazed(angles_deg, index, panes):
    """What a pile of clear plates reflects (Stokes), from Fresnel's sine and tangent laws."""
    outer = np.radians(np.maximum(angles_deg, 1e-6))
    inner = np.arcsin(np.sin(outer) / index)
    faces = [(f(outer - inner) / f(outer + inner)) ** 2 for f in (np.sin, np.tan)]
    return np.mean([2 * panes * r / (1 + (2 * panes - 1) * r) for r in faces], axis=0)


@pytest.mark.parametrize(("index", "panes"), [(1.3, 1), (1.526, 1), (1.526, 2)])
def test_a_cover_s_curve_is_not_scatter_and_gives_b0_for_other_angles(index, panes):
    rng, own, other = np.random.default_rng(11), np.linspace(25, 66, 7), np.linspace(0, 60, 7)
    readings = rng.normal(glazed(own, index, panes), 0.001, (300, 7))
    truths = [iam.fit_linear(a, glazed(a, index, panes)).b0 for a in (own, other)]
    assert truths[0] > truths[1] + 0.015
    for angles, true_b0 in zip((own, other), truths, strict=True):
        fits = [iam.fit_linear(own, rho, widen=True, over_deg=angles) for rho in readings]
        assert 0.9 < np.mean([abs(fit.b0 - true_b0) < 2 * fit.b0_u for fit in fits]) < 0.995
    ordinary, curved = (iam.fit_linear(own, readings[0], over_deg=a) for a in (None, own))
    assert curved.b0 == pytest.approx(ordinary.b0) and curved.b0_u < ordinary.b0_u / 3


def test_the_uncertainty_of_a_loss_agrees_with_monte_carlo():
    rng = np.random.default_rng(10)

    def fit(normal):
        return iam.fit_linear(ANGLES, rng.normal(reflectance(ANGLES, 0.1, normal), 0.002))

    loss, loss_u = np.array([iam.efficiency_loss(fit(0.81), fit(0.9)) for _ in range(500)]).T
    assert (loss.mean(), loss_u.mean()) == pytest.approx((0.1, loss.std()), rel=0.1)


@pytest.mark.parametrize(
    ("angles", "rho", "reason"),
    [
        ([10, 60], [0.1, 0.2], "need 3 points"),
        ([30, 30, 30], [0.1] * 3, "one angle"),
        ([10, 30, 90], [0.1] * 3, "doesn't reach"),
        ([10, 30, 60], [0.1, 0.1, 1.2], "outside 0 to 1"),
        ([10, 30, 60], [0.1, 0.1, np.nan], "outside 0 to 1"),
        ([10, 30, 60], [1, 1, 1], "absorbs nothing"),
    ],
)
def test_points_outside_the_method_are_refused(angles, rho, reason):
    with pytest.raises(InputError, match=reason):
        iam.fit_linear(angles, rho)


@pytest.mark.parametrize(
    ("name", "value"), [("ashrae", 0.1), ("martin_ruiz", 0.16), ("physical", 1.526)]
)
def test_the_models_are_pvlibs(name, value):
    import pvlib.iam

    angles = np.array([-40, 0, 30, 60, 85, 89, 90, 120, np.nan])
    ours, theirs = getattr(iam_models, name), getattr(pvlib.iam, name)
    np.testing.assert_allclose(ours(angles, value), theirs(angles, value), atol=1e-9)


def test_ambrosetti():
    values = iam_models.ambrosetti([0, 60, 90, np.nan], 4)
    np.testing.assert_allclose(values, [1, 8 / 9, 0, np.nan])


def test_the_diffuse_modifier():
    from pvlib.iam import marion_diffuse

    assert iam_models.diffuse_modifier(partial(iam_models.ashrae, b0=0.1)) == pytest.approx(
        1 / 1.1, abs=1e-5
    )
    ours = iam_models.diffuse_modifier(partial(iam_models.physical, n=1.526))
    assert ours == pytest.approx(marion_diffuse("physical", 0)["sky"], abs=1e-4)


each_model = pytest.mark.parametrize(
    ("name", "value"),
    [("martin_ruiz", 0.2), ("physical", 1.3), ("physical_absorbing", 0.3), ("ambrosetti", 3.5)],
)


@each_model
def test_each_model_recovers_its_parameter(name, value):
    fit = iam_models.fit_model(name, ANGLES, 0.9 * iam_models.MODELS[name].function(ANGLES, value))
    assert (fit.value, fit.tau_alpha_n) == pytest.approx((value, 0.9), rel=1e-5)


@pytest.mark.soak
@each_model
def test_each_models_fit_agrees_with_monte_carlo(name, value):
    rng, angles = np.random.default_rng(11), np.linspace(5, 70, 14)
    true = 0.9 * iam_models.MODELS[name].function(angles, value)
    fits = [iam_models.fit_model(name, angles, rng.normal(true, 0.0005)) for _ in range(200)]
    found, found_u = np.array([(fit.value, fit.value_u) for fit in fits]).T
    assert found.mean() == pytest.approx(value, rel=0.005)
    assert found_u.mean() == pytest.approx(found.std(), rel=0.1)


def test_a_model_that_cannot_follow_the_points_says_so():
    assert iam_models.fit_model("physical", ANGLES, 1 - reflectance(ANGLES, 0.2)).at_limit


@pytest.mark.parametrize("dof", [1, 2, 3, 5, 10, 30, 100, 10_000])
def test_students_t_against_scipy(dof):
    from scipy.stats import t

    assert student_95(dof) == pytest.approx(t.ppf(0.975, dof), rel=1e-5)


def test_the_same_collector_run_at_other_angles_shows_no_loss_and_no_change():
    def run(angles_deg):
        specular = glazed(angles_deg, 1.526, 1)
        parts = {"reflectance": 0.04 * (1 - specular), "specular": specular}
        return IamPoints(name="run", incidence_deg=angles_deg, from_run=True, **parts)

    summer, winter = run(np.linspace(5, 55, 7)), run(np.linspace(28, 68, 7))
    alone, compared = heliospec.iam(summer), heliospec.iam(winter, clean=summer)
    assert compared.b0 > alone.b0 + 0.03
    assert compared.b0_0_to_60_deg == pytest.approx(alone.b0_0_to_60_deg, abs=0.001)
    assert abs(compared.b0_change) < compared.b0_change_u < 0.005
    assert abs(compared.loss) < compared.loss_u < 0.002
