"""The wheel's ports, and how much each passes of the sun or of its image in a curved surface.

Angles and places are complex numbers in the plane across the beam: mrad and mm. The real axis lies
in the plane of incidence, and points away from the head. Rays are paraxial.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from heliospec.sim.world import sunshape
from heliospec.sim.world.sky import Array
from heliospec.sim.world.sunshape import NODES_NM, RING_EDGES_MRAD, SUN_MRAD
from heliospec.sim.world.surfaces import PINHOLE_BEHIND_AXES_M

Points = NDArray[np.complex128]

APERTURES_MRAD = {60: 7.5, 120: 12.5, 180: 23.0}  # by the wheel's angle
LENS_DEG, WIDE_FIELD_DEG, COSINE_DEG = 90, 240, 300

# What a port passes, for 1 W/m2/nm: of the beam, of a surface's exitance and of irradiance. An
# aperture, behind OD 0.5, is 1. The wide port has no filter, and the diffuser passes 0.4.
BARE_THROUGHPUT = 10**0.5
WIDE_RAD = math.radians(5)
WIDE_THROUGHPUT = BARE_THROUGHPUT * math.sin(WIDE_RAD) ** 2
COSINE_THROUGHPUT = 0.4 * WIDE_THROUGHPUT

_STOP_M, _LENS_M = 0.120, 0.125  # from the pinhole
_PINHOLE_MM, _LENS_MM = 0.4, 7.0
_COVER_MM = 67  # how far the wheel's cover reaches from the beam
_STEP_MRAD = 0.01
_GOLDEN_TURN = math.pi * (3 - 5**0.5)


@dataclass(frozen=True)
class Sight:
    """How the head sees the sun: directly, or in a surface `distance_m` from the pinhole.

    The head's axis leaves the surface `miss` from the sun's centre. A ray that meets the surface y
    further out is turned by -(`power` * y + `astigmatism` * conj(y)). The sunlight that reaches
    the spot passes the head's axis at `passing_mm`.
    """

    profile: Array
    miss: complex
    distance_m: float = 0.0
    power: float = 0.0
    astigmatism: complex = 0j
    passing_mm: float = math.inf

    def to_sky(self, angle: Points, place: Points) -> Points:
        """Where in the sky these rays come from. They meet the surface at `place`."""
        return self.miss + angle - self.power * place - self.astigmatism * place.conj()

    def is_clear(self, sky: Points, place: Points) -> NDArray[np.bool_]:
        """Whether rays get past the head on their way to the surface."""
        aside_mm = self.passing_mm + place.real + (self.distance_m - _STOP_M) * sky.real
        return np.asarray(aside_mm > _COVER_MM)

    @property
    def near_the_head(self) -> bool:
        return self.passing_mm < 2 * _COVER_MM

    @property
    def magnification(self) -> float:
        """The image's solid angle over the sun's, from the pinhole. Near a focus it is capped."""
        z = self.distance_m
        return 1 / max(abs((1 - z * self.power) ** 2 - abs(z * self.astigmatism) ** 2), 0.02)


@dataclass
class Aperture:
    """A stop of this half angle before the pinhole, under a filter with `specks` of dust.

    Its axis is `decentre` from the head's. Each speck has a place, and a cross-section in mm².
    """

    acceptance_mrad: float
    decentre: complex = 0j
    specks: Points = field(default_factory=lambda: np.zeros(0, complex))
    speck_mm2: Array = field(default_factory=lambda: np.zeros(0))
    throughput: float = 1.0

    def beam_mm(self, distance_m: float) -> float:
        """The width of the beam at the surface."""
        return 2 * SUN_MRAD * distance_m + _PINHOLE_MM

    def passes(self, sight: Sight, turn: complex) -> Array:
        """The share of the beam, at each node. `turn` takes an angle of the sight to the head's."""
        z, (sky, shell_rows) = sight.distance_m, _sky_points()
        along, skew = 1 - z * sight.power, z * sight.astigmatism
        size = math.copysign(sight.magnification, along**2 - abs(skew) ** 2)
        apart = sky - sight.miss
        angle = (along * apart + skew * apart.conj()) * size
        table = _stop_pattern(self.acceptance_mrad)
        rows = np.minimum(np.abs(angle) * (1 / _STEP_MRAD) + 0.5, len(table) - 1).astype(np.intp)
        if sight.near_the_head:
            rows[~sight.is_clear(sky, z * angle)] = -1
        passed = np.ones(sky.shape[1]) @ table.take(rows, axis=0)
        share = (passed * sunshape.shares(sight.profile, shell_rows)).sum(axis=0)
        centre = complex(angle[0].sum()) / sky.shape[1]
        filtered = self.throughput * self._filter_passes(centre * turn, abs(size))
        return np.asarray(share * (filtered * abs(size) / sky.shape[1]))

    def _filter_passes(self, centre: complex, magnification: float) -> float:
        """The beam crosses the filter as a spot, whose edge the pinhole softens."""
        radius_mm = SUN_MRAD * _STOP_M * math.sqrt(magnification)
        outside_mm = np.abs(self.specks - centre * _STOP_M) - radius_mm
        lit = (0.5 - outside_mm / _PINHOLE_MM).clip(0, 1)
        return 1 - float(lit @ self.speck_mm2) / (math.pi * radius_mm**2)


