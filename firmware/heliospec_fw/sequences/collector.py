"""The collector sequence: one point of the incidence angle modifier (Tian et al. 2020).

The panel's diffuse reflectance is read along its normal, against a white standard, and corrected by
the irradiance in each one's plane. The cover's specular reflection, which a look along the normal
misses, is read as the sun's image over the sun, with the cover's bow taken out as a mirror's is.
"""

from heliospec_core import fixed
from heliospec_core import record as records
from heliospec_fw import alignment, shadow, spectrometer, vectors
from heliospec_fw.sequences import mirror, reduction, surface
from heliospec_fw.sequences.radiance import Radiance

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from heliospec_core.calibration import Calibration
    from heliospec_fw.instrument import Instrument
    from heliospec_fw.pointing import Target
    from heliospec_fw.vectors import Vector

# The axes' angles for the white standard, which lies level on the base, and for its normal.
WHITE_STANDARD = (0, -45)
_STANDARD_NORMAL = (0, 90)
_IMAGE_EXPOSURE_US = 9776  # A cover reflects 4 to 25 %.
_DIFFUSE_EXPOSURE_US = 55296
# Under a clear sky the two planes' light goes as the cosine. If not, something shades one.
_SKY_SHARE, _LEAST_COSINE, _MOST_OFF_COSINE = 0.15, 0.42, 1.2
# The broad aperture sees about a thirteenth of a textured cover's halo from this far aside.
_HALO_RAD = 0.05
_MOST_HALO = fixed.ONE // 20 // 13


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
        alignment.sun_target(instrument)
        normals = shadow.surface_normals(surface.sun_on_surface(instrument), instrument.sun())
    sighting = await _read_specular(instrument, record, normals)
    if isinstance(sighting, int):
        record.flags |= sighting
        return record, None
    if has_sensor:
        on_sensor = surface.sun_on_surface(instrument)
        fields["shadow_mdeg"] = round(1000 * vectors.angle_deg(on_sensor, vectors.UP))

    # Each surface is read next to the irradiance on it, before the sun can move far.
    mount, readings = instrument.mount, list(record.readings)
    await mount.point_near(vectors.opposite(sighting.normal))
    readings += await _read(instrument, records.PANEL, records.WIDE_FIELD)
    await mount.point_near(sighting.normal)
    readings += await _read(instrument, records.PANEL_PLANE, records.COSINE)
    await mount.turn_to(*_STANDARD_NORMAL)
    readings += await _read(instrument, records.WHITE_PLANE, records.COSINE)
    await mount.turn_to(*WHITE_STANDARD)
    readings += await _read(instrument, records.WHITE, records.WIDE_FIELD)

    await mount.point(sighting.sun.direction())
    await mount.select(records.BROAD)
    sun_us = readings[0].exposure_us
    readings.append(await instrument.spectrometer.read(records.SUN, records.BROAD, sun_us))
    mount.check()

    record.readings = readings
    planes = sighting.normal, mount.direction_at(*_STANDARD_NORMAL)
    cosines = [vectors.dot(sighting.sun.direction(), normal) for normal in planes]
    _add_results(record, instrument.settings.calibration, cosines)
    return record, sighting.normal


async def _read(instrument: "Instrument", role: int, port: int) -> "list[records.Reading]":
    """A dim reading, and its dark straight after, since a long exposure's dark drifts."""
    mount, head = instrument.mount, instrument.spectrometer
    await mount.select(port)
    lit = await head.read(role, port, await head.auto_exposure(_DIFFUSE_EXPOSURE_US))
    await mount.select(records.SHUTTER)
    return [lit, await head.read(records.DARK, records.SHUTTER, lit.exposure_us)]


