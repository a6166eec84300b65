"""The sun's radiance against the angle from its centre, as it is and after a surface scatters it.

A profile has a row for each of RADII_MRAD and a column for each of NODES_NM. It is the share of the
beam in a square milliradian. Whatever depends on angle is worked out at those few wavelengths, and
`on_spectrum` fills in the rest. It is stored column by column, so that numpy's loops are long.
"""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from heliospec.sim.world.sky import SUN_RADIUS_RAD, WAVELENGTH_NM, Array

NODES_NM = np.array([300.0, 350, 400, 460, 530, 620, 730, 860, 1100, 1500, 2500])
SUN_MRAD = 1000 * SUN_RADIUS_RAD

# The rows are evenly spaced in the root of the radius, and one ends exactly at the sun's limb.
_ROWS, _ROWS_IN_DISC = 1100, 208
_EDGES_MRAD = SUN_MRAD * (np.arange(_ROWS + 1) / _ROWS_IN_DISC) ** 2
RADII_MRAD = (_EDGES_MRAD[1:] + _EDGES_MRAD[:-1]) / 2
_AREAS = np.pi * np.diff(_EDGES_MRAD**2)

# Scattered light is sorted into rings by the angle through which it was turned.
RING_EDGES_MRAD = np.r_[np.arange(0, 3, 0.15), np.arange(3, 30, 0.5), np.arange(30, 131, 2.0)]

_POWERS = np.arange(4)


def on_spectrum(at_nodes: Array) -> Array:
    """Values at NODES_NM, interpolated onto WAVELENGTH_NM."""
    return np.asarray(np.interp(WAVELENGTH_NM, NODES_NM, at_nodes))


def row(radius_mrad: Array) -> NDArray[np.intp]:
    """The rows of a profile that hold these radii. The last row is always dark."""
    rows = np.sqrt(radius_mrad * (_ROWS_IN_DISC**2 / SUN_MRAD)).astype(np.intp)
    return np.asarray(np.minimum(rows, _ROWS - 1))


def shares(profile: Array, first_rows: NDArray[np.intp]) -> Array:
    """The share of the beam from each of these rows up to the next of them."""
    return np.add.reduceat(profile * _AREAS[:, None], first_rows)[:-1]


def within(profile: Array, radius_mrad: float) -> Array:
    """The share of the beam inside a cone, at each node."""
    inside = np.pi * np.diff(np.minimum(_EDGES_MRAD, radius_mrad) ** 2)
    return np.asarray(inside @ profile)


@cache
def disc() -> Array:
    """The bare sun."""
    return np.asfortranarray(_cosine_powers() @ _limb_darkening())


def scattered(encircled: Array) -> Array:
    """The sun's light after scattering. `encircled` is the share within each of RING_EDGES_MRAD."""
    in_rings = np.diff(encircled, axis=0)
    by_power = zip(_ring_images(), _limb_darkening(), strict=True)
    return np.asfortranarray(sum(images @ (in_rings * terms) for images, terms in by_power))


@lru_cache(maxsize=16)
def gaussian_haze(sigma_mrad: float) -> Array:
    """The sun, all of it scattered with this standard deviation along each axis."""
    return scattered(1 - np.exp(-((RING_EDGES_MRAD[:, None] / sigma_mrad) ** 2) / 2))


@cache
def aureole() -> Array:
    """Circumsolar light, whose radiance falls as the square of the angle out to 43.6 mrad."""
    encircled = np.log1p((np.minimum(RING_EDGES_MRAD[:, None], 43.6) / 3) ** 2)
    return scattered(encircled / encircled[-1] * (NODES_NM / 600) ** -0.5)


@cache
def _limb_darkening() -> Array:
    """The disc's radiance as a cubic in the cosine from the solar vertical, for each node.

    It is fitted to the power law that Hestroffer and Magnan (1998) drew through measurements.
    """
    per_um = 1000 / NODES_NM
    exponent = np.where(per_um < 2.4, 0.292 * per_um - 0.023, 0.441 * per_um - 0.507)
    cosine = np.sqrt(np.linspace(0.01, 1, 100))
    radiance = cosine[:, None] ** exponent
    terms = np.polynomial.polynomial.polyfit(cosine, radiance, len(_POWERS) - 1)
    return np.asarray(terms / (_AREAS @ _cosine_powers() @ terms))


def _cosine_powers() -> Array:
    cosine = np.sqrt(np.maximum(1 - (RADII_MRAD[:, None] / SUN_MRAD) ** 2, 0))
    return np.asarray(cosine**_POWERS * (cosine > 0))


@cache
def _ring_images() -> Array:
    """[power, row, ring]: each power of the disc's cosine, smeared round each ring."""
    ring = (RING_EDGES_MRAD[1:] + RING_EDGES_MRAD[:-1]) / 2
    rows, rings = np.nonzero(np.abs(RADII_MRAD[:-1, None] - ring) < SUN_MRAD)
    radius, turned = RADII_MRAD[rows, None], ring[rings, None]
    squares, product = radius**2 + turned**2, 2 * radius * turned
    arc = np.arccos(np.maximum((squares - SUN_MRAD**2) / product, -1))  # that lies on the disc
    places, weights = np.polynomial.legendre.leggauss(12)
    cosine = np.sqrt(1 - (squares - product * np.cos(arc * (places + 1) / 2)) / SUN_MRAD**2)
    images = np.zeros((len(_POWERS), _ROWS, len(ring)))
    for power in _POWERS:
        images[power, rows, rings] = cosine**power @ weights * arc[:, 0] / (2 * np.pi)
    return images
