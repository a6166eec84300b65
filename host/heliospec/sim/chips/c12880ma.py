"""The analogue side of the C12880MA spectrometer: from light to what its AD7686 samples."""

import math
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from heliospec.sim.chips.readout import Clocking, Sampling
from heliospec.sim.world.scene import World
from heliospec.sim.world.sky import WAVELENGTH_NM, Array

PIXELS = 288
CERTIFICATE = (
    312.0790493,
    2.681652834,
    -8.061777879e-4,
    -1.052906745e-5,
    1.925845957e-8,
    -7.465510101e-12,
)

_SEEN = slice(0, 640)  # 300 to 940 nm
_SENSITIVITY = 1150 * np.exp(-(((WAVELENGTH_NM[_SEEN] - 480) / 330) ** 2))
_GROUPS = 12
COUNTS_PER_V = 65536 / 5.0
_SATURATION_V = 4.3
_VOLTS_PER_ELECTRON = 50e-6
_READ_NOISE_V = 1.8e-3
_DARK_SPREAD = 0.05  # between pixels
_WANDER_PERIODS_S = (130.0, 310.0, 740.0)


@dataclass(frozen=True)
class Video:
    """How the Video line carries the pixels, as the datasheet's chart draws it.

    Pixel 1 stands around the 89th rise of TRG after ST falls. TRG is CLK, or with `trg_inverted`
    its inverse, which rises half a clock sooner. At each fall of TRG the line drops to the offset
    for `reset_ns`, and then rises to the next pixel with the time constant `rise_ns`.
    """

    trg_inverted: bool = True
    reset_ns: float = 300.0
    rise_ns: float = 130.0


@cache
def sampled(video: Video, sampling: Sampling, period_ns: float) -> tuple[NDArray[np.intp], Array]:
    """The pixel in each word, from 0, and the share of its signal that Video had reached."""
    first_clock = 87.5 if video.trg_inverted else 88.0
    pixels, into_ns = np.divmod(np.array(sampling.times_ns) - first_clock * period_ns, period_ns)
    share = -np.expm1(-np.maximum(into_ns - video.reset_ns, 0) / video.rise_ns)
    share[(pixels < 0) | (pixels >= PIXELS)] = 0
    return np.clip(pixels, 0, PIXELS - 1).astype(np.intp), share


@dataclass(frozen=True)
class Nonlinearity:
    """The datasheet's hump: the shares by which the head reads low, against 24,000 counts.

    Traps swallow part of a small charge, which gives a logarithm above `foot_counts`. The output
    amplifier compresses a large one, by a `power` of the signal.
    """

    at_4000: float = 0.0
    at_57000: float = 0.0
    foot_counts: float = 1500.0
    power: float = 2.0

    def read(self, counts: Array) -> Array:
        """What the head gives for counts that are in proportion to its charge."""
        traps, compression = self._shapes(counts)
        return np.asarray(counts * (1 + self._sizes[0] * traps + self._sizes[1] * compression))

    @cached_property
    def _sizes(self) -> Array:
        shapes = np.transpose(self._shapes(np.array([4000.0, 57_000.0])))
        return np.asarray(np.linalg.solve(shapes, [self.at_4000, self.at_57000]))

    def _shapes(self, counts: Array) -> tuple[Array, Array]:
        traps = np.log((counts + self.foot_counts) / (24_000 + self.foot_counts))
        return traps, (counts / 24_000) ** self.power - 1


