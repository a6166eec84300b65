"""Maxim DS3231M real-time clock, kept in UTC."""

from heliospec_fw import calendar

TYPE_CHECKING = False
if TYPE_CHECKING:
    from heliospec_fw.drivers.i2c_bus import Bus

ADDRESS = 0x68

_NAME = "clock"
_TIME = 0x00
_STATUS = 0x0F
_TEMPERATURE = 0x11
_TWELVE_HOUR = 0x40
_AFTERNOON = 0x20
_CENTURY = 0x80
_OSCILLATOR_STOPPED = 0x80


class DS3231:
    def __init__(self, bus: "Bus") -> None:
        self._bus = bus

    def time(self) -> "int | None":
        """Unix time, or None if the oscillator has stopped since the clock was last set."""
        registers = self._read(_TIME, _STATUS + 1)
        if registers[_STATUS] & _OSCILLATOR_STOPPED:
            return None
        second, minute, hour, _, day, month, year = registers[:7]
        if hour & _TWELVE_HOUR:
            hours = _number(hour & 0x1F) % 12 + (12 if hour & _AFTERNOON else 0)
        else:
            hours = _number(hour)
        years = 2000 + _number(year) + (100 if month & _CENTURY else 0)
        days = calendar.days_from_date(years, _number(month & 0x1F), _number(day))
        return days * 86400 + hours * 3600 + _number(minute) * 60 + _number(second)

    def set_time(self, unix_s: int) -> None:
        """Set the clock, and mark it as running."""
        days, seconds = divmod(unix_s, 86400)
        year, month, day = calendar.date_from_days(days)
        weekday = (days + 3) % 7 + 1
        numbers = seconds % 60, seconds // 60 % 60, seconds // 3600, weekday, day, month, year % 100
        registers = bytearray(number // 10 << 4 | number % 10 for number in numbers)
        registers[5] |= _CENTURY if year >= 2100 else 0
        self._write(_TIME, bytes(registers))
        self._write(_STATUS, bytes((self._read(_STATUS, 1)[0] & ~_OSCILLATOR_STOPPED,)))

    def temperature_cdeg(self) -> int:
        """The chip's temperature in hundredths of a degree Celsius, good to 3 degrees."""
        whole, quarters = self._read(_TEMPERATURE, 2)
        return (whole - 256 if whole & 0x80 else whole) * 100 + (quarters >> 6) * 25

    def _read(self, register: int, count: int) -> bytes:
        return self._bus.transfer(_NAME, ADDRESS, bytes((register,)), count)

    def _write(self, register: int, data: bytes) -> None:
        self._bus.transfer(_NAME, ADDRESS, bytes((register,)) + data)


def _number(bcd: int) -> int:
    return (bcd >> 4) * 10 + (bcd & 0x0F)
