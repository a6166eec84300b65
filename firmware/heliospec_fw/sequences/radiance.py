"""The magnification of a curved surface, from the radiance port's readings beside an aperture's.

An aperture reads the image's irradiance, which is the reflectance times the magnification. The
radiance port reads the reflectance alone, since no mirror changes radiance, but it needs two
corrections. It lacks the light that is scattered between the sun's disc and 12.5 mrad, which the
aureole gives. And whatever spreads or shifts its field takes in more of the darker limb. Limb
darkening grows towards the blue and magnification has no colour, so a line through five bands is
followed to where the darkening's exponent is 0, and the disc would be even.
"""

import asyncio
import time
from math import sqrt

from heliospec_core import fixed, heads
from heliospec_core import record as records
from heliospec_fw import spectrometer
from heliospec_fw.sequences import reduction

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Awaitable, Callable, Sequence
    from typing import Any

    from heliospec_fw.disc import Disc
    from heliospec_fw.instrument import Instrument
    from heliospec_fw.pointing import Target

# Each band's ends in nm, and its share of the signal.
_BANDS = ((400, 480, 0.8), (485, 565, 1), (570, 655, 0.85), (660, 750, 0.55), (755, 850, 0.3))
_PER_UM = [2000 / (low + high) for low, high, _ in _BANDS]
# The exponent of the limb darkening in each band, by Hestroffer and Magnan (1998). It is
# 0.292 um / wavelength - 0.023, but a tenth less or more below 416 nm, in a part of the first band.
_DARKENING = (0.618, 0.533, 0.454, 0.391, 0.341)
_LINE_NOISE = 0.0034  # of the line's end, with one frame a reading
_LINE_FLOOR = 0.0008  # from the aureole and the pointing, however many frames
_CURVED_STRETCH = 0.04
_TEST_FRAMES, _CURVED_FRAMES = 16, 32
_DARK_FRAMES = 4
# A clear sky flickers over about a second, so a reading's frames are spread over several glances.
# The sun is read twice, and so the image gets twice as many.
_GLANCES = {records.SUN: 2, records.IMAGE: 4}
_GLANCE_MS = 900
_MAGNIFICATIONS = 0.6, 1.5
_MOST_LIMB_CORRECTION = 0.06  # Beyond this, rays begin to miss the disc.


class Radiance:
    """The radiance port's readings in one sequence. They are not logged: what they give is.

    `open_sun` is a frame of the sun through an aperture, exposed for `open_us`. The port's
    exposures give the same counts, so that the head's non-linearity cancels from the magnification.
    """

    def __init__(
        self, instrument: "Instrument", sun: "Disc", open_sun: "array[int]", open_us: int
    ) -> None:
        # for its readings, and for the 12.5 mrad aperture's
        self.frames = heads.MAIN.frames if instrument.is_monitoring else _TEST_FRAMES
        self._instrument = instrument
        self._gain = sun.counts_per_us * open_us / (max(open_sun) - min(open_sun) + 1)
        self._aureoles = [sun.aureole]
        self._lit: list[records.Reading] = []
        self._ticks_ms: list[Any] = []
        self._darks: dict[int, records.Reading] = {}

    def expect(self, image: "Disc") -> None:
        """A stretched image needs a large limb correction, and so readings with less noise."""
        self._aureoles.append(image.aureole)
        if abs(image.stretches[1]) > _CURVED_STRETCH:
            self.frames = _CURVED_FRAMES

    async def read(
        self,
        role: int,
        target: "Target",
        open_exposure_us: int,
        meanwhile: "Callable[[], Awaitable[None]] | None" = None,
    ) -> None:
        """Read the sun, the image, and perhaps the sun again, as an aperture does so.

        `meanwhile` runs in the pause after the first glance, and may turn the wheel.
        """
        mount, head = self._instrument.mount, self._instrument.spectrometer

        async def follow(glance: int) -> None:
            if glance:
                due = time.ticks_add(time.ticks_ms(), _GLANCE_MS - spectrometer.READING_SETTLE_MS)
                if meanwhile and glance == 1:
                    await meanwhile()
                    await mount.select(records.RADIANCE)
                await asyncio.sleep_ms(max(0, time.ticks_diff(due, time.ticks_ms())))
            await mount.point(target.direction())
            await asyncio.sleep_ms(spectrometer.READING_SETTLE_MS if glance else 0)

        await mount.select(records.RADIANCE)
        began_ms, exposure_us = time.ticks_ms(), self._exposure_us(open_exposure_us)
        self._lit.append(
            await head.read_in_parts(
                role, records.RADIANCE, exposure_us, self.frames, _GLANCES[role], follow
            )
        )
        half_ms = time.ticks_diff(time.ticks_ms(), began_ms) // 2
        self._ticks_ms.append(time.ticks_add(began_ms, half_ms))

    async def read_darks(self) -> None:
        """With the shutter closed, after the other readings."""
        for reading in self._lit + self._aureoles:
            if reading.exposure_us not in self._darks:
                self._darks[reading.exposure_us] = await self._instrument.spectrometer.read(
                    records.DARK, records.SHUTTER, reading.exposure_us, _DARK_FRAMES
                )

    def add_fields(
        self,
        record: records.Record,
        aperture: "list[records.Reading]",
        aperture_darks: "dict[int, records.Reading]",
    ) -> None:
        """Give a record its magnification, or flags. `aperture` has the same looks at 12.5 mrad."""
        lit, darks = self._lit, self._darks
        for reading in lit:
            record.flags |= spectrometer.flags(reading, darks[reading.exposure_us])
        if record.flags & (records.WEAK | records.SATURATED):
            return
        (through_aperture,) = self._over([aperture[1]], aperture[::2], aperture_darks)
        sun_aureole, middle, aureole = self._over(
            [self._aureoles[0], lit[1], self._aureoles[1]], lit[::2], darks
        )
        magnification, near_scatter, limb_correction, withheld = solve(
            through_aperture, middle, aureole, sun_aureole, self.frames
        )
        if len(lit) > 2:
            # The results use the mean of the two suns, and the image was read nearer the second.
            first, image, last = self._ticks_ms
            late = time.ticks_diff(image, first) / time.ticks_diff(last, first) - 0.5
            magnification *= 1 + late * self.sun_drift() / fixed.ONE
        if abs(limb_correction) > _MOST_LIMB_CORRECTION:
            is_curved = self.frames == _CURVED_FRAMES
            record.flags |= records.TOO_CURVED if is_curved else records.NO_SHARP_IMAGE
        if not _MAGNIFICATIONS[0] < magnification < _MAGNIFICATIONS[1]:
            record.flags |= records.TOO_CURVED
            return
        record.fields["magnification"] = round(fixed.ONE * magnification)
        record.fields["near_scatter"] = round(fixed.ONE * near_scatter)
        record.fields["limb_correction"] = round(fixed.ONE * limb_correction)
        record.fields["limb_withheld"] = round(fixed.ONE * withheld)

    def sun_drift(self) -> int:
        """The second sun reading over the first, less 1."""
        first, last = (self._net(reading, self._darks) for reading in self._lit[::2])
        pixels = self._instrument.settings.calibration.pixel_map
        return reduction.weighted_ratio(last, first, pixels) - fixed.ONE

    def _exposure_us(self, open_exposure_us: int) -> int:
        least_us, most_us = heads.MAIN.exposures[0], heads.MAIN.exposures[-1]
        return max(least_us, min(4 * round(open_exposure_us / self._gain / 4), most_us))

    def _net(self, reading: records.Reading, darks: "dict[int, records.Reading]") -> "array[int]":
        calibration = self._instrument.settings.calibration
        return reduction.net(reading, darks[reading.exposure_us], calibration)

    def _over(
        self,
        readings: "Sequence[records.Reading]",
        suns: "Sequence[records.Reading]",
        darks: "dict[int, records.Reading]",
    ) -> "list[list[float]]":
        """Each reading's signal over the mean of the sun's, in each band."""
        total = self._net(suns[0], darks)
        for sun in suns[1:]:
            fixed.accumulate(total, self._net(sun, darks))
        pixels, ratios = self._instrument.settings.calibration.pixel_map, []
        for reading in readings:
            grid = reduction.ratio_on_grid(self._net(reading, darks), total, pixels)
            scale = len(suns) * suns[0].exposure_us / reading.exposure_us / fixed.ONE
            ratios.append([scale * fixed.weigh(grid, low, high) for low, high, _ in _BANDS])
        return ratios


