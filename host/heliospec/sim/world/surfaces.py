"""The surfaces that the head can see, and their true reflectance."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from heliospec.sim.world import sunshape
from heliospec.sim.world.dust import Grains
from heliospec.sim.world.shapes import Shape
from heliospec.sim.world.sky import DAY_S, WAVELENGTH_NM, Array, Vector, direction, dot

PINHOLE_BEHIND_AXES_M = 0.057


def silvered_glass() -> Array:
    """A likeness of a solar mirror: silver's ultraviolet edge, and iron's dip near 1050 nm."""
    edge = 1 / (1 + np.exp((338 - WAVELENGTH_NM) / 9))
    blue = 0.05 * np.exp((350 - WAVELENGTH_NM) / 90)
    iron = 0.045 * np.exp(-(((WAVELENGTH_NM - 1050) / 330) ** 2))
    return np.asarray(edge * (0.968 - blue - iron))


def fresnel(cos_incidence: float, index: float) -> tuple[float, float]:
    """What one face of a clear solid reflects, of s- and of p-polarised light."""
    inside = math.sqrt(1 - (1 - cos_incidence**2) / index**2)
    s = (cos_incidence - index * inside) / (cos_incidence + index * inside)
    p = (inside - index * cos_incidence) / (inside + index * cos_incidence)
    return s * s, p * p


@dataclass
class Plane:
    """A surface that is large enough to show the sun's image at any hour.

    Its tilt and azimuth are those at the spot that the head sees. That spot is `distance_m` from
    the pinhole, as a technician sets things up, unless the head's axes are fixed `height_m` above.
    """

    tilt_deg: float
    azimuth_deg: float
    shape: Shape = field(default=Shape(), kw_only=True)
    distance_m: float = field(default=0.37, kw_only=True)
    height_m: float | None = field(default=None, kw_only=True)

    @property
    def normal(self) -> Vector:
        return direction(self.azimuth_deg, 90 - self.tilt_deg)

    @property
    def axes(self) -> tuple[Vector, Vector]:
        """The directions across it and up its slope."""
        return direction(self.azimuth_deg - 90, 0), direction(self.azimuth_deg + 180, self.tilt_deg)

    def incidence_deg(self, sun: Vector) -> float:
        return math.degrees(math.acos(min(1.0, dot(sun, self.normal))))

    def spot_distance_m(self, cos_incidence: float) -> float:
        """From the pinhole to the spot."""
        if self.height_m is None:
            return self.distance_m
        return self.height_m / cos_incidence + PINHOLE_BEHIND_AXES_M

    def reflected(self, cos_incidence: float) -> Array:
        """The part of the beam that it would reflect as an image, without haze or dust."""
        return np.zeros_like(WAVELENGTH_NM)

    def profile(self, time: float, cos_incidence: float) -> Array:
        """Where that light goes, as a profile of `sunshape`."""
        return sunshape.disc()

    def specular(self, time: float, cos_incidence: float, acceptance_rad: float) -> Array:
        """The part of the sun's beam that a flat piece of it reflects into a cone, on average."""
        share = sunshape.within(self.profile(time, cos_incidence), 1000 * acceptance_rad)
        return self.reflected(cos_incidence) * sunshape.on_spectrum(share)

    def unevenness(
        self, time: float, cos_incidence: float, place_m: complex, beam_mm: float
    ) -> float:
        """What a narrow beam's spot reflects, over the surface's mean."""
        return 1.0

    def polarisation(self, cos_incidence: float) -> float:
        """The image's degree of polarisation, across the plane of incidence."""
        return 0.0

    def diffuse(self, cos_incidence: float) -> Array:
        """The part that it scatters evenly."""
        return np.zeros_like(WAVELENGTH_NM)