@dataclass
class C12880MA:
    """Its pixels lie `shift_nm` above the certificate.

    The shift grows by `stretch` for each nanometre above 600. The offset and the dark signal are
    given at 25 °C. Gusts move the chip's temperature by `wander_k` rms, unseen by any sensor.
    """

    world: World
    shift_nm: float = 0.0
    stretch: float = 0.0
    nonlinearity: Nonlinearity = field(default_factory=Nonlinearity)
    fwhm_nm: float = 11.0
    stray: float = 2e-4
    offset_v: float = 0.5
    offset_v_per_k: float = 0.0
    wander_k: float = 0.08
    dark_v_per_s: float = 0.08
    doubling_k: float = 7.0
    video: Video = field(default_factory=Video)
    dead: bool = False
    frames: int = field(default=0, init=False)

    @property
    def wavelength_nm(self) -> Array:
        stated_nm = np.polynomial.polynomial.polyval(np.arange(1, PIXELS + 1), CERTIFICATE)
        return np.asarray(stated_nm + self.shift_nm + self.stretch * (stated_nm - 600))

    def response(self, light: Array) -> Array:
        """Volts a second at each pixel, for light in W/m2/nm at each of WAVELENGTH_NM."""
        runs, slit, gain = self._slit
        sensed = light[_SEEN] * _SENSITIVITY
        imaged = (slit @ sensed.astype(np.float32).take(runs)[..., None]).ravel()
        return np.asarray((imaged + self.stray / len(sensed) * sensed.sum()) * gain)

    @cached_property
    def _slit(self) -> tuple[NDArray[np.intp], NDArray[np.float32], Array]:
        """The slit's image, for groups of neighbouring pixels, and each pixel's gain.

        A group sees a short run of wavelengths. This gives each run's indices, and the shares as
        [group, pixel, wavelength]. A whole matrix would be mostly zeros, and slow.
        """
        seen_nm, centres_nm = WAVELENGTH_NM[_SEEN], self.wavelength_nm.reshape(_GROUPS, -1)
        reach_nm = 2.5 * self.fwhm_nm
        length = math.ceil(np.ptp(centres_nm, axis=1).max() + 2 * reach_nm)
        starts = np.searchsorted(seen_nm, centres_nm[:, 0] - reach_nm)
        runs = np.minimum(starts, len(seen_nm) - length)[:, None] + np.arange(length)
        apart = (seen_nm[runs][:, None] - centres_nm[..., None]) / self.fwhm_nm
        slit = np.exp(-4 * math.log(2) * apart**2).round(12)  # Subnormal numbers are slow.
        gain = 1 + 0.01 * np.random.default_rng([self.world.seed, 2]).standard_normal(PIXELS)
        return runs, (slit / slit.sum(axis=2, keepdims=True)).astype(np.float32), gain

    @cached_property
    def _dark_shares(self) -> Array:
        return np.random.default_rng([self.world.seed, 23]).lognormal(0, _DARK_SPREAD, PIXELS)

    def temperature_c(self) -> float:
        world = self.world
        waves = (math.sin(math.tau * world.time / each + world.seed) for each in _WANDER_PERIODS_S)
        wander_k = self.wander_k * math.sqrt(2 / len(_WANDER_PERIODS_S)) * sum(waves)
        return world.head_temperature_c() + wander_k

    def expose(self, clocking: Clocking, sampling: Sampling) -> bytes:
        """The words that the converter's state machine pushes for a frame taken now."""
        if self.dead:
            return bytes(4 * len(sampling.times_ns))
        world = self.world
        self.frames += 1
        warmer_k = self.temperature_c() - 25
        dark_v_per_s = self.dark_v_per_s * 2 ** (warmer_k / self.doubling_k) * self._dark_shares
        light = self.response(world.light())
        charge_v = np.minimum((light + dark_v_per_s) * clocking.exposure_s, 1.2 * _SATURATION_V)
        signal_v = self.nonlinearity.read(charge_v * COUNTS_PER_V) / COUNTS_PER_V
        pixels, share = sampled(self.video, sampling, clocking.period_ns)
        signal_v = np.minimum(signal_v, _SATURATION_V)[pixels] * share
        noise_v = np.sqrt(signal_v * _VOLTS_PER_ELECTRON + _READ_NOISE_V**2)
        volts = signal_v + noise_v * world.rng.standard_normal(len(pixels))
        volts += self.offset_v + self.offset_v_per_k * warmer_k
        return np.minimum(volts * COUNTS_PER_V + 0.5, 65535).astype("<u4").tobytes()
