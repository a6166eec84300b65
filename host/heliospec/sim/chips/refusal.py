"""How a chip model says no."""


class Refusal(Exception):
    """The firmware did something that the real chip would not stand. It stops the simulation."""