@dataclass
class Lens:
    """The radiance port: an achromat behind OD 2, which makes the pinhole a field stop.

    It stands `defocus_mm` from its focus. Its faces and its filter scatter the share `glare`.
    """

    decentre: complex = 0j
    defocus_mm: float = 0.0
    glare: float = 0.005
    transmission: float = 0.0095

    def beam_mm(self, distance_m: float) -> float:
        return math.hypot(_LENS_MM, _PINHOLE_MM * (distance_m / _LENS_M - 1))

    def passes(self, sight: Sight, turn: complex) -> Array:
        """The light through the pinhole, at each node, where an aperture passes 1 of the sun."""
        field_mrad, pupil_mm = _lens_rays()
        angle = field_mrad + pupil_mm * (self.defocus_mm / 1000 / _LENS_M**2)
        place = pupil_mm + angle * (sight.distance_m - _LENS_M)
        sky = sight.to_sky(angle, place)
        off_mrad, count = np.abs(sky), len(sight.profile)
        rows = sunshape.row(off_mrad)
        if sight.near_the_head:
            rows[~sight.is_clear(sky, place)] = count - 1
        radiance = np.bincount(rows, np.ones(len(rows)), count) @ sight.profile
        # The lens moves some light from the disc to its surroundings: more, from a larger image.
        weights = np.where(off_mrad > SUN_MRAD, math.sqrt(sight.magnification), 1)
        stray = np.bincount(rows, weights, count) @ _stray_light(self.glare)
        radiance += sight.profile[0] / sunshape.disc()[0] * stray
        etendue = math.pi * (_LENS_MM / 2 / _LENS_M) ** 2  # over the pinhole's area, in mrad²
        return np.asarray(radiance * (etendue * self.transmission * BARE_THROUGHPUT / len(rows)))


def nominal() -> dict[int, Aperture | Lens]:
    """The ports that look at the sun, by the wheel's angle, as they are drawn."""
    return {LENS_DEG: Lens(), **{angle: Aperture(mrad) for angle, mrad in APERTURES_MRAD.items()}}


def as_built(rng: np.random.Generator) -> dict[int, Aperture | Lens]:
    """The same ports as one workshop has made them, with dust on their filters."""

    def decentre() -> complex:
        return complex(*rng.normal(0, 0.4, 2))

    ports: dict[int, Aperture | Lens] = {}
    for angle_deg, acceptance_mrad in APERTURES_MRAD.items():
        specks = rng.uniform(-2, 2, 40) + 1j * rng.uniform(-2, 2, 40)
        diameter_mm = rng.uniform(0.012, 0.03) * rng.lognormal(0, 0.5, 40)
        port = Aperture(acceptance_mrad, decentre(), specks, np.pi / 2 * diameter_mm**2)
        # The filters are matched, so that the sun looks equally bright through each aperture.
        sun = Sight(sunshape.disc() + 0.025 * sunshape.aureole(), 0j)
        ports[angle_deg] = replace(port, throughput=1 / port.passes(sun, 1)[NODES_NM == 530][0])
    defocus_mm, glare, transmission = rng.uniform((-0.5, 0.002, 0.007), (0.5, 0.01, 0.012))
    ports[LENS_DEG] = Lens(decentre(), defocus_mm, glare, transmission)
    return ports


