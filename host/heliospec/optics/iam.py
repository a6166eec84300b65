"""A collector's incidence angle modifier from its reflectance.

Z. Tian, J. Deng, S. Zhang, R. Yao and L. Shao, "A quick measurement method for determining the
incidence angle modifier of flat plate solar collectors using spectroradiometer", Solar Energy 201
(2020) 746-750.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from heliospec.errors import InputError
from heliospec.optics.covariance import student_95
from heliospec.optics.iam_models import GLASS_N, physical
from heliospec.optics.spectrum import FloatArray

# "radiometric" follows from what is measured. "printed" is Eq. 6 and 7 as the paper has them.
Form = Literal["radiometric", "printed"]

MIN_POINTS = 3
MIN_CURVE_POINTS = 4


@dataclass(frozen=True, eq=False)
class LinearFit:
    """(τα) = (τα)n + slope · (1/cos θ - 1), and b0 = -slope / (τα)n.

    `b0_budget` holds the lines of `b0_u`. b0 ± `b0_95` is the 95 % interval, which allows for the
    few degrees of freedom. `rmse` is the root of the residuals' squares over `dof`.
    """

    b0: float
    b0_u: float
    b0_95: float
    b0_budget: dict[str, float]
    tau_alpha_n: float
    tau_alpha_n_u: float
    slope: float
    slope_u: float
    r2: float
    rmse: float
    dof: int
    residuals: FloatArray


def shadow_angle_deg(rod_length: ArrayLike, shadow_length: ArrayLike) -> FloatArray:
    """Incidence from the shadow of a rod normal to the surface: atan(shadow / rod).

    The lengths share a unit. NaN unless the rod is above 0 and the shadow not below.

    Args:
        rod_length: The rod's height above the surface, in any unit of length.
        shadow_length: The shadow's length, in the same unit.

    Returns:
        The incidence angle, in degrees.

    References:
        Tian, Deng, Zhang, Yao and Shao (2020), Solar Energy 201, 746-750.
    """
    rod, shadow = np.asarray(rod_length, float), np.asarray(shadow_length, float)
    return np.where((rod > 0) & (shadow >= 0), np.degrees(np.arctan2(shadow, rod)), np.nan)


def corrected_reflectance(
    measured: ArrayLike,
    *,
    panel_irradiance: ArrayLike,
    reference_irradiance: ArrayLike,
    form: Form = "radiometric",
) -> FloatArray:
    """A panel's reflectance, from its reading against a white standard in another plane (Eq. 6).

    The reading is ρ · E_panel / E_reference, so ρ = ρ_m · E_reference / E_panel. The paper prints
    the inverse ratio, which `form="printed"` applies. NaN where the divisor is not above 0.
    """
    above, below = _planes(panel_irradiance, reference_irradiance, form)
    return np.asarray(np.asarray(measured, float) * above / np.where(below > 0, below, np.nan))


def mean_reflectance(
    wavelength_nm: ArrayLike,
    measured: ArrayLike,
    *,
    panel_irradiance: ArrayLike,
    reference_irradiance: ArrayLike,
    form: Form = "radiometric",
) -> FloatArray:
    """Σ ρ_m E_reference / Σ E_panel along the last axis: reflected over incident power (Eq. 7).

    `form="printed"` exchanges the planes. Each wavelength counts by its spacing, and one with a
    NaN is left out of both sums. NaN where no light is left.
    """
    above, below = _planes(panel_irradiance, reference_irradiance, form)
    width_nm = np.gradient(np.asarray(wavelength_nm, float))
    reflected, incident = np.broadcast_arrays(np.asarray(measured, float) * above, below)
    usable = np.isfinite(reflected + incident)
    total = np.sum(incident * width_nm, axis=-1, where=usable)
    total = np.where(total > 0, total, np.nan)
    return np.asarray(np.sum(reflected * width_nm, axis=-1, where=usable) / total)


def fit_linear(
    incidence_deg: ArrayLike,
    reflectance: ArrayLike,
    *,
    incidence_u_deg: ArrayLike = 0.0,
    reflectance_u: ArrayLike = 0.0,
    shared_u: Mapping[str, FloatArray] | None = None,
    widen: bool = False,
    over_deg: ArrayLike | None = None,
) -> LinearFit:
    """Fit (τα) = 1 - ρ against 1/cos θ - 1 by ordinary least squares (Eq. 4, 5).

    With the defaults, the uncertainties are the paper's: the standard errors of the fit.
    The points' own `incidence_u_deg` and `reflectance_u` are carried through the fit, and only the
    scatter that they don't explain is added. Each entry of `shared_u` is an error that the points
    share, which no residual shows: how far one standard uncertainty of it moves each ρ.

    A scatter judged from few points is often too small. `widen` multiplies it by half of
    Student's t for 95 %, so that ±2u covers 95 % however few the points.

    Glass curves away from the line, so b0 depends on the angles. With `over_deg` and four points or
    more, a glass's curve is fitted first, and the line is that through the curve at those angles.
    The scatter is then that about the curve. The points' own angles give the ordinary line.
    """
    angle, rho = np.radians(np.asarray(incidence_deg, float)), np.asarray(reflectance, float)
    _check_points(np.degrees(angle), rho)
    model = line = _line_terms(angle)
    solver = np.linalg.pinv(line)
    residuals = 1 - rho - line @ (solver @ (1 - rho))
    squares, dof = float(residuals @ residuals), len(rho) - 2
    if over_deg is not None and len(rho) >= MIN_CURVE_POINTS:
        model, over = _curve_terms(angle), np.radians(np.asarray(over_deg, float))
        solver = np.linalg.pinv(_line_terms(over)) @ _curve_terms(over) @ np.linalg.pinv(model)
    normal, slope = map(float, solver @ (1 - rho))
    if normal <= 0:
        raise InputError("the fit gives a panel that absorbs nothing at normal incidence")

    by_angle = slope * np.tan(angle) / np.cos(angle) * np.radians(np.asarray(incidence_u_deg))
    by_reading = np.asarray(reflectance_u, float)
    inverse, freedom = np.linalg.pinv(model), len(rho) - model.shape[1]
    misfit, leverage = rho - model @ (inverse @ rho), np.sum(model * inverse.T, axis=1)
    explained = float((1 - leverage) @ (by_angle**2 + by_reading**2))
    scatter = math.sqrt(max(float(misfit @ misfit) - explained, 0.0) / freedom)
    student = student_95(freedom) / 1.96

    def budget(gradient: tuple[float, float], widened: bool) -> dict[str, float]:
        by_point = np.asarray(gradient) @ solver
        return {
            "Scatter of the points": math.hypot(*by_point) * scatter * (student if widened else 1),
            "Incidence angles": math.hypot(*(by_point * by_angle)),
            "Stated with the points": math.hypot(*(by_point * by_reading)),
            **{name: abs(float(np.sum(by_point * u))) for name, u in (shared_u or {}).items()},
        }

    def combined(gradient: tuple[float, float], widened: bool = widen) -> float:
        return math.hypot(*budget(gradient, widened).values())

    b0_gradient = (slope / normal**2, -1 / normal)
    return LinearFit(
        b0=-slope / normal,
        b0_u=combined(b0_gradient),
        b0_95=1.96 * combined(b0_gradient, widened=True),
        b0_budget=budget(b0_gradient, widen),
        tau_alpha_n=normal,
        tau_alpha_n_u=combined((1, 0)),
        slope=slope,
        slope_u=combined((0, 1)),
        r2=1 - squares / float(len(rho) * np.var(rho)) if np.ptp(rho) > 0 else math.nan,
        rmse=math.sqrt(squares / dof),
        dof=dof,
        residuals=residuals,
    )


def efficiency_loss(used: LinearFit, clean: LinearFit) -> tuple[float, float]:
    """The share of (τα)n lost to dust or age since a clean test (§3.4), and its uncertainty."""
    kept = used.tau_alpha_n / clean.tau_alpha_n
    return 1 - kept, math.hypot(used.tau_alpha_n_u, kept * clean.tau_alpha_n_u) / clean.tau_alpha_n


def _line_terms(angle: FloatArray) -> FloatArray:
    return np.column_stack([np.ones_like(angle), 1 / np.cos(angle) - 1])


def _curve_terms(angle: FloatArray) -> FloatArray:
    """With the line's terms, one face of glass also follows other indices, and several panes."""
    return np.column_stack([_line_terms(angle), physical(np.degrees(angle), GLASS_N)])


