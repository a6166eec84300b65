"""The self-test's checks, in modules small enough to load beside a running station.

A check takes the instrument, and gives its detail in words, or raises.
"""


class Doubt(Exception):
    """The part may be sound, but something needs attention."""
