"""The whole world, and the light that reaches the head and the shadow sensor in it."""

import math
from dataclasses import dataclass, field

import numpy as np

from heliospec.sim.world.mechanics import Mechanics
from heliospec.sim.world.sky import SUN_RADIUS_RAD, WAVELENGTH_NM, Array, Sky, Vector, dot
from heliospec.sim.world.surfaces import Plane, Standard

APERTURES_RAD = {1: 0.0075, 2: 0.0125, 3: 0.023}
WIDE_FIELD, COSINE = 4, 5

# What each kind of port passes, per W/m2/nm: of the beam, of a surface's exitance, of irradiance.
APERTURE_THROUGHPUT = 1.0
WIDE_THROUGHPUT = 0.04
COSINE_THROUGHPUT = 0.025

_STANDARD_AT = (0.0, -45.0)  # on the base
_STANDARD_COS = math.cos(math.radians(8))
_SHADED_COS = math.cos(math.radians(5))  # The head shades the spot this near the normal.
_DEW_TRANSMISSION = 0.6
_GROUND_ALBEDO = 0.2
_DARKNESS = np.zeros_like(WAVELENGTH_NM)


@dataclass
class World:
    """Everything outside the chips. `time` is Unix time, which the bench keeps.

    `surfaces` stand around the head, by name; none hides another. The shadow sensor lies on
    `under_test`, out of level by `sensor_roll_deg`. `outages` are (start, end) times with no link.
    """

    seed: int = 0
    time: float = 1_776_671_700.0  # 2026-04-20 07:55 UTC
    sky: Sky = field(default_factory=Sky)
    mechanics: Mechanics = field(default_factory=Mechanics)
    surfaces: dict[str, Plane] = field(default_factory=dict)
    standard: Standard = field(default_factory=lambda: Standard(0.0, 0.0))
    under_test: Plane | None = None
    sensor_roll_deg: float = 0.0
    outages: list[tuple[float, float]] = field(default_factory=list)
    rng: np.random.Generator = field(init=False, repr=False)

    def __post_init__(self) -> None:
        self.rng = np.random.default_rng([self.seed, 1])

    def resume(self, seed: int, time: float) -> None:
        """Carry on from an earlier run, with noise that doesn't repeat that run's."""
        self.seed, self.time = seed, time
        self.rng = np.random.default_rng([seed, 1, int(time)])

    @property
    def link_up(self) -> bool:
        return not any(start <= self.time < end for start, end in self.outages)

    def light(self) -> Array:
        """The spectrum behind the wheel, as the motors have left things."""
        port = self.mechanics.port
        if not port:
            return _DARKNESS
        looking, sun = self.mechanics.boresight(), self.sky.sun(self.time)
        transparency = self.sky.transparency(self.time, self.rng)
        beam = self.sky.clear_beam(self.time) * transparency
        if port == COSINE:
            return COSINE_THROUGHPUT * (beam * max(0.0, dot(sun, looking)) + self._diffuse(looking))
        if port == WIDE_FIELD:
            return WIDE_THROUGHPUT * self._exitance(looking, sun, beam)
        return APERTURE_THROUGHPUT * beam * self._disc_seen(looking, sun, APERTURES_RAD[port])

    def sun_on_sensor(self) -> Vector | None:
        """The sun along the shadow sensor's level axis, its upward axis and its normal."""
        if self.under_test is None:
            return None
        sun, normal = self.sky.sun(self.time), self.under_test.normal
        facing = math.radians(self.under_test.azimuth_deg)
        level = (-math.cos(facing), math.sin(facing), 0.0)
        upward = np.cross(normal, level)
        x, y, roll = dot(sun, level), float(upward @ sun), math.radians(self.sensor_roll_deg)
        x, y = x * math.cos(roll) + y * math.sin(roll), y * math.cos(roll) - x * math.sin(roll)
        return x, y, dot(sun, normal)

    def _disc_seen(self, looking: Vector, sun: Vector, acceptance_rad: float) -> Array | float:
        if share := _overlap(math.dist(looking, sun), acceptance_rad):
            return share
        for surface in self.surfaces.values():
            normal = surface.normal
            cos_incidence = dot(sun, normal)
            image = [s - 2 * cos_incidence * n for s, n in zip(sun, normal, strict=True)]
            share = _overlap(math.dist(looking, image), acceptance_rad)
            if share and 0 < cos_incidence < _SHADED_COS:
                share *= _DEW_TRANSMISSION if self.sky.has_dew(self.time) else 1
                return share * surface.specular(self.time, cos_incidence, acceptance_rad)
        return 0.0

    def _exitance(self, looking: Vector, sun: Vector, beam: Array) -> Array:
        """What the surface in view scatters, of the beam and of the sky."""
        surface: Plane
        if dot(looking, self.mechanics.on_base(*_STANDARD_AT)) > _STANDARD_COS:
            surface, normal = self.standard, self.mechanics.on_base(0, 90)
        elif self.under_test and dot(looking, self.under_test.normal) < 0:
            surface, normal = self.under_test, self.under_test.normal
        else:
            return self._diffuse(looking)
        # Even light from the whole sky is reflected much as a beam at 60 degrees is.
        exitance = self._diffuse(normal) * surface.diffuse(0.5)
        if (cos_incidence := dot(sun, normal)) > 0:
            exitance += beam * cos_incidence * surface.diffuse(cos_incidence)
        return exitance

    def _diffuse(self, normal: Vector) -> Array:
        """The irradiance on a plane from the sky and the ground."""
        sky = self.sky.skylight(self.time)
        ground = _GROUND_ALBEDO * (
            sky + self.sky.clear_beam(self.time) * self.sky.sun(self.time)[2]
        )
        return sky * (1 + normal[2]) / 2 + ground * (1 - normal[2]) / 2


def _overlap(apart: float, radius: float) -> float:
    """The share of the sun's disc that lies within a larger circle."""
    sun = SUN_RADIUS_RAD
    if apart >= radius + sun:
        return 0.0
    if apart <= radius - sun:
        return 1.0
    lens = 0.0
    for own, other in ((sun, radius), (radius, sun)):
        half_angle = math.acos((apart**2 + own**2 - other**2) / (2 * apart * own))
        lens += own**2 * (half_angle - math.sin(2 * half_angle) / 2)
    return lens / (math.pi * sun**2)
