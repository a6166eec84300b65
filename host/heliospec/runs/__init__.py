"""From stored records and their calibration to spectra, in floating point."""
