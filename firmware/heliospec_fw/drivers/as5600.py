"""ams AS5600 magnetic angle sensor. It is only ever read, since some writes are permanent."""

from heliospec_fw.errors import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from heliospec_fw.drivers.i2c_bus import Bus

_ADDRESS = 0x36
_STATUS = b"\x0b"  # RAW ANGLE follows it.
_MAGNET_FOUND = 0x20


class AS5600:
    def __init__(self, bus: "Bus", name: str) -> None:
        self.name = name
        self._bus = bus

    def angle_deg(self) -> float:
        """The magnet's angle, good to about a degree."""
        status, high, low = self._bus.transfer(self.name, _ADDRESS, _STATUS, 3)
        if not status & _MAGNET_FOUND:
            raise Fault(self.name, "it finds no magnet")
        return ((high & 0x0F) << 8 | low) * 360 / 4096