async def _read_specular(
    instrument: "Instrument", record: records.Record, normals: "list[Vector]"
) -> "surface.Sighting | int":
    """Give a record the sun, the image and their darks, and what is known of the cover's shape."""
    mount, head = instrument.mount, instrument.spectrometer
    radiance: Radiance | None = None
    broad: list[records.Reading] = []
    medium: list[records.Reading] = []

    async def look(role: int, target: "Target") -> None:
        nonlocal radiance
        await mount.point(target.direction())
        await mount.select(records.BROAD)
        exposure_us = await head.auto_exposure(target.exposure_us)
        broad.append(await head.read(role, records.BROAD, exposure_us))
        if not target.disc:
            return
        if radiance:
            radiance.expect(target.disc)
        else:
            radiance = Radiance(instrument, target.disc, broad[0].counts, exposure_us)
        await mount.select(records.MEDIUM)
        medium.append(await head.read(role, records.MEDIUM, exposure_us, radiance.frames))
        await radiance.read(role, target, exposure_us)

    sun = await surface.sight_sun(instrument, normals)
    if isinstance(sun, int):
        return sun
    await look(records.SUN, sun)
    sighting = await surface.sight_image(instrument, sun, normals, _IMAGE_EXPOSURE_US)
    if isinstance(sighting, int):
        return sighting
    await look(records.IMAGE, sighting.image)
    record.time = instrument.clock.now()
    record.fields["incidence_mdeg"] = round(1000 * sighting.incidence_deg())
    await mount.select(records.BROAD)
    await mount.point_near(sighting.image.direction(0, _HALO_RAD))
    halo = await head.read(records.IMAGE, records.BROAD, broad[1].exposure_us)

    await mount.select(records.SHUTTER)
    darks = []
    for reading in broad:
        darks.append(await head.read(records.DARK, records.SHUTTER, reading.exposure_us))
    record.readings = [broad[0], darks[0], broad[1], darks[1]]
    calibration = instrument.settings.calibration
    aside, image = (reduction.net(each, darks[1], calibration) for each in (halo, broad[1]))
    if reduction.weighted_ratio(aside, image, calibration.pixel_map) > _MOST_HALO:
        record.flags |= records.NO_SHARP_IMAGE
    if radiance:
        await radiance.read_darks()
        radiance.add_fields(record, medium, {dark.exposure_us: dark for dark in darks})
    return sighting


def _add_results(
    record: records.Record, calibration: "Calibration", cosines: "list[float]"
) -> None:
    """`cosines` are those of the sun's incidence on the panel and on the white standard."""
    lit = record.readings[::2]
    sun, image, panel, panel_plane, white_plane, white, sun_again = lit
    darks = {item.role: dark for item, dark in zip(lit, record.readings[1::2])}
    for reading in lit:
        flags = spectrometer.flags(reading, darks[reading.role])
        # A good collector is nearly black, and a weak reading of it adds little error to 1 - ρ.
        record.flags |= flags & ~records.WEAK if reading is panel else flags

    def net(reading: records.Reading) -> "array[int]":
        return reduction.net(reading, darks[reading.role], calibration)

    # The sun's height changes the beam while the sequence runs, so more drift is allowed.
    drift = reduction.weighted_ratio(net(sun_again), net(sun), calibration.pixel_map) - fixed.ONE
    if abs(drift) > 2 * mirror.MOST_DRIFT:
        record.flags |= records.UNSTABLE_SKY
    if record.flags & (records.WEAK | records.SATURATED):
        return

    if min(cosines) > _LEAST_COSINE:
        planes = reduction.weighted_ratio(net(panel_plane), net(white_plane), calibration.pixel_map)
        seen = planes / fixed.ONE * white_plane.exposure_us / panel_plane.exposure_us
        expected = (cosines[0] + _SKY_SHARE) / (cosines[1] + _SKY_SHARE)
        if not 1 / _MOST_OFF_COSINE < seen / expected < _MOST_OFF_COSINE:
            record.flags |= records.WEAK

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
    specular = fixed.scale(specular, sun.exposure_us, image.exposure_us)
    magnification = record.fields.get("magnification", fixed.ONE)
    record.fields["specular"] = fixed.scale(specular, fixed.ONE, magnification)
