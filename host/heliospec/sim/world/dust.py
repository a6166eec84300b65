"""Dust as grains, which absorb and diffract."""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from heliospec.sim.world import sunshape
from heliospec.sim.world.sky import Array
from heliospec.sim.world.sunshape import NODES_NM, RING_EDGES_MRAD

_DIAMETERS_UM = np.geomspace(0.15, 120, 60)
_CROSS_SECTIONS_MM2 = 2 * np.pi / 4 * (_DIAMETERS_UM / 1000) ** 2
_INDEX = 1.53
_FINE_UM, _FINE_SPREAD = 0.55, 1.6
_STATED_NM = 660
_TILE_MM = 128


@dataclass(frozen=True)
class Grains:
    """A kind of dust. Its figures are for an optical depth of 1 at 660 nm, along the normal.

    The area that the grains cover is log-normal in their diameter, about `median_um` with the
    geometric standard deviation `spread`. `fine_share` of it is clay of under a micrometre. A grain
    is a spheroid that lies flat, `flatness` times as high as it is wide. `seed` places the grains.
    """

    median_um: float = 14.0
    spread: float = 1.9
    fine_share: float = 0.25
    flatness: float = 0.65
    seed: int = 0

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> "Grains":
        median_um, fine_share, flatness = rng.uniform((10, 0.15, 0.45), (22, 0.35, 0.9))
        return cls(median_um, 1.9, fine_share, flatness, int(rng.integers(1 << 30)))

    def slant(self, cos_incidence: float) -> float:
        """How much more of the mirror the grains' shadows cover than along the normal."""
        return math.hypot(1, self.flatness * math.sqrt(1 / cos_incidence**2 - 1))

    @cached_property
    def extinction(self) -> Array:
        """The optical depth at each node."""
        return np.asarray(self._cover @ _extinction_efficiency(NODES_NM))

    @cached_property
    def halo(self) -> Array:
        """The profile of the diffracted light. By Babinet's principle it is that of a hole."""
        passed = self._cover[:, None] * _extinction_efficiency(NODES_NM) / 2
        return sunshape.scattered(np.einsum("rdn,dn->rn", _airy_encircled(), passed))

    def unevenness(self, depth: float, place_mm: complex, spot_mm: float) -> float:
        """How far the optical depth in a round spot is from the mean, by the grains' chance."""
        variance = depth * 2 * (self._cover @ _CROSS_SECTIONS_MM2)  # in one square millimetre
        x, y = place_mm.real % _TILE_MM, place_mm.imag % _TILE_MM
        reach = min(math.ceil(spot_mm / 2) + 1, 12)
        near = np.arange(-reach, reach + 1)
        apart_mm = np.hypot((near - x % 1)[:, None], near - y % 1)
        weights = np.minimum(np.maximum(spot_mm / 2 + 0.5 - apart_mm, 0), 1)
        cells = self._tile.take(int(x) + near, 0, mode="wrap").take(int(y) + near, 1, mode="wrap")
        return math.sqrt(variance) * float(np.vdot(weights, cells) / weights.sum())

    @cached_property
    def _tile(self) -> Array:
        """The grains' excess in each square millimetre, in standard deviations. It repeats."""
        return np.random.default_rng([self.seed, 6]).standard_normal((_TILE_MM, _TILE_MM))

    @cached_property
    def _cover(self) -> Array:
        """The share of the beam that meets grains of each diameter."""

        def mode(median_um: float, spread: float) -> Array:
            shares = np.exp(-((np.log(_DIAMETERS_UM / median_um) / math.log(spread)) ** 2) / 2)
            return np.asarray(shares / shares.sum())

        cover = (1 - self.fine_share) * mode(self.median_um, self.spread)
        cover += self.fine_share * mode(_FINE_UM, _FINE_SPREAD)
        return np.asarray(cover / (cover @ _extinction_efficiency(np.array([_STATED_NM]))))


def _extinction_efficiency(wavelength_nm: Array) -> Array:
    """[diameter, wavelength], by van de Hulst's anomalous diffraction.

    Rough grains that absorb don't show a sphere's resonances, so those are damped.
    """
    phase = 2000 * np.pi * (_INDEX - 1) * _DIAMETERS_UM[:, None] / wavelength_nm
    w = phase * (0.2 + 1j)
    return np.asarray(4 * (0.5 + np.exp(-w) / w + np.expm1(-w) / w**2).real)


@cache
def _airy_encircled() -> Array:
    """[ring edge, diameter, node]: the share of a grain's diffracted light within an angle."""
    from scipy.special import j0, j1

    x = np.pi * RING_EDGES_MRAD[:, None, None] * _DIAMETERS_UM[:, None] / NODES_NM
    return np.asarray(1 - j0(x) ** 2 - j1(x) ** 2)
