"""The simulated circuit board: which chip is on which pin.

It is written from the wiring, not from the firmware's pin map, so a wrong pin there finds no chip.
"""

import errno
import struct
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from heliospec.sim.chips import (
    as5600,
    c12880ma,
    ds3231,
    ina226,
    nirscan,
    pio,
    readout,
    readout_by_trg,
    sdcard,
    sht4x,
    tmc2209,
    tsl1401,
)
from heliospec.sim.chips.refusal import Refusal
from heliospec.sim.world.scene import World

I2C0_SDA, I2C1_SDA = 12, 2  # Each SCL is the next pin.

_CARD_CS, _CARD_SCK = 17, 18
_NIR_TX, _TMC_TX = 0, 4
_STEP_PINS = (14, 15, 11)  # by UART node


class I2cChip(Protocol):
    dead: bool

    def write(self, data: bytes) -> None: ...

    def read(self, count: int) -> bytes: ...


class UartChip(Protocol):
    def receive(self, data: bytes, baud: int, time_ns: float) -> bytes:
        """Take bytes from the board, and give those that come back."""


class Circuit:
    """The chips of one instrument. Tests reach in to flaw or break them.

    The small sensors are fitted; one that is `dead` from the start is as good as absent. `held_sda`
    gives, for a bus's SDA pin, the clocks for which some chip will go on holding it low.
    `unplugged` gives, for an analogue input with nothing on it, the counts near which it floats.
    With `trg_drives_cnv`, the board is wired as in the first release.
    """

    def __init__(self, world: World) -> None:
        self.world = world
        self.head = c12880ma.C12880MA(world)
        self.arrays = tsl1401.ShadowArrays(world)
        self.rtc = ds3231.DS3231(world)
        mechanics = world.mechanics
        shafts = (mechanics.azimuth, mechanics.elevation, mechanics.wheel)
        self.drivers = [tmc2209.TMC2209(shaft) for shaft in shafts]
        self.humidity = sht4x.SHT4x(world)
        self.supply = ina226.INA226(lambda: 0.45 if self.motors_enabled else 0.08)
        self.encoders = [as5600.AS5600(shafts[0], 71.0), as5600.AS5600(shafts[1], 305.0, sense=-1)]
        self.card: sdcard.SDCard | None = None
        self.held_sda: dict[int, float] = {}
        self.i2c: dict[tuple[int, int], I2cChip] = {
            (I2C0_SDA, ds3231.ADDRESS): self.rtc,
            (I2C0_SDA, sht4x.ADDRESS): self.humidity,
            (I2C0_SDA, ina226.ADDRESS): self.supply,
            (I2C0_SDA, as5600.ADDRESS): self.encoders[0],
            (I2C1_SDA, as5600.ADDRESS): self.encoders[1],
        }
        self.uarts: dict[int, UartChip] = {_TMC_TX: tmc2209.Wire(self.drivers)}
        self.outputs: dict[int, int] = {}
        self.unplugged: dict[int, int] = {}
        self.wifi_is_wpa3 = False
        self.trg_drives_cnv = False
        self._pulled_up: dict[int, bool] = {}
        self._sampling: readout.Sampling | None = None  # where the converter waits for ST

    def fit_nir_head(self) -> nirscan.NirScan:
        """Add the optional near-infrared head."""
        self.uarts[_NIR_TX] = head = nirscan.NirScan(self.world)
        return head

    def fit_card(self, image: Path) -> sdcard.SDCard:
        """Put a card in the socket. `image` holds its sectors."""
        self.card = sdcard.SDCard(image)
        return self.card

    @property
    def motors_enabled(self) -> bool:
        return self.outputs.get(tmc2209.ENN) == 0

    def reset(self, power_lost: bool) -> None:
        """The processor restarts, and lets go of its pins."""
        self.outputs.clear()
        self.arrays.reset()
        if self.card:
            self.card.reset(power_lost)
        for driver in self.drivers:
            (driver.reset if power_lost else driver.halt)()

    def write_pin(self, pin: int, level: int) -> None:
        if level and self.outputs.get(pin) == 0 and self.held_sda.get(pin - 1):
            self.held_sda[pin - 1] -= 1
        self.outputs[pin] = level

    def read_pin(self, pin: int) -> int:
        if pin == tmc2209.LIMIT:
            return self.world.mechanics.loop_open
        if pin == readout.CNV:  # Otherwise, a resistor holds it low.
            trg = self.outputs.get(readout.CLK, 0) ^ self.head.video.trg_inverted
            return trg if self.trg_drives_cnv else 0
        return 0 if self.held_sda.get(pin) else self.outputs.get(pin, 1)

    def pull_pin(self, pin: int, is_up: bool) -> None:
        self._pulled_up[pin] = is_up

    def read_adc(self, pin: int, time_ns: float) -> int:
        if pin not in self.unplugged:
            return self.arrays.read_u16(pin, time_ns)
        level = 0xFFFF if self._pulled_up.get(pin) else self.unplugged[pin]
        return int(min(max(self.world.rng.normal(level, 300), 0), 0xFFFF))

    def i2c_chip(self, sda: int, address: int) -> I2cChip:
        if self.held_sda.get(sda):
            raise OSError(errno.ETIMEDOUT, "SDA is held low")
        chip = self.i2c.get((sda, address))
        if chip is None or chip.dead:
            raise OSError(errno.EIO, "no acknowledgement")
        return chip

    def spi_transfer(self, sck: int, hz: int, data: bytes) -> bytes:
        if self.card is None or sck != _CARD_SCK:
            return b"\xff" * len(data)
        return self.card.transfer(data, hz, selected=self.outputs.get(_CARD_CS) == 0)

    def load_pio(self, program: pio.Program) -> None:
        if self.trg_drives_cnv and program.set_pins[0] == readout.SCK:
            raise Refusal("GP10 is an output, and TRG's buffer drives it too")

    def run_pio(
        self, program: pio.Program, word: int, start_ns: float, now_ns: float
    ) -> tuple[bytes, float]:
        """Run one word from `start_ns`. Gives the words that are pushed, and how long it takes."""
        first_pin = program.set_pins[0]
        if first_pin == readout.SCK:
            self._sampling = readout.rehearse_converter(program, word)
            return b"", 0.0
        if first_pin == readout.CLK:
            return self._take_frame(program, word, start_ns)
        if first_pin == tsl1401.SI:
            return b"", pio.run(program, word, self.arrays, start_ns).duration_ns
        driver = self._driver_on(first_pin)
        pulses, result = tmc2209.rehearse(program, word, False)
        driver.step(pulses, result.duration_ns, now_ns, self.motors_enabled)
        pushed = tmc2209.rehearse(program, word, self.world.mechanics.loop_open)[1].pushed
        return struct.pack(f"<{len(pushed)}I", *pushed), result.duration_ns

    def abandon_pio(self, program: pio.Program) -> None:
        if program.set_pins[0] in _STEP_PINS:
            self._driver_on(program.set_pins[0]).halt()

    def _take_frame(self, program: pio.Program, word: int, start_ns: float) -> tuple[bytes, float]:
        if any(driver.moving_until_ns > start_ns for driver in self.drivers):
            raise Refusal("a frame was taken while a motor was turning")
        if readout_by_trg.is_its_program(program):
            self.head.video = replace(self.head.video, trg_inverted=False)
            clocking, self._sampling = readout_by_trg.rehearse(program, word)
        else:
            clocking = readout.rehearse_clock(program, word)
        sampling, self._sampling = self._sampling, None
        if sampling is None:
            return b"", clocking.duration_ns
        overrun_ns = max(0.0, sampling.duration_ns - clocking.readout_ns)
        mechanics = self.world.mechanics
        mechanics.exposing_at_s = start_ns / 1e9 + clocking.exposure_s / 2
        words = self.head.expose(clocking, sampling)
        mechanics.exposing_at_s = -1.0
        return words, clocking.duration_ns + overrun_ns

    def _driver_on(self, pin: int) -> tmc2209.TMC2209:
        if pin not in _STEP_PINS:
            raise Refusal(f"a state machine drives GP{pin}, where no chip expects it")
        return self.drivers[_STEP_PINS.index(pin)]
