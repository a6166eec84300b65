"""How the signal from the sun changes with pointing error, for the two smaller apertures.

The stop's Fresnel diffraction pattern is averaged over the sun's disc and over the pinhole.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import j0

STOP_DISTANCE_MM = 120
PINHOLE_DIAMETER_MM = 0.4
SUN_MRAD = 4.65
LIMB_DARKENING = 0.55  # The rim's loss of brightness, by the linear law.


def signal(acceptance_mrad: float, wavelength_nm: float, error_mrad: float) -> float:
    """The power through the pinhole, as a share of what it would be with no stop."""
    rings = 1000
    width_mm = acceptance_mrad / 1000 * STOP_DISTANCE_MM / rings
    radius_mm = (np.arange(rings) + 0.5) * width_mm
    wavenumber = 2e6 * np.pi / wavelength_nm
    angle_mrad = np.linspace(0, error_mrad + 8, 400)
    waves = j0(wavenumber * np.outer(angle_mrad / 1000, radius_mm))
    phases = np.exp(0.5j * wavenumber * radius_mm**2 / STOP_DISTANCE_MM)
    field = waves @ (phases * radius_mm) * width_mm * wavenumber / STOP_DISTANCE_MM

    sun = _unit_disc(3000)
    brightness = 1 - LIMB_DARKENING * (1 - np.sqrt(1 - abs(sun) ** 2))
    pinhole_mrad = _unit_disc(100) * 500 * PINHOLE_DIAMETER_MM / STOP_DISTANCE_MM
    off_axis_mrad = abs(sun[:, None] * SUN_MRAD + pinhole_mrad + error_mrad)
    passed = np.interp(off_axis_mrad, angle_mrad, abs(field) ** 2).mean(axis=1)
    return float(np.average(passed, weights=brightness))


def _unit_disc(count: int) -> NDArray[np.complex128]:
    """Evenly spread points, on a sunflower spiral."""
    index = np.arange(count) + 0.5
    return np.asarray(np.sqrt(index / count) * np.exp(1j * np.pi * (3 - 5**0.5) * index))


def main() -> None:
    errors_mrad = (0.3, 0.5, 1.0, 1.5, 2.0, 2.8)
    print("| Port | Wavelength |", " | ".join(f"{error} mrad" for error in errors_mrad), "|")
    print("|---" * (2 + len(errors_mrad)) + "|")
    for acceptance_mrad in (7.5, 12.5):
        for wavelength_nm in (400, 600, 850):
            centred = signal(acceptance_mrad, wavelength_nm, 0)
            changes = [signal(acceptance_mrad, wavelength_nm, e) / centred - 1 for e in errors_mrad]
            cells = " | ".join(f"{100 * change:+z.2f} %" for change in changes)
            print(f"| {acceptance_mrad} mrad | {wavelength_nm} nm | {cells} |")


if __name__ == "__main__":
    main()
