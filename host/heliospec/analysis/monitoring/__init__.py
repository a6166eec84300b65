"""The parts of `heliospec.analysis.soiling`: one mirror, one station, and a fleet of them."""