def _planes(panel: ArrayLike, reference: ArrayLike, form: Form) -> tuple[FloatArray, FloatArray]:
    """The irradiance that multiplies the reading, and the one that divides it."""
    if form not in ("radiometric", "printed"):
        raise InputError(f"form {form!r}: give radiometric or printed")
    above, below = (reference, panel) if form == "radiometric" else (panel, reference)
    return np.asarray(above, float), np.asarray(below, float)


def _check_points(incidence_deg: FloatArray, reflectance: FloatArray) -> None:
    if incidence_deg.ndim != 1 or incidence_deg.shape != reflectance.shape:
        raise InputError("the fit needs one reflectance for each angle")
    for angle, rho in zip(incidence_deg, reflectance, strict=True):
        if not abs(angle) < 90:
            raise InputError(
                f"at an incidence of {angle:g}° the sun doesn't reach the panel's face"
            )
        if not 0 <= rho <= 1:
            raise InputError(f"the reflectance at {angle:.1f}° is {rho:.4g}, outside 0 to 1")
    if len(reflectance) < MIN_POINTS:
        raise InputError(
            f"a line and its uncertainty need {MIN_POINTS} points, and there are {len(reflectance)}"
        )
    if np.ptp(np.abs(incidence_deg)) < 1:
        raise InputError("the points are all at one angle, so they don't fix a slope")
