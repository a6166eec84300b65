"""The self-test. It tries every part, needs no sun, and leaves the head stowed."""

import os

from heliospec_core import record as records
from heliospec_fw import board as wiring
from heliospec_fw import files, log, sensors
from heliospec_fw.axis import MOST_SLIP_DEG
from heliospec_fw.drivers import sdcard, tsl1401
from heliospec_fw.errors import Absent, Fault, describe
from heliospec_fw.settings import CALIBRATION_FILE, CONFIG_FILE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from heliospec_fw.axis import Axis
    from heliospec_fw.commands.request import Request
    from heliospec_fw.drivers.as5600 import AS5600
    from heliospec_fw.drivers.i2c_bus import Bus
    from heliospec_fw.instrument import Instrument

_STEPS = 22
_DARK_COUNTS = (3_900, 11_800)  # The head's offset is 0.3 to 0.9 V.
_LEAK_COUNTS = 1_000
_LEAST_ARRAY_COUNTS = 400  # A dark array gives 0.1 V, which is 2,000.


class _Doubt(Exception):
    """The part may be sound, but something needs attention."""


async def self_test(instrument: "Instrument", request: "Request") -> "dict[str, Any]":
    return await instrument.run("self_test", _Examination(instrument, request).run, wake=False)


class _Examination:
    """Each test gives its detail, or raises."""

    def __init__(self, instrument: "Instrument", request: "Request") -> None:
        self._instrument = instrument
        self._board = instrument.board
        self._request = request
        self._parts: list[dict[str, Any]] = []

    async def run(self) -> "dict[str, Any]":
        board, test = self._board, self._test
        i2c0, i2c1 = "I2C0_SDA I2C0_SCL", "I2C1_SDA I2C1_SCL"
        await test("flash", "", self._flash)
        await test("configuration", "", self._configuration)
        await test("calibration", "", self._calibration)
        await test(board.i2c0.name, i2c0, _bus, board.i2c0)
        await test(board.i2c1.name, i2c1, _bus, board.i2c1)
        await test("clock", i2c0, self._clock)
        await test(board.supply.name, i2c0, self._supply, optional=True)
        await test(board.humidity.name, i2c0, self._humidity, optional=True)
        await self._test_mount()
        for axis, encoder, pins in zip(
            (board.mount.azimuth, board.mount.elevation), board.encoders, (i2c0, i2c1)
        ):
            await test(encoder.name, pins, _encoder, encoder, axis, optional=True)
        await test("head", "HEAD_CLK HEAD_ST HEAD_TRG ADC_SCK ADC_SDO", self._head)
        for index, name in enumerate("XY"):
            await test(
                "shadow array " + name, "ARRAY_CLK ARRAY_SI ARRAY_" + name, self._array, index
            )
        await test("NIR head", "NIR_TX NIR_RX", self._nir_head, optional=True)
        await test(sdcard.NAME, "SD_MISO SD_CS SD_SCK SD_MOSI", self._card, optional=True)
        try:
            await board.mount.stow()
        except Fault:
            await board.mount.make_safe()
        return {"parts": self._parts}

    async def _test(
        self,
        part: str,
        signals: str,
        act: "Callable[..., Any]",
        *given: "Any",
        optional: bool = False,
    ) -> bool:
        self._request.progress("Testing the " + part, len(self._parts), _STEPS)
        try:
            detail = act(*given)
            state, detail = "ok", detail if isinstance(detail, str) else await detail
        except _Doubt as doubt:
            state, detail = "warning", str(doubt)
        except Fault as fault:
            lost = self._instrument.sensors.states.get(part) in ("ok", "failed")
            state = "absent" if optional and isinstance(fault, Absent) and not lost else "failed"
            detail = fault.cause if part.startswith(fault.part) else str(fault)
        except Exception as error:
            state, detail = "failed", describe(error)
        pins = [f"GP{getattr(wiring, 'GP_' + signal)}" for signal in signals.split()]
        self._parts.append({"part": part, "state": state, "detail": detail, "pins": pins})
        return state == "ok"

    async def _test_mount(self) -> None:
        mount = self._board.mount
        await mount.make_safe()
        driven = []
        for axis in mount.axes:
            if await self._test(axis.driver.name + " driver", "TMC_TX TMC_RX", _driver, axis):
                driven.append(axis)
        await self._test("limit loop", "LIMIT", self._limit_loop, driven)
        for axis in mount.axes:
            signals = f"STEP_{axis.driver.name.upper()} MOTORS_ENN LIMIT"
            await self._test(axis.driver.name + " motor", signals, self._motor, axis, driven)

    def _flash(self) -> str:
        files.replace("self_test", b"written")
        written = files.read("self_test")
        os.remove("self_test")
        if written != b"written":
            raise Fault("flash", "it doesn't keep what is written")
        kept = self._instrument.log
        detail = f"{files.free_bytes() // 1000} kB free; records to deliver: "
        detail += str(kept.last - kept.acknowledged)
        if kept.acknowledged < kept.first and files.free_bytes() < log.RESERVE_BYTES + 50_000:
            raise _Doubt(detail + "; raw spectra are lost until a host stores them")
        return detail

    def _configuration(self) -> str:
        settings = self._instrument.settings
        if CONFIG_FILE in settings.damaged:
            raise Fault("configuration", "it is damaged: use `heliospec config`")
        if settings.config["site"] is None:
            raise _Doubt("the site is not set: use `heliospec config`")
        return f"mirrors to monitor: {len(settings.config['mirrors'])}"

    def _calibration(self) -> str:
        settings = self._instrument.settings
        if CALIBRATION_FILE in settings.damaged:
            raise Fault("calibration", "it is damaged: use `heliospec calibrate`")
        if not settings.calibrated:
            raise _Doubt("nominal values serve: use `heliospec calibrate`")
        return f"id {settings.calibration.id:08x}"

    def _clock(self) -> str:
        if self._board.rtc.time() is None or self._instrument.clock.quality != records.CLOCK_RTC:
            raise _Doubt("it is not set: if it was, change its battery")
        return "it is set and running"

    def _supply(self) -> str:
        supply = self._board.supply
        detail = f"{supply.voltage_mv() / 1000:.2f} V, {supply.current_ma()} mA"
        self._instrument.sensors.supply_mv()
        if self._instrument.sensors.supply_low:
            raise Fault(supply.name, detail + ": too low for the motors")
        return detail

    def _humidity(self) -> str:
        air_cdeg, rh_permille = self._board.humidity.measure()
        detail = f"{rh_permille / 10:.0f} % at {air_cdeg / 100:.1f} C"
        if rh_permille >= sensors.DEW_PERMILLE:
            raise _Doubt(detail + ": readings are flagged for dew")
        return detail

    async def _limit_loop(self, driven: "list[Axis]") -> str:
        if self._instrument.sensors.supply_low:
            raise _Doubt("not tested: the supply is too low")
        await self._board.mount.power(driven)
        return "it is closed"

    async def _motor(self, axis: "Axis", driven: "list[Axis]") -> str:
        if self._instrument.sensors.supply_low or axis not in driven or self._board.mount.loop_open:
            raise _Doubt("not tested: it needs the supply, its driver and the limit loop")
        await axis.home()
        await axis.move_to(axis.limits_deg[0] + 60)
        await axis.move_to(axis.limits_deg[0])
        axis.driver.check()
        return "it finds its home switch, and runs at full speed"

    async def _head(self) -> str:
        counts = (await self._instrument.spectrometer.read(records.DARK, 0, 1728)).counts
        detail = f"it reads {min(counts)} to {max(counts)} counts in the dark"
        if not _DARK_COUNTS[0] <= min(counts) <= _DARK_COUNTS[1]:
            raise _Doubt(detail + f", not {_DARK_COUNTS[0]} to {_DARK_COUNTS[1]}")
        if max(counts) - min(counts) > _LEAK_COUNTS:
            raise _Doubt(detail + ": light gets past the shutter")
        fields, flags = self._instrument.sensors.conditions()
        if "temp_cdeg" in fields:
            detail += f", at {fields['temp_cdeg'] / 100:.1f} C"
        if flags & records.TEMPERATURE:
            raise _Doubt(detail + ": it is rated for 5 to 50 C")
        return detail

    def _array(self, index: int) -> str:
        pixels = sorted(self._board.arrays.read(tsl1401.MIN_EXPOSURE_US + 90)[index])
        middle = pixels[len(pixels) // 2]
        if middle < _LEAST_ARRAY_COUNTS or pixels[0] == pixels[-1]:
            raise Fault("shadow array", f"its output is stuck near {middle} counts")
        return f"it reads {middle} counts"

    async def _nir_head(self) -> str:
        instrument = self._instrument
        known, instrument.has_nir = instrument.has_nir, False
        try:
            await self._board.nir.start()
        except Fault as fault:
            raise (
                Absent(fault.part, fault.cause) if "answer" in fault.cause and not known else fault
            )
        points = len((await self._board.nir.scan(1))[0])
        instrument.has_nir = True
        return f"it scans {points} points"

    def _card(self) -> str:
        from heliospec_fw import card

        return card.examine(self._board.open_card())


def _bus(bus: "Bus") -> str:
    if bus.free():
        raise _Doubt("it was stuck, and has been freed")
    return "both lines are high"


def _driver(axis: "Axis") -> str:
    axis.driver.configure()
    axis.driver.check()
    return "it answers"


async def _encoder(encoder: "AS5600", axis: "Axis") -> str:
    encoder.angle_deg()
    if not axis.homed:
        raise _Doubt("it answers, but its axis can't turn")
    await axis.move_to(axis.limits_deg[0] + 20)
    slip_deg = axis.slip_deg()
    await axis.move_to(axis.limits_deg[0])
    if slip_deg > MOST_SLIP_DEG:
        raise Fault(encoder.name, "it doesn't follow its axis: the magnet or a pulley is loose")
    return f"it follows its axis within {slip_deg:.1f} degrees"


HANDLERS = {"self_test": self_test}
