"""The surfaces that the head can see, and their true reflectance."""

import math
from dataclasses import dataclass, field

import numpy as np

from heliospec.sim.world.sky import DAY_S, WAVELENGTH_NM, Array, Vector, direction, dot


def silvered_glass() -> Array:
    """A likeness of a solar mirror: silver's ultraviolet edge, and iron's dip near 1050 nm."""
    edge = 1 / (1 + np.exp((338 - WAVELENGTH_NM) / 9))
    blue = 0.05 * np.exp((350 - WAVELENGTH_NM) / 90)
    iron = 0.045 * np.exp(-(((WAVELENGTH_NM - 1050) / 330) ** 2))
    return np.asarray(edge * (0.968 - blue - iron))


def fine_dust() -> Array:
    """Dust's optical depth against wavelength, as 1 at 660 nm."""
    return (WAVELENGTH_NM / 660) ** -0.45


@dataclass
class Plane:
    """A flat surface, large enough to show the sun's image at any hour."""

    tilt_deg: float
    azimuth_deg: float

    @property
    def normal(self) -> Vector:
        return direction(self.azimuth_deg, 90 - self.tilt_deg)

    def incidence_deg(self, sun: Vector) -> float:
        return math.degrees(math.acos(min(1.0, dot(sun, self.normal))))

    def specular(self, time: float, cos_incidence: float, acceptance_rad: float) -> Array:
        """The part of the beam that it reflects into a cone about the image."""
        return np.zeros_like(WAVELENGTH_NM)

    def diffuse(self, cos_incidence: float) -> Array:
        """The part that it scatters evenly."""
        return np.zeros_like(WAVELENGTH_NM)


@dataclass
class Mirror(Plane):
    """A mirror under dust of optical depth `dust` at time `since`, growing by `dust_per_day`.

    Each of `cleanings` is a time and the share of the dust that goes then. `haze` is the share of
    the light that the clean mirror scatters widely, with `haze_rad` its standard deviation.
    """

    clean: Array = field(default_factory=silvered_glass)
    haze: float = 0.008
    haze_rad: float = 0.009
    dust: float = 0.0
    dust_per_day: float = 0.0
    since: float = 0.0
    cleanings: list[tuple[float, float]] = field(default_factory=list)
    dust_spectrum: Array = field(default_factory=fine_dust)
    angle_exponent: float = 0.5

    def dust_at(self, time: float) -> float:
        depth, then = self.dust, self.since
        for when, share in sorted(self.cleanings):
            if when <= time:
                depth = (depth + self.dust_per_day * (when - then) / DAY_S) * (1 - share)
                then = when
        return depth + self.dust_per_day * (time - then) / DAY_S

    def specular(self, time: float, cos_incidence: float, acceptance_rad: float) -> Array:
        depth = self.dust_at(time) * cos_incidence**-self.angle_exponent
        return np.asarray(self.when_clean(acceptance_rad) * np.exp(-depth * self.dust_spectrum))

    def when_clean(self, acceptance_rad: float) -> Array:
        return self.clean * (1 - self.haze * math.exp(-((acceptance_rad / self.haze_rad) ** 2) / 2))


@dataclass
class Collector(Plane):
    """A flat-plate collector that absorbs tau_alpha_n * (1 - b0 * (1 / cos - 1)).

    Along the normal, the cover's specular reflection is `cover` and the rest is diffuse. Of what is
    lost beyond that at an angle, `diffuse_share` is diffuse too.
    """

    b0: float = 0.1
    tau_alpha_n: float = 0.9
    cover: float = 0.06
    diffuse_share: float = 0.05

    def specular(self, time: float, cos_incidence: float, acceptance_rad: float) -> Array:
        value = self.cover + (1 - self.diffuse_share) * self._growth(cos_incidence)
        return np.full_like(WAVELENGTH_NM, value)

    def diffuse(self, cos_incidence: float) -> Array:
        value = 1 - self.tau_alpha_n - self.cover + self.diffuse_share * self._growth(cos_incidence)
        return np.full_like(WAVELENGTH_NM, value)

    def _growth(self, cos_incidence: float) -> float:
        return self.tau_alpha_n * min(1.0, self.b0 * (1 / cos_incidence - 1))


@dataclass
class Standard(Plane):
    """A Lambertian reflectance standard."""

    reflectance: Array = field(default_factory=lambda: np.full_like(WAVELENGTH_NM, 0.98))

    def diffuse(self, cos_incidence: float) -> Array:
        return self.reflectance
