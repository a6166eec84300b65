"""One mirror's annual optical yield in a given collector, with its own and its shared errors."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from heliospec.analysis.concentrator.mirror_readings import SOLAR_NM, MirrorReadings, or_assumed
from heliospec.analysis.concentrator.scatter import ScatterIn, scatter_of
from heliospec.analysis.reflectance.mirror_curve import extrapolation_note, silvered_mirror
from heliospec.errors import InputError
from heliospec.formats.mirror_table import Mirror
from heliospec.optics.angular import NEAR_NORMAL_DEG, fit_angles
from heliospec.optics.annual_intercept import look_up
from heliospec.optics.conditions import as_band_nm, band_text
from heliospec.optics.error_modes import combined_u, error_modes
from heliospec.optics.incidence import IncidenceDistribution
from heliospec.optics.intercept import PERFECT
from heliospec.optics.solar import solar_irradiance
from heliospec.optics.spectrum import FloatArray, Spectrum
from heliospec.optics.specularity import Specularity
from heliospec.results import Routine

# For what wasn't measured: the rms loss of the five mirrors in Table 3 of Sutter et al. (2018)
# that aren't plain glass. Plain glass lost nothing there, to within the table's last place.
UNKNOWN_SCATTER_U = 0.034
UNKNOWN_ANGULAR_U = 0.004
GLASS_U = 0.001
# Roughness scatters as 1 / λ², and over the sun as it does at this wavelength. A haze may scatter
# all wavelengths alike. Scatter that was read in other light is unsure by half of the difference.
_SUN_LIKE_NM, _LEAST_SPECTRAL_U = 670.0, 0.1
# Of a loss to dust that was read in part of the band. One real coupon's was off by a tenth.
_PARTIAL_DUST_U = 0.2


@dataclass(frozen=True, kw_only=True, eq=False)
class MirrorYield:
    """A mirror's yield: the product of `reflectance`, `intercept` and `cleanliness`.

    `own_u` is from the errors of this mirror alone. `common` holds the signed effect of each error
    that all mirrors of a ranking share, in one order. `coverage` is the share of the solar weight
    that its reflectance rests on.
    """

    name: str
    reflectance: float
    intercept: float
    cleanliness: float
    scatter_in: ScatterIn
    coverage: float
    own_u: float
    common: FloatArray
    inputs: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def value(self) -> float:
        """The share of the direct light on the aperture that reaches the absorber."""
        return self.reflectance * self.intercept * self.cleanliness

    @property
    def value_u(self) -> float:
        """The standard uncertainty from all errors."""
        return float(np.hypot(self.own_u, combined_u(self.common)))

    def lead_over(self, other: "MirrorYield") -> tuple[float, float]:
        """The difference in yield, and its uncertainty, in which shared errors mostly cancel."""
        shared = float(combined_u(self.common - other.common))
        return self.value - other.value, float(np.linalg.norm([self.own_u, other.own_u, shared]))


@dataclass(frozen=True, kw_only=True, eq=False)
class Setting:
    """What all mirrors share: the year, the collector's intercept table, and their errors.

    `reference_u` is the relative error of the reflectance scale. `cleanliness` serves the mirrors
    that state none.
    """

    incidence: IncidenceDistribution
    intercepts: FloatArray
    intercept_modes: FloatArray
    reference_u: float
    cleanliness: float
    cleanliness_u: float


class _Scatter(NamedTuple):
    """Near-normal reflectance and specularity, and the relative u of reflectance × intercept."""

    reflectance: float
    specularity: Specularity
    relative_u: float
    counted_in: ScatterIn


def mirror_yield(read: MirrorReadings, setting: Setting) -> MirrorYield:
    """Incidence-weighted reflectance × intercept factor × cleanliness, counting scatter once."""
    mirror, notes = read.mirror, list(read.notes)
    scatter = _scatter(read, setting.intercepts, notes)
    angular, angular_u = _angular_factor(mirror, read.spectrum, setting.incidence, notes)

    reflectance = scatter.reflectance * angular
    intercept = float(look_up(setting.intercepts, scatter.specularity))
    cleanliness, own_u, shared_u = setting.cleanliness, 0.0, setting.cleanliness_u
    if mirror.cleanliness is not None:
        cleanliness, shared_u = mirror.cleanliness, 0.0
        own_u = _cleanliness_u(read, notes)
    value = reflectance * intercept * cleanliness
    collector = [look_up(mode, scatter.specularity) for mode in setting.intercept_modes]
    common = [setting.reference_u, shared_u / cleanliness, *np.divide(collector, intercept)]
    own = [scatter.relative_u, angular_u / angular, own_u / cleanliness, read.band_u]
    return MirrorYield(
        name=mirror.name,
        reflectance=reflectance,
        intercept=intercept,
        cleanliness=cleanliness,
        scatter_in=scatter.counted_in,
        coverage=read.coverage,
        own_u=value * float(np.linalg.norm(own)),
        common=value * np.array(common),
        inputs=read.inputs,
        notes=tuple(dict.fromkeys(notes)),
    )


def _cleanliness_u(read: MirrorReadings, notes: list[str]) -> float:
    mirror = read.mirror
    u, band_nm = or_assumed(mirror.cleanliness_u), as_band_nm(mirror.cleanliness_nm or read.band_nm)
    if band_nm in (read.band_nm, SOLAR_NM):
        return u
    spectral_u = _PARTIAL_DUST_U * (1 - (mirror.cleanliness or 1))
    notes.append(
        f"its cleanliness is for {band_text(band_nm)} nm, and dust costs more or less over the "
        f"whole spectrum, which adds u = {spectral_u:.4f}"
    )
    return float(np.hypot(u, spectral_u))


def _scatter(read: MirrorReadings, intercepts: FloatArray, notes: list[str]) -> _Scatter:
    """Put the scatter in the intercept factor where its shape is known, else in the reflectance."""
    mirror, hemispherical = read.mirror, read.hemispherical or 0.0
    hemispherical_u = read.hemispherical_u
    if cones := read.apertures:
        found = scatter_of(
            *(cones.acceptance_mrad, cones.specular, cones.specular_u),
            *(cones.hemispherical, cones.hemispherical_u),
            beam_mrad=cones.beam_mrad,
            silvered_glass=mirror.silvered_glass,
        )
        notes += found.notes
        scale, u = 1.0, found.relative_u(intercepts)
        own_light = cones.band_nm != SOLAR_NM or mirror.specular_base is not None
        if hemispherical and cones.hemispherical and own_light:
            # Only the share that is scattered carries over to the sun's light.
            scale = hemispherical / cones.hemispherical
            kept = found.reflectance * look_up(intercepts, found.specularity) / intercepts[0]
            spectral_u = (1 - kept / cones.hemispherical) * _spectral_u(cones.band_nm)
            parts = (
                found.relative_u(intercepts, cones.hemispherical),
                hemispherical_u / hemispherical,
            )
            u = float(np.linalg.norm([*parts, spectral_u * (cones.band_nm != SOLAR_NM)]))
        return _Scatter(scale * found.reflectance, found.specularity, u, found.counted_in)
    if mirror.specularity:
        modes = error_modes(
            lambda x: look_up(intercepts, np.minimum(np.abs(x), [1, np.inf, np.inf])),
            mirror.specularity,
            mirror.specularity_u,
        )
        shape_u = combined_u(modes) / look_up(intercepts, mirror.specularity)
        u = float(np.hypot(hemispherical_u / hemispherical, shape_u))
        return _Scatter(hemispherical, mirror.specularity, u, "intercept")
    if not mirror.silvered_glass:
        notes.append(
            "its scatter is not measured, so its yield is an upper limit, with an uncertainty of "
            f"{UNKNOWN_SCATTER_U:g}; add specular readings, or state that it is silvered glass"
        )
    u = np.hypot(hemispherical_u, GLASS_U if mirror.silvered_glass else UNKNOWN_SCATTER_U)
    return _Scatter(hemispherical, PERFECT, u / hemispherical, "not measured")


def _spectral_u(band_nm: tuple[float, float]) -> float:
    """The relative u of a loss to scatter that was read in this light, and is used for the sun."""
    nm = np.linspace(*band_nm, 100)
    roughness = np.average((_SUN_LIKE_NM / nm) ** 2, weights=solar_irradiance(nm) + 1e-12)
    return max(abs(1 - 1 / float(roughness)) / 2, _LEAST_SPECTRAL_U)


def _angular_factor(
    mirror: Mirror, spectrum: Spectrum | None, year: IncidenceDistribution, notes: list[str]
) -> tuple[float, float]:
    """The year's reflectance over the near-normal one, and its uncertainty."""
    if mirror.angles:
        angles, readings = np.transpose(mirror.angles)
        if angles.min() > 20:
            raise InputError(
                "its off-normal readings need one at 20° or less, from the same instrument"
            )
        curve = fit_angles(angles, readings, or_assumed(mirror.reading_u))
        notes += extrapolation_note(curve, year)
    elif mirror.silvered_glass and spectrum:
        curve = silvered_mirror(spectrum).curve
    elif mirror.silvered_glass:
        return 1.0, GLASS_U
    else:
        notes.append(
            Routine(
                f"with no off-normal readings it is taken as flat in angle, with u = "
                f"{UNKNOWN_ANGULAR_U:g}"
            )
        )
        return 1.0, UNKNOWN_ANGULAR_U
    near_normal = curve.values[NEAR_NORMAL_DEG]
    factor = float(year.weighted(curve.values) / near_normal)
    modes = year.weighted(curve.modes) - factor * curve.modes[:, NEAR_NORMAL_DEG]
    return factor, float(combined_u(modes) / near_normal)
