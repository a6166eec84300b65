"""The whole world, and the light that reaches the head and the shadow sensor in it."""

import cmath
import math
from dataclasses import dataclass, field

import numpy as np

from heliospec.sim.world import ports, sunshape
from heliospec.sim.world.mechanics import Mechanics
from heliospec.sim.world.ports import Aperture, Lens, Sight
from heliospec.sim.world.sky import WAVELENGTH_NM, Array, Sky, Vector, cross, dot, mirrored, unit
from heliospec.sim.world.surfaces import Plane, Standard

_PORT_OPEN_DEG = 3  # how far the wheel may be from a port's angle
_WHEEL_MRAD_PER_DEG = math.radians(23 / 0.120)  # The ports lie 23 mm from its axle.
_STANDARD_AT = (0.0, -45.0)  # on the base
_STANDARD_COS = math.cos(math.radians(8))
_IN_SIGHT_RAD = 0.13
_SAME_TEST_S = 120
_BOX_LAG_S = 600
_DEW_TRANSMISSION = 0.6
_GROUND_ALBEDO = 0.2
_DARKNESS = np.zeros_like(WAVELENGTH_NM)


@dataclass
class World:
    """Everything outside the chips. `time` is Unix time, which the bench keeps.

    `surfaces` stand around the head, by name; none hides another. The shadow sensor lies on
    `under_test`, out of level by `sensor_roll_deg`. `outages` are (start, end) times with no link.
    `radii_m`, if given, is the shape of each mirror that the technician or a station sets up.
    `ports` are those that look at the sun, by the wheel's angle. The head favours one polarisation
    by `polarisation_bias`, whose phase is twice that polarisation's angle from the level.
    Facing the sun for long, the sensor's box comes to be `sun_warms_k` warmer than the air.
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
    radii_m: tuple[float, float] | None = None
    ports: dict[int, Aperture | Lens] = field(default_factory=ports.nominal, repr=False)
    polarisation_bias: complex = 0j
    sun_warms_k: float = 10.0
    rng: np.random.Generator = field(init=False, repr=False)

    def __post_init__(self) -> None:
        self.rng = np.random.default_rng([self.seed, 1])
        self._last_seen = (0, 0j), 0.0, (0.0, 0.0, 1.0), _DARKNESS
        self._warmed = self.time, 0.0
        self._test: tuple[Plane | None, float, Vector] = None, 0.0, (0.0, 0.0, 1.0)

    def resume(self, seed: int, time: float) -> None:
        """Carry on from an earlier run, with noise that doesn't repeat that run's."""
        self.seed, self.time = seed, time
        self.rng = np.random.default_rng([seed, 1, int(time)])

    @property
    def link_up(self) -> bool:
        return not any(start <= self.time < end for start, end in self.outages)

    def light(self, aside_mm: complex = 0j) -> Array:
        """The spectrum behind the wheel, as the motors have left things.

        A second head's beam lies `aside_mm` from the main one: sideways + 1j * upwards.
        """
        port_deg = round(self.mechanics.wheel.angle_deg / 30) * 30
        past_deg = self.mechanics.wheel.angle_deg - port_deg
        port_deg %= 360
        if abs(past_deg) > _PORT_OPEN_DEG or (
            port_deg not in self.ports and port_deg not in (ports.WIDE_FIELD_DEG, ports.COSINE_DEG)
        ):
            return _DARKNESS
        looking, transparency = (
            self.mechanics.boresight(),
            self.sky.transparency(self.time, self.rng),
        )
        if port := self.ports.get(port_deg):
            # The frames of one reading see the same, to within a few hundredths of a milliradian.
            way, (was, then, looked, light) = (port_deg, aside_mm), self._last_seen
            if was != way or self.time - then > 0.2 or math.dist(looking, looked) > 5e-5:
                light = self._through(port, looking, past_deg, aside_mm)
                self._last_seen = way, self.time, looking, light
            return light * transparency
        sun, beam = self.sky.sun(self.time), self.sky.clear_beam(self.time) * transparency
        if port_deg == ports.COSINE_DEG:
            direct = beam * max(0.0, dot(sun, looking))
            return ports.COSINE_THROUGHPUT * (direct + self._diffuse(looking))
        light = ports.WIDE_THROUGHPUT * self._exitance(looking, sun, beam)
        return light + ports.BARE_THROUGHPUT * beam * self._in_wide_field(looking, sun)

    def head_temperature_c(self) -> float:
        """The head is taken to have looked this way since the last call, a second ago or more."""
        then, warmer_k = self._warmed
        if self.time - then >= 1:
            sun = self.sky.sun(self.time)
            facing = max(dot(sun, self.mechanics.boresight()), 0) * (sun[2] > 0)
            kept = math.exp((then - self.time) / _BOX_LAG_S)
            warmer_k = warmer_k * kept + self.sun_warms_k * facing * (1 - kept)
            self._warmed = self.time, warmer_k
        return self.sky.temperature_c(self.time) + warmer_k

    def sun_on_sensor(self) -> Vector | None:
        """The sun along the shadow sensor's level axis, its upward axis and its normal."""
        if self.under_test is None:
            return None
        sun, roll = self.sky.sun(self.time), math.radians(self.sensor_roll_deg)
        turned = complex(*(dot(sun, axis) for axis in self.under_test.axes)) * cmath.rect(1, -roll)
        return turned.real, turned.imag, dot(sun, self.under_test.normal)

    def _through(
        self, port: Aperture | Lens, looking: Vector, past_deg: float, aside_mm: complex
    ) -> Array:
        """The clear beam's light through a port that looks at the sun or at an image of it."""
        side = unit(cross(looking, (0.0, 1e-9, 1.0)))
        up, shift = cross(side, looking), (port.decentre + past_deg * _WHEEL_MRAD_PER_DEG) / 1000
        x, y, z = (
            a + shift.real * b + shift.imag * c for a, b, c in zip(looking, side, up, strict=True)
        )
        looking, sun, beam = (
            unit((x, y, z)),
            self.sky.sun(self.time),
            self.sky.clear_beam(self.time),
        )
        if math.dist(looking, sun) < _IN_SIGHT_RAD:
            miss = 1000 * (shift - complex(dot(sun, side), dot(sun, up)))
            sight = Sight(self._with_aureole(sunshape.disc()), miss)
            return beam * sunshape.on_spectrum(port.passes(sight, 1))
        if surface := self._showing_the_sun(looking, sun, _IN_SIGHT_RAD):
            return beam * self._of_image(port, surface, looking, side, sun, aside_mm)
        return _DARKNESS

    def _of_image(
        self,
        port: Aperture | Lens,
        surface: Plane,
        looking: Vector,
        side: Vector,
        sun: Vector,
        aside_mm: complex,
    ) -> Array:
        """The share of the beam that a port gets from a surface."""
        normal, first_sun = surface.normal, self._sun_as_the_test_began(surface, sun)
        cosine = dot(sun, normal)
        distance_m = surface.spot_distance_m(cosine)
        sideways = unit(cross(normal, sun))
        outwards, ray = cross(sideways, sun), mirrored(looking, normal)

        def mrad(vector: Vector) -> complex:
            return 1000 * complex(dot(vector, outwards), dot(vector, sideways))

        # The spot lies towards the sun, and moves as the head turns.
        towards = complex(*(dot(sun, axis) for axis in surface.axes))
        heading, lever_m = towards / abs(towards), ports.lever_m(distance_m)
        level, upright = (mrad(mirrored(v, normal)) / 1000 for v in (side, cross(side, looking)))
        beside_mm = aside_mm.real * level + aside_mm.imag * upright
        aimed_mm = mrad(ray) * lever_m + beside_mm

        def place_m(across_mm: complex) -> complex:
            slanted_mm = complex(across_mm.real / cosine, across_mm.imag)
            return lever_m * towards + slanted_mm / 1000 * heading

        mean, other = surface.shape.curvature(place_m(beside_mm), normal[2], cosine)
        other /= heading**2
        in_plane, across = 2 * (mean + other.real) / cosine, 2 * (mean - other.real) * cosine
        power, astigmatism = (
            (in_plane + across) / 2,
            complex((in_plane - across) / 2, 2 * other.imag),
        )
        moved_mm = aimed_mm - mrad(first_sun) * lever_m
        sight = Sight(
            self._with_aureole(surface.profile(self.time, cosine)),
            mrad(ray) - power * moved_mm - astigmatism * moved_mm.conjugate(),
            distance_m,
            power,
            astigmatism,
            ports.passing_mm(distance_m, cosine) + aimed_mm.real,
        )
        turn = level.conjugate()
        polarised = surface.polarisation(cosine) * (self.polarisation_bias / turn**2).real
        share = (1 - polarised) * (_DEW_TRANSMISSION if self.sky.has_dew(self.time) else 1)
        share *= surface.unevenness(self.time, cosine, place_m(aimed_mm), port.beam_mm(distance_m))
        return surface.reflected(cosine) * sunshape.on_spectrum(share * port.passes(sight, turn))

    def _sun_as_the_test_began(self, surface: Plane, sun: Vector) -> Vector:
        """A surface has its stated normal where the spot first lay. The spot then slides off."""
        tested, last_time, first_sun = self._test
        if tested is not surface or abs(self.time - last_time) > _SAME_TEST_S:
            first_sun = sun
        self._test = surface, self.time, first_sun
        return first_sun

    def _showing_the_sun(self, looking: Vector, sun: Vector, within_rad: float) -> Plane | None:
        for surface in self.surfaces.values():
            normal = surface.normal
            if 0 < dot(sun, normal) < 1 and math.dist(mirrored(looking, normal), sun) < within_rad:
                return surface
        return None

    def _with_aureole(self, profile: Array) -> Array:
        passed = profile[0] / sunshape.disc()[0]
        return np.asarray(profile + self.sky.circumsolar * passed * sunshape.aureole())

    def _in_wide_field(self, looking: Vector, sun: Vector) -> Array | float:
        """The share of the beam, where the sun or an image of it is in the wide port's field."""
        if math.dist(looking, sun) < ports.WIDE_RAD:
            return 1.0
        surface = self._showing_the_sun(looking, sun, ports.WIDE_RAD)
        if surface is None:
            return 0.0
        return surface.specular(self.time, dot(sun, surface.normal), ports.WIDE_RAD)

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
