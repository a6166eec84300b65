"""Hamamatsu C12880MA spectrometer, digitised by an AD7686 that the head's TRG line triggers."""

import asyncio

import rp2

from heliospec_core import fixed
from heliospec_fw.drivers import pio_programs
from heliospec_fw.errors import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from machine import Pin

PIXELS = 288
CLOCK_US = 4
MIN_EXPOSURE_US = 216

_PIO_HZ = 50_000_000
_EXPOSURE_TAIL = 48  # clocks for which the exposure runs on after ST falls
_FIRST_PIXEL = 89  # the TRG rise after ST falls that carries pixel 1
_CLOCKS = _FIRST_PIXEL + PIXELS
_PATIENCE_MS = 20


class C12880MA:
    """`clk`, ST and SCK are three adjacent pins, in that order; so are `sdo` and TRG."""

    def __init__(self, machine_id: int, clk: "Pin", sdo: "Pin") -> None:
        self._machine = rp2.StateMachine(
            machine_id, pio_programs.head, freq=_PIO_HZ, set_base=clk, in_base=sdo
        )
        self._dma = rp2.DMA()
        receive_request = 8 * (machine_id // 4) + 4 + machine_id % 4
        self._control = self._dma.pack_ctrl(size=2, inc_read=False, treq_sel=receive_request)
        self._words = fixed.zeros(_CLOCKS)
        self._machine.active(1)

    async def add_frame(self, exposure_us: int, total: "array[int]") -> None:
        """Expose once, for a multiple of CLOCK_US, and add the counts to `total`."""
        if exposure_us < MIN_EXPOSURE_US or exposure_us % CLOCK_US:
            raise ValueError(f"the head can't expose for {exposure_us} us")
        start_clocks = exposure_us // CLOCK_US - _EXPOSURE_TAIL
        self._dma.config(
            read=self._machine, write=self._words, count=_CLOCKS, ctrl=self._control, trigger=True
        )
        self._machine.put(_CLOCKS - 1 << 20 | start_clocks - 1)
        await asyncio.sleep_ms((start_clocks + _CLOCKS) * CLOCK_US // 1000 + 1)
        for _ in range(_PATIENCE_MS):
            if not self._dma.active():
                fixed.accumulate(total, self._words, _FIRST_PIXEL)
                return
            await asyncio.sleep_ms(1)
        self._dma.active(False)
        self._machine.restart()
        raise Fault("head", "TRG doesn't follow the clock")
