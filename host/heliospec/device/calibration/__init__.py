"""Calibrating an instrument step by step, and keeping its calibrations."""
