"""What the device and the host share. It runs unchanged in MicroPython and in CPython."""
