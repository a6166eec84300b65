"""The mirror sequence: the sun, its image in the mirror, the sun again, and the dark.

The result is absolute sun-conic reflectance (Sutter et al. 2020). The two sun readings cancel a
steady drift, and their difference exposes a passing cloud. The radiance port, where it is fitted,
takes the mirror's curvature out.
"""

import asyncio

from heliospec_core import budget, curvature, fixed
from heliospec_core import record as records
from heliospec_fw import alignment, shadow, spectrometer, vectors
from heliospec_fw.sequences import infrared, reduction, surface
from heliospec_fw.sequences.radiance import Radiance

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from heliospec_core.calibration import Calibration
    from heliospec_fw.instrument import Instrument, Progress
    from heliospec_fw.pointing import Target
    from heliospec_fw.vectors import Vector

APERTURES = (records.NARROW, records.MEDIUM, records.BROAD)
MOST_DRIFT = fixed.ONE // 200

_MOST_CHANGE = 50  # one part in this many
_MOST_RATIO = 4 * fixed.ONE - 1  # that a fraction holds
_MOST_OPTICAL_DEPTH = 0.4
_LAST_LOOK_MS = 400  # after the last reading
# The infrared head's spot lies 45 mm from the main one, so it loses a much magnified image.
_MOST_INFRARED_MAGNIFICATION = fixed.ONE // 20


async def measure(
    instrument: "Instrument",
    name: str,
    normal: "Vector | None",
    ports: "tuple[int, ...]",
    progress: "Progress" = lambda step, done, total: None,
) -> "tuple[records.Record, Vector | None]":
    """One reading through each aperture, not yet logged, and the mirror's normal if it was seen.

    `normal` says about where the mirror faces. Without it, the shadow sensor does. `ports` must
    hold the 12.5 mrad aperture.
    """
    conditions, flags = instrument.conditions()
    fields: dict[str, Any] = {"name": name}
    fields.update(conditions)
    record = records.Record(records.MIRROR, fields, flags=flags)

    progress("Finding and reading the sun", 0, 2)
    if normal is None:
        alignment.sun_target(instrument)
        on_sensor = surface.sun_on_surface(instrument)
        normals = shadow.surface_normals(on_sensor, instrument.sun())
        fields["shadow_mdeg"] = round(1000 * vectors.angle_deg(on_sensor, vectors.UP))
    else:
        normals = [normal]
    sun = await surface.sight_sun(instrument, normals)
    if isinstance(sun, int):
        record.flags |= sun
        return record, None
    looks = _Looks(instrument, ports)
    await looks.begin(sun)

    progress("Finding and reading the image", 1, 2)
    sighting = await surface.sight_image(instrument, sun, normals, alignment.SUN_EXPOSURE_US)
    if isinstance(sighting, int):
        record.flags |= sighting
        return record, None
    await looks.read_image(sighting.image)
    record.time = instrument.clock.now()
    fields["incidence_mdeg"] = round(1000 * sighting.incidence_deg())
    await looks.finish(sun, record)
    return record, sighting.normal


