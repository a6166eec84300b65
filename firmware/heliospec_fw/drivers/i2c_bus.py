"""An I2C bus that frees itself when a chip holds SDA low (NXP UM10204, section 3.1.16)."""

import time

from machine import I2C, Pin

from heliospec_fw.errors import Absent, Fault

_HZ = 100_000
_HALF_CLOCK_US = 5


class Bus:
    def __init__(self, number: int, sda: int, scl: int) -> None:
        self.name = f"I2C{number} bus"
        self._number = number
        self._sda = Pin(sda)
        self._scl = Pin(scl)
        self._open()

    def transfer(self, part: str, address: int, send: bytes, count: int = 0) -> bytes:
        """Write `send`, if there is any, and read `count` bytes from the chip at an address."""
        for _ in range(2):
            try:
                if send:
                    self._i2c.writeto(address, send, not count)
                return self._i2c.readfrom(address, count) if count else b""
            except OSError:
                if not self.free():
                    break
        raise Absent(part, "it doesn't answer")

    def free(self) -> bool:
        """Tell whether the bus was stuck. Raises a fault if it stays so."""
        sda, scl = self._sda, self._scl
        if sda.value() and scl.value():
            return False
        # A chip that was cut off in the middle of a byte lets go within nine clocks.
        sda.init(Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
        scl.init(Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
        for _ in range(9):
            if not sda.value():
                _pulse(scl)
        _pulse(sda)  # a start and a stop
        self._open()
        if not (sda.value() and scl.value()):
            raise Fault(self.name, "a line is held low: a wire is shorted, or a chip has hung")
        return True

    def _open(self) -> None:
        self._i2c = I2C(self._number, sda=self._sda, scl=self._scl, freq=_HZ)


def _pulse(pin: Pin) -> None:
    for level in (0, 1):
        pin.value(level)
        time.sleep_us(_HALF_CLOCK_US)