def solve(
    aperture: "list[float]",
    middle: "list[float]",
    aureole: "list[float]",
    sun_aureole: "list[float]",
    frames: int,
) -> "tuple[float, float, float, float]":
    """The magnification, the near scatter, the limb correction, and what is withheld of that.

    Each list has a ratio for each band. `aperture` is the image over the sun at 12.5 mrad. The
    others are the radiance of the image's middle, of its aureole and of the sun's own aureole, each
    over that of the sun's middle.
    """
    aperture = [max(value, 1e-4) for value in aperture]
    weights = [band[2] * value for band, value in zip(_BANDS, aperture)]

    def mean(values: "Sequence[float]") -> float:
        return sum(w * value for w, value in zip(weights, values)) / sum(weights)

    # The ring out to 12.5 mrad is this many times the sun's area, as limb darkening weights it.
    rings = [5.75 + per_um for per_um in _PER_UM]
    bands = range(len(_BANDS))
    scatter = [rings[i] * (aureole[i] - middle[i] * sun_aureole[i]) for i in bands]
    level = max(mean([(middle[i] + scatter[i]) / aperture[i] for i in bands]), 1e-4)
    near_scatter = mean([scatter[i] / aperture[i] for i in bands]) / level

    # The aperture holds less of a magnified ring, which has a colour of its own.
    held = min(level, 1.1) ** 0.9
    inverse = [
        (middle[i] + held * rings[i] * aureole[i]) / (1 + rings[i] * sun_aureole[i]) / aperture[i]
        for i in bands
    ]
    darkening = mean(_DARKENING)
    apart = [exponent / darkening - 1 for exponent in _DARKENING]
    spread = max(mean([x * x for x in apart]), 3e-5)
    correction = -mean([x * y for x, y in zip(apart, inverse)]) / spread / level

    # Following the line so far multiplies the noise. So the correction counts as far as curvature
    # makes one likely, or as far as it stands clear of the noise, as a blurred image's does.
    variance = (_LINE_NOISE**2 / frames + _LINE_FLOOR**2) * 0.047 / spread
    variance += (0.05 * near_scatter) ** 2
    likely = (0.0003 + 0.3 * (1 / level - 1) ** 2) ** 2
    noise = sqrt(variance)
    clear = min((correction / noise - 4) / 3, 1)  # from 4 to 7 times the noise
    applied = correction * max(likely / (likely + variance), clear)
    withheld = max(correction - applied - 1.5 * noise, 0)
    return 1 / max(level * (1 + applied), 1e-4), near_scatter, applied, withheld
