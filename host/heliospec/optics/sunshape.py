"""The sun's brightness profile: a limb-darkened disc inside an aureole.

Buie, Monger and Dey (2003), "Sunshape distributions for terrestrial solar simulations".
"""

import numpy as np

from heliospec.optics.spectrum import FloatArray

DISC_MRAD = 4.65
AUREOLE_MRAD = 43.6
_CHI = np.geomspace(1e-4, 0.6, 100)

_EDGES_MRAD = np.r_[np.linspace(0, DISC_MRAD, 61), np.geomspace(DISC_MRAD, AUREOLE_MRAD, 61)[1:]]
_RADII_MRAD = (_EDGES_MRAD[1:] + _EDGES_MRAD[:-1]) / 2


def sun_rings(sigma_mrad: float) -> tuple[FloatArray, FloatArray]:
    """The sun as thin rings: their radii in mrad, and their shares of the beam.

        disc: cos(0.326 θ) / cos(0.308 θ)        aureole: exp(κ) θ^γ
        κ = 0.9 ln(13.5 χ) χ^-0.3                γ = 2.2 ln(0.52 χ) χ^0.43 - 0.1

    The circumsolar parameter χ is the one that gives the rms width `sigma_mrad` along one axis.
    The bare disc has 2.2 mrad. For a narrower sun, or one wider than χ = 0.6 gives, the nearest
    profile is scaled; 0 is a point.
    """
    shares = _shares(float(np.interp(sigma_mrad, _WIDTHS_MRAD, _CHI)))
    return _RADII_MRAD * sigma_mrad / _width_mrad(shares), shares


def _shares(chi: float | FloatArray) -> FloatArray:
    kappa = 0.9 * np.log(13.5 * chi) * chi**-0.3
    gamma = 2.2 * np.log(0.52 * chi) * chi**0.43 - 0.1
    disc = np.cos(0.326 * _RADII_MRAD) / np.cos(0.308 * _RADII_MRAD)
    radiance = np.where(_RADII_MRAD < DISC_MRAD, disc, np.exp(kappa) * _RADII_MRAD**gamma)
    power = radiance * np.diff(_EDGES_MRAD**2)
    return np.asarray(power / power.sum(axis=-1, keepdims=True))


def _width_mrad(shares: FloatArray) -> FloatArray:
    return np.asarray(np.sqrt(shares @ _RADII_MRAD**2 / 2))


_WIDTHS_MRAD = _width_mrad(_shares(_CHI[:, None]))
