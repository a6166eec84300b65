"""The C12880MA spectrometer and its AD7686 converter.

A frame is 27,000 PIO instructions, too many to run for each of a month's frames. So each distinct
frame is rehearsed once, edge by edge, with the converter shifting out pixel numbers in place of
voltages. That checks the timing and shows which pixel lands in which word. The light is filled in
afresh for every frame.
"""

import math
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from heliospec.sim.chips import pio
from heliospec.sim.chips.refusal import Refusal
from heliospec.sim.world.scene import World
from heliospec.sim.world.sky import WAVELENGTH_NM, Array

CLK, ST, SCK, SDO, TRG = 6, 7, 8, 9, 10
PIXELS = 288
CERTIFICATE = (
    312.0790493,
    2.681652834,
    -8.061777879e-4,
    -1.052906745e-5,
    1.925845957e-8,
    -7.465510101e-12,
)

_FIRST_PIXEL_EDGE = 89
_EXPOSURE_END_EDGE = 52
_EXPOSURE_START_EDGE = 4
_TAG = 0xA400  # Pixel n reads as _TAG + n, so that a slipped bit can't pass for a pixel.
_SEEN = slice(0, 640)  # 300 to 940 nm
COUNTS_PER_V = 65536 / 5.0
_SATURATION_V = 4.3
_VOLTS_PER_ELECTRON = 50e-6
_READ_NOISE_V = 1.8e-3


class _Rehearsal:
    """Both chips' pins through one frame."""

    def __init__(self, levels: int) -> None:
        self.levels = levels
        self.edge_ns = self.fall_ns = self.sck_fall_ns = -math.inf
        self.high_clocks = self.low_clocks = 0
        self.exposure_ns = [0.0, 0.0]
        self.held = 0
        self.shifted = 0

    def drive(self, time_ns: float, levels: int) -> None:
        changed, self.levels = levels ^ self.levels, levels
        clock_high = levels >> CLK & 1
        if changed >> ST & 1:
            if clock_high or not changed >> CLK & 1:
                raise Refusal("C12880MA: ST must change as CLK falls")
            if not levels >> ST & 1 and self.high_clocks < 6:
                raise Refusal("C12880MA: ST must be high for 6 clocks")
        if changed >> CLK & 1:
            (self._clock_rises if clock_high else self._clock_falls)(time_ns)
        if changed >> SCK & 1:
            if clock_high:
                raise Refusal("AD7686: SCK ran during a conversion")
            if not levels >> SCK & 1:
                self.shifted += 1
                self.sck_fall_ns = time_ns

    def sense(self, time_ns: float) -> int:
        if self.levels >> CLK & 1:
            return 1 << TRG | 1 << SDO  # TRG follows CLK. While it is high, SDO floats.
        if time_ns - self.sck_fall_ns < 45:
            raise Refusal("AD7686: SDO was read before it settled")
        return (self.held << self.shifted >> 15 & 1) << SDO

    def _clock_rises(self, time_ns: float) -> None:
        period_ns, low_ns = time_ns - self.edge_ns, time_ns - self.fall_ns
        if self.high_clocks and not (
            200 <= period_ns <= 5000 and 0.45 <= low_ns / period_ns <= 0.55
        ):
            raise Refusal("C12880MA: CLK must be 0.2 to 5 MHz, at 45 to 55 % duty")
        self.edge_ns = time_ns
        if self.levels >> ST & 1:
            self.high_clocks += 1
        else:
            self.low_clocks += 1
        if self.high_clocks == _EXPOSURE_START_EDGE:
            self.exposure_ns[0] = time_ns
        if self.low_clocks == _EXPOSURE_END_EDGE:
            self.exposure_ns[1] = time_ns
        pixel = self.low_clocks - _FIRST_PIXEL_EDGE + 1
        self.held, self.shifted = _TAG + (pixel if 1 <= pixel <= PIXELS else 0), 0

    def _clock_falls(self, time_ns: float) -> None:
        if time_ns - self.edge_ns < 1600:
            raise Refusal("AD7686: CNV must stay high for 1.6 us")
        self.fall_ns = time_ns


@dataclass(frozen=True)
class Frame:
    """What a rehearsal found. `pixels` has each word's pixel number, or 0 for no pixel."""

    pixels: NDArray[np.int64]
    exposure_s: float
    duration_ns: float


@cache
def rehearse(program: pio.Program, word: int) -> Frame:
    chips = _Rehearsal(program.first_levels)
    result = pio.run(program, word, chips)
    if not result.finished or chips.low_clocks < 375:
        raise Refusal("C12880MA: ST must be low for 375 clocks")
    pixels = np.array(result.pushed) - _TAG
    pixels[0] = 0  # It was converted in the frame before.
    if np.any((pixels < 0) | (pixels > PIXELS)):
        raise Refusal("AD7686: the words are out of step with its 16 bits")
    return Frame(pixels, (chips.exposure_ns[1] - chips.exposure_ns[0]) / 1e9, result.duration_ns)


@dataclass
class C12880MA:
    """Its pixels lie `shift_nm` above the certificate, and it sags by `bend` at full scale.

    The shift grows by `stretch` for each nanometre above 600. The dark signal is given at 25 °C.
    """

    world: World
    shift_nm: float = 0.0
    stretch: float = 0.0
    bend: float = 0.0
    fwhm_nm: float = 11.0
    stray: float = 2e-4
    offset_v: float = 0.5
    dark_v_per_s: float = 0.08
    doubling_k: float = 7.0
    dead: bool = False
    frames: int = field(default=0, init=False)

    @property
    def wavelength_nm(self) -> Array:
        stated_nm = np.polynomial.polynomial.polyval(np.arange(1, PIXELS + 1), CERTIFICATE)
        return np.asarray(stated_nm + self.shift_nm + self.stretch * (stated_nm - 600))

    @cached_property
    def response(self) -> NDArray[np.float32]:
        """Volts a second at each pixel, for 1 W/m2/nm at each wavelength."""
        wavelength_nm = WAVELENGTH_NM[_SEEN]
        apart = (wavelength_nm - self.wavelength_nm[:, None]) / self.fwhm_nm
        slit = np.exp(-4 * math.log(2) * apart**2)
        slit = slit / slit.sum(axis=1, keepdims=True) + self.stray / len(wavelength_nm)
        sensitivity = 1150 * np.exp(-(((wavelength_nm - 480) / 330) ** 2))
        gain = 1 + 0.01 * np.random.default_rng([self.world.seed, 2]).standard_normal((PIXELS, 1))
        return np.asarray(slit * sensitivity * gain, dtype=np.float32)

    def expose(self, frame: Frame) -> bytes:
        """The words that the state machine pushes for a frame taken now."""
        world = self.world
        self.frames += 1
        warmer_k = world.sky.temperature_c(world.time) - 25
        dark_v_per_s = self.dark_v_per_s * 2 ** (warmer_k / self.doubling_k)
        light = self.response @ world.light()[_SEEN].astype(np.float32)
        signal = (light + dark_v_per_s) * frame.exposure_s
        noise = np.sqrt(signal * _VOLTS_PER_ELECTRON + _READ_NOISE_V**2)
        signal = np.minimum(signal + noise * world.rng.standard_normal(PIXELS), _SATURATION_V)
        volts = self.offset_v + signal * (1 - self.bend * signal / 5.0)
        counts = np.concatenate(([self.offset_v], volts)) * COUNTS_PER_V
        return bytes(np.minimum(counts + 0.5, 65535).astype("<u4")[frame.pixels].data)
