"""The collector sequence: one point of the incidence angle modifier (Tian et al. 2020).

The panel's diffuse reflectance is read along its normal, against a white standard, and corrected by
the irradiance in each one's plane. The cover's specular reflection, which a look along the normal
misses, is read as the sun's image over the sun.
"""

from heliospec_core import fixed
from heliospec_core import record as records
from heliospec_fw import shadow, spectrometer, vectors
from heliospec_fw.sequences import mirror, reduction, surface

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from heliospec_core.calibration import Calibration
    from heliospec_fw.instrument import Instrument
    from heliospec_fw.vectors import Vector

# The axes' angles for the white standard, which lies level on the base, and for its normal.
WHITE_STANDARD = (0, -45)
_STANDARD_NORMAL = (0, 90)
_IMAGE_EXPOSURE_US = 9776  # A cover reflects 4 to 25 %.
_DIFFUSE_EXPOSURE_US = 27648


async def measure(
    instrument: "Instrument", name: str, normal: "Vector | None", has_sensor: bool
) -> "tuple[records.Record, Vector | None]":
    """One point, not yet logged, and the collector's normal if it was seen.

    `normal` says about where the collector faces. Without it, the shadow sensor does. Where the
    sensor lies on the cover, its angle is logged too, as a check on the mount's.
    """
    conditions, flags = instrument.conditions()
    fields: dict[str, Any] = {"name": name}
    fields.update(conditions)
    record = records.Record(records.COLLECTOR, fields, flags=flags)

    normals = [normal] if normal else None
    if normals is None:
        surface.sun_target(instrument)
        normals = shadow.surface_normals(surface.sun_on_surface(instrument), instrument.sun())
    sighting = await surface.sight(instrument, normals, _IMAGE_EXPOSURE_US)
    if isinstance(sighting, int):
        record.flags |= sighting
        return record, None

    mount, head = instrument.mount, instrument.spectrometer
    readings: list[records.Reading] = []

    async def read(role: int, port: int, guess_us: int) -> None:
        await mount.select(port)
        readings.append(await head.read(role, port, await head.auto_exposure(guess_us)))
        await mount.select(records.SHUTTER)  # The wide port must never sweep across the sun.

    await mount.point(sighting.sun.direction())
    await read(records.SUN, records.BROAD, surface.SUN_EXPOSURE_US)
    await mount.point(sighting.image.direction())
    await read(records.IMAGE, records.BROAD, _IMAGE_EXPOSURE_US)
    record.time = instrument.clock.now()
    fields["incidence_mdeg"] = round(1000 * sighting.incidence_deg())
    if has_sensor:
        on_sensor = surface.sun_on_surface(instrument)
        fields["shadow_mdeg"] = round(1000 * vectors.angle_deg(on_sensor, vectors.UP))

    # Each surface is read next to the irradiance on it, before the sun can move far.
    await mount.point_near(vectors.opposite(sighting.normal))
    await read(records.PANEL, records.WIDE_FIELD, _DIFFUSE_EXPOSURE_US)
    await mount.point_near(sighting.normal)
    await read(records.PANEL_PLANE, records.COSINE, _DIFFUSE_EXPOSURE_US)
    await mount.turn_to(*_STANDARD_NORMAL)
    await read(records.WHITE_PLANE, records.COSINE, _DIFFUSE_EXPOSURE_US)
    await mount.turn_to(*WHITE_STANDARD)
    await read(records.WHITE, records.WIDE_FIELD, _DIFFUSE_EXPOSURE_US)

    await mount.point(sighting.sun.direction())
    await mount.select(records.BROAD)
    readings.append(await head.read(records.SUN, records.BROAD, readings[0].exposure_us))
    await mount.select(records.SHUTTER)
    for exposure_us in sorted({reading.exposure_us for reading in readings}):
        readings.append(await head.read(records.DARK, records.SHUTTER, exposure_us))
    mount.check()

    record.readings = readings
    _add_results(record, instrument.settings.calibration)
    return record, sighting.normal


def _add_results(record: records.Record, calibration: "Calibration") -> None:
    darks = {item.exposure_us: item for item in record.readings if item.role == records.DARK}
    lit = [item for item in record.readings if item.role != records.DARK]
    sun, image, panel, panel_plane, white_plane, white, sun_again = lit
    for reading in lit:
        flags = spectrometer.flags(reading, darks[reading.exposure_us])
        # A good collector is nearly black, and a weak reading of it adds little error to 1 - ρ.
        record.flags |= flags & ~records.WEAK if reading is panel else flags

    def net(reading: records.Reading) -> "array[int]":
        return reduction.net(reading, darks[reading.exposure_us], calibration)

    # The sun's height changes the beam while the sequence runs, so more drift is allowed.
    drift = reduction.weighted_ratio(net(sun_again), net(sun), calibration.pixel_map) - fixed.ONE
    if abs(drift) > 2 * mirror.MOST_DRIFT:
        record.flags |= records.UNSTABLE_SKY
    if record.flags & (records.WEAK | records.SATURATED):
        return

    specular = reduction.weighted_ratio(net(image), net(sun), calibration.pixel_map)
    diffuse = reduction.weighted_ratio(
        fixed.ratio(net(panel), net(panel_plane)),
        fixed.ratio(net(white), net(white_plane)),
        calibration.pixel_map,
    )
    diffuse = fixed.scale(diffuse, white.exposure_us, panel.exposure_us)
    diffuse = fixed.scale(diffuse, panel_plane.exposure_us, white_plane.exposure_us)
    record.fields.update(reduction.band_fields())
    record.fields["diffuse"] = fixed.scale(diffuse, calibration.white, fixed.ONE)
    record.fields["specular"] = fixed.scale(specular, sun.exposure_us, image.exposure_us)