def passing_mm(distance_m: float, cos_incidence: float) -> float:
    """How far from the head's axis the sunlight to the spot passes the wheel."""
    cos_double = 2 * cos_incidence**2 - 1
    if cos_double <= 0:
        return math.inf
    return 1000 * (distance_m - _STOP_M) * math.sqrt(1 - cos_double**2) / cos_double


def lever_m(distance_m: float) -> float:
    """From the mount's axes to the spot."""
    return distance_m - PINHOLE_BEHIND_AXES_M


def _sunflower(count: int) -> Points:
    """Points that are spread evenly over the unit disc."""
    index = np.arange(count) + 0.5
    return np.asarray(np.sqrt(index / count) * np.exp(1j * _GOLDEN_TURN * index))


@cache
def _sky_points() -> tuple[Points, NDArray[np.intp]]:
    """Points round the sun, [shell, point], and the rows of a profile that bound the shells."""
    in_disc = SUN_MRAD * np.sqrt(np.arange(1, 25) / 24) - 1e-6
    ends = sunshape.row(np.r_[in_disc, np.geomspace(5.1, 30, 16), np.geomspace(35, 129, 8)])
    squares = np.r_[0, sunshape.RADII_MRAD[ends] ** 2]
    radii = np.sqrt((squares[1:] + squares[:-1]) / 2)
    turns = np.arange(12) * np.pi / 6 + _GOLDEN_TURN * np.arange(len(ends))[:, None]
    return radii[:, None] * np.exp(1j * turns), np.r_[0, ends + 1]


@cache
def _lens_rays() -> tuple[Points, Points]:
    """Each ray's angle and its place in the lens. Mirrored copies cancel the pattern's bias."""
    field_mrad = _sunflower(64) * _PINHOLE_MM / 2 / _LENS_M
    pupil_mm = _sunflower(64)[np.arange(64) * 27 % 64] * _LENS_MM / 2
    signs = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    return np.outer(signs[:, 0], field_mrad).ravel(), np.outer(signs[:, 1], pupil_mm).ravel()


@lru_cache(maxsize=4)
def _stray_light(glare: float) -> Array:
    """What the lens adds to the sun's profile, by diffraction at its rim and by glare."""
    from scipy.special import j0, j1

    x = np.pi * _LENS_MM * 1000 * RING_EDGES_MRAD[:, None] / NODES_NM
    diffracted = sunshape.scattered(1 - j0(x) ** 2 - j1(x) ** 2)
    return diffracted + glare * sunshape.gaussian_haze(20.0) - (1 + glare) * sunshape.disc()


@cache
def _stop_pattern(acceptance_mrad: float) -> Array:
    """[angle, node]: what the pinhole gets of a point source, by Fresnel diffraction at the stop.

    The broad stop's rim is so far from the sun that it is taken as sharp. The last row is dark.
    """
    from scipy.special import j0

    angles = np.arange(0.5, (acceptance_mrad + 12) * 24) / 24
    pattern = np.tile(angles < acceptance_mrad, (len(NODES_NM), 1)).astype(float)
    if acceptance_mrad < 20:
        radii = (np.arange(300) + 0.5) * acceptance_mrad / 300
        for node, wavelength_nm in enumerate(NODES_NM):
            k = 2000 * np.pi * _STOP_M / wavelength_nm  # for angles in mrad
            rings = np.exp(0.5j * k * radii**2) * k * radii * acceptance_mrad / 300
            pattern[node] = np.abs(j0(k * np.outer(angles, radii)) @ rings) ** 2
    # The pinhole holds an arc of each ring of the pattern.
    off, ring, pinhole = angles[:, None], angles, _PINHOLE_MM / 2 / _STOP_M
    arcs = ring * np.arccos(np.clip((off**2 + ring**2 - pinhole**2) / (2 * off * ring), -1, 1))
    fine = np.arange(0, angles[-1], _STEP_MRAD)
    blurred = [np.interp(fine, angles, arcs @ row / arcs.sum(axis=1)) for row in pattern]
    return np.ascontiguousarray(np.vstack([np.transpose(blurred), np.zeros(len(NODES_NM))]))