class _Looks:
    """The readings of the sun, the image and the sun again, through each port."""

    def __init__(self, instrument: "Instrument", ports: "tuple[int, ...]") -> None:
        self._instrument = instrument
        self._ports = ports
        self._readings: list[records.Reading] = []
        self._radiance: Radiance | None = None

    async def begin(self, sun: "Target") -> None:
        instrument, head = self._instrument, self._instrument.spectrometer
        await instrument.mount.point(sun.direction())
        await instrument.mount.select(records.MEDIUM)
        self._sun_us = await head.auto_exposure()
        self._early = await head.frame(self._sun_us)
        self._air_mass = 1 / instrument.sun()[2]
        if sun.disc:
            self._radiance = Radiance(instrument, sun.disc, self._early, self._sun_us)
        self._scans = await infrared.scans(instrument)
        await self._read(records.SUN, sun, self._sun_us)

    async def read_image(self, image: "Target") -> None:
        """A concave mirror's image may be so much brighter that it needs a shorter exposure."""
        mount, head = self._instrument.mount, self._instrument.spectrometer
        await mount.point(image.direction())
        await mount.select(records.MEDIUM)
        exposure_us = self._sun_us
        if max(await head.frame(exposure_us)) > head.head.target:
            exposure_us = await head.auto_exposure(exposure_us)
        if self._radiance and image.disc:
            self._radiance.expect(image.disc)
        await self._read(records.IMAGE, image, exposure_us)

    async def finish(self, sun: "Target", record: records.Record) -> None:
        """Read the sun again and the darks, and give a record the readings and the results."""
        instrument, radiance, lit = self._instrument, self._radiance, self._readings
        mount, head = instrument.mount, instrument.spectrometer
        if sun.disc and instrument.own_alignment:  # One sighting aligns it too roughly to follow.
            await mount.select(records.RADIANCE)
            if not await sun.disc.centre_sun():
                record.flags |= records.UNSTABLE_SKY
        await self._read(records.SUN, sun, self._sun_us)
        # Under a cloud the two sun readings can agree by chance. Two more looks make that unlikely.
        await asyncio.sleep_ms(_LAST_LOOK_MS)
        late = await head.frame(self._sun_us)
        medium = [reading for reading in lit if reading.port == records.MEDIUM]
        for look, reading in ((self._early, medium[0]), (late, lit[-1])):
            brightness = spectrometer.brightness(look)
            if (
                abs(brightness - spectrometer.brightness(reading.counts)) * _MOST_CHANGE
                > brightness
            ):
                record.flags |= records.UNSTABLE_SKY
        # A low sun's beam changes quickly under a clear sky too.
        air_change = abs(1 / instrument.sun()[2] - self._air_mass)
        most_drift = MOST_DRIFT + round(fixed.ONE * _MOST_OPTICAL_DEPTH * air_change)

        await mount.select(records.SHUTTER)
        darks = {}
        for exposure_us in sorted({reading.exposure_us for reading in lit}):
            darks[exposure_us] = await head.read(records.DARK, records.SHUTTER, exposure_us)
        await self._scans.read(records.DARK, records.SHUTTER)
        if radiance:
            await radiance.read_darks()
            radiance.add_fields(record, medium, darks)
            if abs(radiance.sun_drift()) > most_drift:
                record.flags |= records.UNSTABLE_SKY
        mount.check()
        record.readings = list(darks.values()) + lit
        _add_results(record, self._ports, instrument.settings.calibration, most_drift)
        _add_infrared(record, self._scans)

    async def _read(self, role: int, target: "Target", exposure_us: int) -> None:
        mount, head = self._instrument.mount, self._instrument.spectrometer
        radiance, ports = self._radiance, self._ports

        async def read_through(some_ports: "tuple[int, ...]") -> None:
            for port in some_ports:
                frames = radiance.frames if radiance and port == records.MEDIUM else 0
                await mount.select(port)
                self._readings.append(await head.read(role, port, exposure_us, frames))
                await self._scans.read(role, port)

        await mount.point(target.direction())
        if radiance:  # Its pause is time enough for two apertures. The wheel must end on the last.
            await radiance.read(role, target, exposure_us, lambda: read_through(ports[:-1]))
        await read_through(ports[-1:] if radiance else ports)


def _add_results(
    record: records.Record, ports: "tuple[int, ...]", calibration: "Calibration", most_drift: int
) -> None:
    darks = {item.exposure_us: item for item in record.readings if item.role == records.DARK}
    fields, ratios, drifts = record.fields, {}, {}
    for port in ports:
        lit = [reading for reading in record.readings if reading.port == port]
        for reading in lit:
            record.flags |= spectrometer.flags(reading, darks[reading.exposure_us])
        before, image, after = (
            reduction.net(reading, darks[reading.exposure_us], calibration) for reading in lit
        )
        drifts[port] = reduction.weighted_ratio(after, before, calibration.pixel_map) - fixed.ONE
        if abs(drifts[port]) > most_drift:
            record.flags |= records.UNSTABLE_SKY
        ratio = reduction.over_mean(before, image, after, calibration.pixel_map)
        ratios[port] = min(fixed.scale(ratio, lit[0].exposure_us, lit[1].exposure_us), _MOST_RATIO)
    fields.update(reduction.band_fields())
    fields["acceptance_urad"] = [records.ACCEPTANCE_URAD[port] for port in ports]
    fields["reflectance"], fields["reflectance_u"] = [], []
    for port in ports:
        source, divisor = curvature.correction(fields, port)
        value = fixed.scale(ratios[source], fixed.ONE, divisor)
        fields["reflectance"].append(value)
        fields["reflectance_u"].append(
            budget.reflectance_u(value, drifts[source], calibration.linearity_u, port, fields)
        )


def _add_infrared(record: records.Record, scans: infrared.Scans) -> None:
    magnification = record.fields.get("magnification", fixed.ONE)
    if abs(magnification - fixed.ONE) <= _MOST_INFRARED_MAGNIFICATION:
        if results := scans.results():
            value = fixed.scale(results["nir_reflectance"], fixed.ONE, magnification)
            record.fields.update(results, nir_reflectance=value)
        record.readings = list(record.readings) + scans.readings
