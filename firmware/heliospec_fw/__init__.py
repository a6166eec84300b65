"""The firmware of the Heliospec instrument, for a Raspberry Pi Pico 2 W."""

VERSION = (0, 1, 0)
