"""Hamamatsu C12880MA spectrometer, digitised by an AD7686.

One state machine clocks the head, and a second starts each conversion at `sample_ns`. The head's
TRG line is not used, since the datasheet leaves its phase in doubt. Video carries pixel 1 either
until 2 us or until 4 us after the 88th falling edge of CLK, and `doctor` finds out which.
"""

import asyncio
import time

import rp2

from heliospec_core import fixed, heads
from heliospec_fw.drivers import pio_programs
from heliospec_fw.errors import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from machine import Pin

CLOCK_US = 4
LONGEST_EXPOSURE_US = 1_000_000
DEFAULT_SAMPLE_NS = 1500  # It falls on the right pixel in either phase.
LATEST_SAMPLE_NS = 5000

# Both divide the board's 150 MHz exactly, so the two machines keep in step through a frame.
_CLOCK_PIO_HZ = 5_000_000
_CONVERTER_PIO_HZ = 50_000_000
_CYCLE_NS = 20  # of the converter's machine
_DELAY_OVERHEAD = 3  # its cycles from ST's fall to CNV's rise, besides the delay that it is given
_EXPOSURE_TAIL = 48  # clocks for which the exposure runs on after ST falls
_CLOCKS_BEFORE_PIXELS = 88
_READOUT_CLOCKS = 377
_PATIENCE_MS = 20
_LEAST_OFFSET = 2_000  # The offset is at least 0.3 V, which is 3,900 counts.
_OLD_WIRING = (
    "its TRG output drives GP10, as in the first release: rewire it as docs/upgrade.md says"
)


class C12880MA:
    """`clk`, ST, `sck`, `sdo` and `cnv` are five adjacent pins, in that order.

    It takes the state machines `machine_id` and the next. `sample_ns` is the time from the 88th
    falling edge of CLK to the conversion of pixel 1.

    In the first release, a buffer drove `cnv` with TRG. There it is left an input, so that two
    outputs are never joined, and every frame is a fault.
    """

    head = heads.MAIN
    pixels = heads.MAIN.most_pixels

    def __init__(self, machine_id: int, clk: "Pin", sck: "Pin", sdo: "Pin", cnv: "Pin") -> None:
        self.sample_ns = DEFAULT_SAMPLE_NS
        self._is_wired_to_trg = _follows(cnv, clk)
        if self._is_wired_to_trg:
            return
        self._converter = rp2.StateMachine(
            machine_id,
            pio_programs.head_converter,
            freq=_CONVERTER_PIO_HZ,
            set_base=sck,
            in_base=sdo,
        )
        self._clock = rp2.StateMachine(
            machine_id + 1, pio_programs.head_clock, freq=_CLOCK_PIO_HZ, set_base=clk
        )
        self._dma = rp2.DMA()
        receive_request = 8 * (machine_id // 4) + 4 + machine_id % 4
        self._control = self._dma.pack_ctrl(size=2, inc_read=False, treq_sel=receive_request)
        self._words = fixed.zeros(self.pixels)
        self._converter.active(1)
        self._clock.active(1)

    async def add_frame(self, exposure: int, total: "array[int]") -> None:
        """Expose once, for a multiple of CLOCK_US microseconds, and add the counts to `total`."""
        if self._is_wired_to_trg:
            raise Fault(self.head.name, _OLD_WIRING)
        if not self.head.exposures[0] <= exposure <= LONGEST_EXPOSURE_US or exposure % CLOCK_US:
            raise ValueError(f"the head can't expose for {exposure} us")
        while self._dma.active():  # A frame whose task was cancelled is still under way.
            await self._finish(LONGEST_EXPOSURE_US // 1000 + _PATIENCE_MS)
        start_clocks = exposure // CLOCK_US - _EXPOSURE_TAIL
        delay = (_CLOCKS_BEFORE_PIXELS * CLOCK_US * 1000 + self.sample_ns) // _CYCLE_NS
        words = self._words
        self._dma.config(
            read=self._converter, write=words, count=len(words), ctrl=self._control, trigger=True
        )
        self._converter.put(len(words) - 1 << 16 | delay - _DELAY_OVERHEAD)
        self._clock.put(_READOUT_CLOCKS - 1 << 20 | start_clocks - 1)
        await asyncio.sleep_ms((start_clocks + _READOUT_CLOCKS) * CLOCK_US // 1000 + 1)
        await self._finish(_PATIENCE_MS)
        if max(words) < _LEAST_OFFSET:
            raise Fault(self.head.name, "Video or the converter's output is stuck low")
        if min(words) == 0xFFFF:
            raise Fault(self.head.name, "Video or the converter's output is stuck high")
        fixed.accumulate(total, words)

    async def _finish(self, patience_ms: int) -> None:
        for _ in range(patience_ms):
            if not self._dma.active():
                return
            await asyncio.sleep_ms(1)
        self._dma.active(False)
        self._converter.restart()
        raise Fault(self.head.name, "ST doesn't start the conversions: it may be shorted")


def _follows(sensed: "Pin", clk: "Pin") -> bool:
    """Whether an input changes with every edge of CLK, in either phase, as TRG does."""
    differences = set()
    for edge in range(16):
        clk.value(edge & 1)
        time.sleep_us(CLOCK_US // 2)
        differences.add(sensed.value() ^ edge & 1)
    return len(differences) == 1