@dataclass
class Mirror(Plane):
    """A mirror under dust of optical depth `dust` at time `since`, growing by `dust_per_day`.

    Each of `cleanings` is a time and the share of the dust that goes then. `haze` is the share of
    the light that the clean mirror scatters, with `haze_rad` its standard deviation.
    """

    clean: Array = field(default_factory=silvered_glass)
    haze: float = 0.008
    haze_rad: float = 0.009
    dust: float = 0.0
    dust_per_day: float = 0.0
    since: float = 0.0
    cleanings: list[tuple[float, float]] = field(default_factory=list)
    grains: Grains = field(default_factory=Grains)

    def dust_at(self, time: float) -> float:
        depth, then = self.dust, self.since
        for when, share in sorted(self.cleanings):
            if when <= time:
                depth = (depth + self.dust_per_day * (when - then) / DAY_S) * (1 - share)
                then = when
        return depth + self.dust_per_day * (time - then) / DAY_S

    def reflected(self, cos_incidence: float) -> Array:
        return self.clean

    def profile(self, time: float, cos_incidence: float) -> Array:
        """Light that meets two grains is taken as lost."""
        profile = _hazy(self.haze, self.haze_rad)
        if depth := self.dust_at(time) * self.grains.slant(cos_incidence):
            profile = (profile + depth * self.grains.halo) * np.exp(-depth * self.grains.extinction)
        return profile

    def when_clean(self, acceptance_rad: float) -> Array:
        share = sunshape.within(_hazy(self.haze, self.haze_rad), 1000 * acceptance_rad)
        return self.clean * sunshape.on_spectrum(share)

    def unevenness(
        self, time: float, cos_incidence: float, place_m: complex, beam_mm: float
    ) -> float:
        # A slanted grain's shadow is larger, so it adds to the variance twice over.
        depth = self.dust_at(time) * self.grains.slant(cos_incidence) ** 2
        if depth <= 0:
            return 1.0
        spot_mm = beam_mm / math.sqrt(cos_incidence)  # a circle as large as the slanted spot
        return math.exp(-self.grains.unevenness(depth, 1000 * place_m, spot_mm))

    def polarisation(self, cos_incidence: float) -> float:
        return 0.03 * (1 - cos_incidence**2)


@dataclass
class Collector(Plane):
    """A flat-plate collector: `panes` of clear glass of this `index`, over black paint.

    The paint absorbs `absorptance` along the normal. At a slant it absorbs less, since `gloss` of
    its rough surface reflects as a face of glass does. A pattern in the glass scatters the share
    `texture` of the cover's reflection, with `texture_rad` its standard deviation.
    """

    index: float = 1.526
    panes: int = 1
    absorptance: float = 0.96
    gloss: float = 0.04
    texture: float = 0.0
    texture_rad: float = 0.03
    distance_m: float = field(default=0.6, kw_only=True)

    def tau_alpha(self, cos_incidence: float) -> float:
        """The share of the beam that it absorbs."""
        return float(1 - self.reflected(cos_incidence)[0] - self.diffuse(cos_incidence)[0])

    def reflected(self, cos_incidence: float) -> Array:
        return np.full_like(WAVELENGTH_NM, sum(self._cover(cos_incidence)) / 2)

    def profile(self, time: float, cos_incidence: float) -> Array:
        return _hazy(self.texture, self.texture_rad)

    def polarisation(self, cos_incidence: float) -> float:
        s, p = self._cover(cos_incidence)
        return (s - p) / (s + p)

    def diffuse(self, cos_incidence: float) -> Array:
        """What the paint reflects and the cover lets out. Diffuse light meets it as at 60°."""

        def paint(cosine: float) -> float:
            glossy = (1 - sum(fresnel(cosine, 1.5)) / 2) / (1 - fresnel(1, 1.5)[0])
            return 1 - self.absorptance * (1 + self.gloss * (glossy - 1))

        passed, returned = 1 - sum(self._cover(cos_incidence)) / 2, sum(self._cover(0.5)) / 2
        escaping = (1 - returned) / (1 - returned * paint(0.5))
        return np.full_like(WAVELENGTH_NM, passed * paint(cos_incidence) * escaping)

    def _cover(self, cos_incidence: float) -> tuple[float, float]:
        """What all the faces reflect together, of each polarisation (Stokes' pile of plates)."""
        faces = 2 * self.panes
        s, p = (faces * r / (1 + (faces - 1) * r) for r in fresnel(cos_incidence, self.index))
        return s, p


@dataclass
class Standard(Plane):
    """A Lambertian reflectance standard."""

    reflectance: Array = field(default_factory=lambda: np.full_like(WAVELENGTH_NM, 0.98))

    def diffuse(self, cos_incidence: float) -> Array:
        return self.reflectance


@lru_cache(maxsize=16)
def _hazy(share: float, sigma_rad: float) -> Array:
    return (1 - share) * sunshape.disc() + share * sunshape.gaussian_haze(1000 * sigma_rad)
