"""Propagation of independent normal errors through a smooth function."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from heliospec.optics.spectrum import FloatArray


def error_modes(
    function: Callable[[FloatArray], ArrayLike], values: ArrayLike, values_u: ArrayLike
) -> FloatArray:
    """The signed, uncorrelated changes in a function's output that its inputs' errors cause.

    Each uncertain input gives two rows: the first and second Hermite terms of the output, from
    the three-point Gauss-Hermite rule. The root sum of squares of the rows is the output's
    standard uncertainty (JCGM 100:2008, 5.1.2, with the curvature term of its note, and without
    the cross terms). Rows may be summed or differenced across outputs first, which keeps an error
    common to those outputs common. An input with no uncertainty gives no row.
    """
    values = np.asarray(values, dtype=float)
    centre = np.asarray(function(values), dtype=float)
    modes = []
    for step in np.diag(np.sqrt(3) * np.asarray(values_u, dtype=float)):
        if step.any():
            above, below = np.asarray(function(values + step)), np.asarray(function(values - step))
            modes += [(above - below) / np.sqrt(12), (above + below - 2 * centre) / np.sqrt(18)]
    return np.reshape(modes, (len(modes), *centre.shape))


def combined_u(modes: FloatArray) -> FloatArray:
    """The standard uncertainty that the rows of `error_modes` amount to."""
    return np.asarray(np.linalg.norm(modes, axis=0))
