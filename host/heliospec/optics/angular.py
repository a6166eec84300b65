"""Reflectance as a curve against incidence angle, and its fit to measured angles."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from heliospec.errors import InputError
from heliospec.optics.incidence import ANGLES_DEG
from heliospec.optics.spectrum import FloatArray

NEAR_NORMAL_DEG = 8
LEAST_SPAN_DEG = 20.0


@dataclass(frozen=True, eq=False)
class AngularReflectance:
    """Unpolarised reflectance at each whole degree from 0 to 90, with s and p where known.

    Each row of `modes` is one independent error of the curve, as `error_modes` gives them.
    Past `known_to_deg` the curve is an extrapolation.
    """

    values: FloatArray
    modes: FloatArray
    known_to_deg: float = 90.0
    s: FloatArray | None = None
    p: FloatArray | None = None


def fit_angles(
    incidence_deg: ArrayLike, reflectance: ArrayLike, reflectance_u: ArrayLike
) -> AngularReflectance:
    """A weighted least-squares curve through reflectance measured at several angles.

        ρ = ρ0 + a x + b x² + c x³,  x = 1 - cos θ

    Sutter et al. (2018, Fig. 16) name no function. This one is flat at 0°, as symmetry demands.
    Two angles give a straight line in x, three to five the square too, and more the cube. Readings
    that scatter by more than their uncertainty widen the errors by the Birge ratio. Past the
    largest angle the curve follows its tangent in x, within 0 to 1.
    """
    angles, values = np.asarray(incidence_deg, dtype=float), np.asarray(reflectance, dtype=float)
    u = np.broadcast_to(np.asarray(reflectance_u, dtype=float), values.shape)
    check_angles(angles, values, u)
    if not angles.size or np.ptp(angles) < LEAST_SPAN_DEG:
        raise InputError(
            f"the angles must span {LEAST_SPAN_DEG:g}° or more to show how reflectance changes: "
            "measure near the normal and at about 60°"
        )
    # Angles within a few degrees of each other tell no more about the shape than one does.
    distinct = 1 + np.count_nonzero(np.diff(np.unique(np.round(angles / 5))))
    powers = np.arange(2 if distinct < 3 else 3 if distinct < 6 else 4)

    x = 1 - np.cos(np.radians(angles))[:, None]
    solve = np.linalg.pinv(x**powers / u[:, None])
    coefficients = solve @ (values / u)
    chi2 = np.sum(((values - x**powers @ coefficients) / u) ** 2)
    birge = np.sqrt(max(1.0, chi2 / max(len(values) - len(powers), 1)))

    grid = 1 - np.cos(np.radians(ANGLES_DEG))[:, None]
    inside = np.minimum(grid, x.max())
    basis = inside**powers + (grid - inside) * powers * x.max() ** (powers - 1.0)
    modes = birge * np.linalg.qr(solve.T, mode="r") @ basis.T
    return AngularReflectance(np.clip(basis @ coefficients, 0, 1), modes, float(angles.max()))


def check_angles(incidence_deg: FloatArray, reflectance: FloatArray, u: FloatArray) -> None:
    """Refuse readings that no mirror can give."""
    for angle, value, value_u in zip(incidence_deg, reflectance, u, strict=True):
        if not 0 <= angle < 90:
            raise InputError(f"light meets a mirror at 0° or more and under 90°, not {angle:g}°")
        if not 0 < value <= 1:
            raise InputError(f"a reflectance is a fraction above 0 and up to 1, not {value:g}")
        if not 0 < value_u <= 0.1:
            raise InputError("a reading's uncertainty must be a fraction above 0 and up to 0.1")
