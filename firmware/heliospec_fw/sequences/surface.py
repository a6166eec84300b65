"""Finding the sun and its image in a surface, which gives the surface's normal at the spot."""

from heliospec_core.record import NO_SHARP_IMAGE, POINTING_LOST, SPOT_SHADED, UNSTABLE_SKY
from heliospec_fw import alignment, shadow, vectors
from heliospec_fw.disc import Disc
from heliospec_fw.errors import Refused
from heliospec_fw.pointing import Target

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from heliospec_fw.instrument import Instrument
    from heliospec_fw.vectors import Vector

# Near the normal, the head may shade the spot. Only the radiance port can tell that it does.
MIN_INCIDENCE_DEG = 8
MIN_UNSHADED_DEG = 15
MAX_INCIDENCE_DEG = 72

_SHORT_SEARCH = 9  # places
_APART_DEG = 25  # The search for one image soon passes another that is nearer than this.
_STRAIGHT_BELOW = (
    "the sun's image %s straight below the head, where the mount can't look: "
    "tilt the surface by 5 degrees, or wait 30 minutes"
)


class Sighting:
    """The sun and its image, both centred and followed."""

    def __init__(self, sun: Target, image: Target) -> None:
        self.sun = sun
        self.image = image
        self.normal = vectors.unit(vectors.add(sun.direction(), image.direction(), -1))

    def incidence_deg(self) -> float:
        return vectors.angle_deg(self.sun.direction(), self.normal)


def sun_on_surface(instrument: "Instrument") -> "Vector":
    """The sun's direction as the shadow sensor sees it."""
    calibration = instrument.settings.calibration
    shadows = shadow.read_shadows(instrument.board.arrays)
    return shadow.sun_on_sensor(shadows, calibration.shadow_centre_px, calibration.shadow_height_um)


def obstacle(instrument: "Instrument", normal: "Vector") -> str:
    """Why a surface can't be measured at this hour, or nothing."""
    if reason := _wrong_incidence(instrument, normal):
        return reason
    if instrument.own_alignment and not instrument.is_monitoring:
        return ""  # Only a search can tell where the image is on its arc.
    image = vectors.image(instrument.sun(), normal)
    return "" if instrument.finder.has_room(image) else _STRAIGHT_BELOW % "lies"


def image_target(instrument: "Instrument", normal: "Vector", exposure_us: int) -> Target:
    return Target(lambda: vectors.image(instrument.sun(), normal), exposure_us)


async def sight_sun(instrument: "Instrument", normals: "list[Vector]") -> "Target | int":
    """Centre the sun, or give the flags for why not. A surface has about one of these normals."""
    alignment.sun_target(instrument)
    _refuse_unless_any(normals, lambda normal: _wrong_incidence(instrument, normal))
    sun = await alignment.find_sun(instrument)
    if isinstance(sun, int):
        return sun
    disc = Disc(instrument, sun)
    if await disc.is_seen():
        instrument.has_lens, sun.disc = True, disc
        if not await disc.centre_sun():
            return UNSTABLE_SKY
        await disc.read_aureole()
    elif instrument.has_lens:  # A cloud has come.
        return UNSTABLE_SKY
    else:
        instrument.has_lens = False
    _refuse_unless_any(normals, lambda normal: obstacle(instrument, normal))
    return sun


async def sight_image(
    instrument: "Instrument", sun: Target, normals: "list[Vector]", exposure_us: int
) -> "Sighting | int":
    """Centre the image in a surface with about one of these normals, or give flags."""
    found = await _find_image(instrument, sun, normals, exposure_us)
    # A cloud would pass for a fault of the surface.
    if isinstance(found, int) and sun.disc and await sun.disc.has_changed():
        return UNSTABLE_SKY
    if found == POINTING_LOST and not instrument.is_monitoring:
        for normal in normals:
            expected = vectors.image(instrument.sun(), normal)
            if alignment.may_be_out_of_reach(instrument, expected):
                raise Refused(_STRAIGHT_BELOW % "was not found, and may lie")
    return found


async def _find_image(
    instrument: "Instrument", sun: Target, normals: "list[Vector]", exposure_us: int
) -> "Sighting | int":
    """The shadow sensor may leave two normals. Each gets a short search first."""
    normals = [normal for normal in normals if not obstacle(instrument, normal)]
    images = [image_target(instrument, normal, exposure_us) for normal in normals]
    searches = [(image, alignment.image_places(instrument, image)) for image in images]
    if len(images) > 1 and vectors.angle_deg(*(each.direction() for each in images)) > _APART_DEG:
        searches = [(image, _first(places, _SHORT_SEARCH)) for image, places in searches] + searches
    for image, places in searches:
        if await instrument.finder.find(image, places):
            return await _inspect(instrument, sun, image)

    flags = POINTING_LOST
    for normal, image in zip(normals, images):
        if not (instrument.finder.has_room(image.direction()) or instrument.is_monitoring):
            raise Refused(_STRAIGHT_BELOW % "lies")
        if vectors.angle_deg(instrument.sun(), normal) < MIN_UNSHADED_DEG:
            flags = POINTING_LOST | SPOT_SHADED
        elif image.glimpsed:
            flags = NO_SHARP_IMAGE
    return flags


def _first(places: "Iterator[Vector]", count: int) -> "Iterator[Vector]":
    return (place for _, place in zip(range(count), places))


async def _inspect(instrument: "Instrument", sun: Target, found: Target) -> "Sighting | int":
    # The image moves as the surface's true normal says, which may be far from the guess.
    image = image_target(instrument, Sighting(sun, found).normal, found.exposure_us)
    image.found_at(found.direction())
    flags = 0
    if sun.disc:
        image.disc = disc = Disc(instrument, image)
        flags = await disc.centre_image(sun.disc) if await disc.is_seen() else NO_SHARP_IMAGE
        if not flags:
            await disc.read_aureole()
    sighting = Sighting(sun, image)
    if flags and sighting.incidence_deg() < MIN_UNSHADED_DEG:
        return flags | SPOT_SHADED
    return flags or sighting


def _refuse_unless_any(normals: "list[Vector]", objection: "Callable[[Vector], str]") -> None:
    if all(map(objection, normals)):
        raise Refused(objection(normals[0]))


def _wrong_incidence(instrument: "Instrument", normal: "Vector") -> str:
    incidence = vectors.angle_deg(instrument.sun(), normal)
    least = MIN_UNSHADED_DEG if instrument.has_lens is False else MIN_INCIDENCE_DEG
    if least <= incidence <= MAX_INCIDENCE_DEG:
        return ""
    limits = f"{least} to {MAX_INCIDENCE_DEG}"
    return f"the sun meets the surface at {incidence:.1f} degrees, outside {limits}"
