"""Heliospec: the optics of solar mirrors and collectors."""

__version__ = "0.1.0"
