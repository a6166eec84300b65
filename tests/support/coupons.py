"""Simulated mirror coupons, as spectra, as files and as stored runs."""

import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from heliospec.optics.spectrum import Spectrum

SOLAR_NM = np.arange(320.0, 2501, 5)


def coupon(values=None, wavelength_nm=SOLAR_NM, name="coupon", **conditions):
    """A spectrum with these values, or with a rise in the UV like silvered glass."""
    if values is None:
        values = 0.95 - 0.6 * np.exp(-(wavelength_nm - 320) / 30)
    values = np.broadcast_to(values, np.shape(wavelength_nm))
    return Spectrum(name, "reflectance", wavelength_nm, values, **conditions)


def dusty(clean, depth=0.1, power=-1.0):
    """The same coupon under dust whose optical depth is `depth` at 660 nm."""
    transmitted = np.exp(-depth * (clean.wavelength_nm / 660) ** power)
    return replace(clean, values=clean.values * transmitted)


def within(spectrum, *bands_nm):
    """A spectrum as heads with these bands would see it."""
    nm = spectrum.wavelength_nm
    seen = np.any([(nm >= low) & (nm <= high) for low, high in bands_nm], axis=0)
    return replace(spectrum, values=np.where(seen, spectrum.values, np.nan))


def save(path, spectrum, heading="Reflectance"):
    """Write a spectrum as CSV, and return the path."""
    rows = zip(spectrum.wavelength_nm, spectrum.values, strict=True)
    lines = [f"{nm:g},{value:.8f}\n" for nm, value in rows if np.isfinite(value)]
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text("".join([f"Wavelength (nm),{heading}\n", *lines]))
    return path


def stand_in_mirror_runs(monkeypatch, runs, infrared=None):
    """Serve {run: (reflectance at 12.5 mrad, incidence)} in place of a store's mirror runs.

    With an `infrared` reflectance, the 12.5 mrad aperture reaches 1700 nm.
    """

    def run_spectra(run, db):
        value, incidence_deg = runs[run]
        nm = np.arange(340.0, 851, 5)
        spectra = [
            coupon(
                value + 0.001 * (mrad - 12.5),
                nm,
                name=f"{mrad:g}",
                values_u=np.full(nm.shape, 0.001),
                incidence_deg=incidence_deg,
                acceptance_mrad=mrad,
                geometry="specular",
                source=f"run:{run}",
            )
            for mrad in (7.5, 12.5, 23.0)
        ]
        if infrared:
            nm = np.arange(340.0, 1701, 5)
            values = np.select([nm <= 850, nm >= 900], [value, infrared], np.nan)
            spectra[1] = replace(
                spectra[1], wavelength_nm=nm, values=values, values_u=0.001 + 0 * nm
            )
        return spectra

    module = SimpleNamespace(run_spectra=run_spectra)
    monkeypatch.setitem(sys.modules, "heliospec.runs.spectra", module)
