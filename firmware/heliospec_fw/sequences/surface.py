"""Finding the sun and its image in a flat surface, which gives the surface's normal."""

from math import radians, sin

from heliospec_core.record import POINTING_LOST, UNSTABLE_SKY
from heliospec_fw import shadow, vectors
from heliospec_fw.errors import Refused
from heliospec_fw.pointing import Target

TYPE_CHECKING = False
if TYPE_CHECKING:
    from heliospec_fw.instrument import Instrument
    from heliospec_fw.vectors import Vector

MIN_INCIDENCE_DEG = 15  # Nearer the normal, the head or the mount may shade the spot.
MAX_INCIDENCE_DEG = 72
MIN_SUN_ELEVATION_DEG = 5
SUN_EXPOSURE_US = 1728
NO_SUN = POINTING_LOST | UNSTABLE_SKY


class Sighting:
    """The sun and its image, both centred and followed."""

    def __init__(self, sun: Target, image: Target) -> None:
        self.sun = sun
        self.image = image
        self.normal = vectors.unit(vectors.add(sun.direction(), image.direction(), -1))

    def incidence_deg(self) -> float:
        return vectors.angle_deg(self.sun.direction(), self.normal)


def sun_target(instrument: "Instrument") -> Target:
    if instrument.sun()[2] < sin(radians(MIN_SUN_ELEVATION_DEG)):
        raise Refused(f"the sun is less than {MIN_SUN_ELEVATION_DEG} degrees above the horizon")
    return Target(instrument.sun, SUN_EXPOSURE_US)


def sun_on_surface(instrument: "Instrument") -> "Vector":
    """The sun's direction as the shadow sensor sees it."""
    calibration = instrument.settings.calibration
    shadows = shadow.read_shadows(instrument.board.arrays)
    return shadow.sun_on_sensor(shadows, calibration.shadow_centre_px, calibration.shadow_height_um)


def obstacle(instrument: "Instrument", normal: "Vector") -> str:
    """Why a surface can't be measured at this hour, or nothing."""
    sun = instrument.sun()
    incidence = vectors.angle_deg(sun, normal)
    if not MIN_INCIDENCE_DEG <= incidence <= MAX_INCIDENCE_DEG:
        return (
            f"the sun meets the surface at {incidence:.0f} degrees, "
            f"outside {MIN_INCIDENCE_DEG} to {MAX_INCIDENCE_DEG}"
        )
    if not instrument.mount.reaches(vectors.image(sun, normal)):
        return "the sun's image lies beyond the mount's travel: wait, or turn the surface"
    return ""


async def sight(
    instrument: "Instrument", normals: "list[Vector]", exposure_us: int
) -> "Sighting | int":
    """Find the sun, then its image in a surface with about one of these normals.

    It leaves the head on the image. Where one of the two is not seen, it gives the flags for that.
    """
    sun = sun_target(instrument)
    usable = [normal for normal in normals if not obstacle(instrument, normal)]
    if not usable:
        raise Refused(obstacle(instrument, normals[0]))
    if not await instrument.finder.find(sun):
        return NO_SUN
    for normal in usable:
        image = _image_target(instrument, normal, exposure_us)
        if await instrument.finder.find(image):
            return Sighting(sun, image)
    return POINTING_LOST


def _image_target(instrument: "Instrument", normal: "Vector", exposure_us: int) -> Target:
    return Target(lambda: vectors.image(instrument.sun(), normal), exposure_us)
