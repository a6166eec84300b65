"""Motors, gears and switches: where the head really points."""

import cmath
import math
from dataclasses import dataclass, field

from heliospec.sim.world.sky import Vector

FULL_STEPS = 200
NO_STOPS = (-math.inf, math.inf)


@dataclass
class Shaft:
    """One geared axis. Its switch is pressed for `cam_deg` below `home_deg`, once a turn.

    At either of `stops_deg` it goes no further, and its motor loses the steps.

    Its belts are a spring, so each change of the motor's speed sets it ringing at `ring_hz`, with
    the damping ratio `damping`.
    """

    gearing: int
    home_deg: float
    angle_deg: float
    backlash_deg: float = 0.06
    cam_deg: float = 5.0
    stops_deg: tuple[float, float] = NO_STOPS
    jammed: bool = False
    ring_hz: float = 25.0
    damping: float = 0.07
    _ring_deg: complex = 0j  # its imaginary part is the deflection at `_ring_at_s`
    _ring_at_s: float = 0.0
    _slack_deg: float = 0.0  # how far the motor must turn forwards before the shaft follows

    def turn(self, full_steps: float) -> None:
        if self.jammed:
            return
        slack = self._slack_deg - full_steps * 360 / (FULL_STEPS * self.gearing)
        self._slack_deg = min(max(slack, 0.0), self.backlash_deg)
        low, high = self.stops_deg
        self.angle_deg = min(max(self.angle_deg + self._slack_deg - slack, low), high)

    def jolt(self, full_steps_per_s: float, start_s: float, end_s: float) -> None:
        """The motor runs at a steady speed between two times: a jolt at each, in opposite ways."""
        speed_deg_per_s = full_steps_per_s * 360 / (FULL_STEPS * self.gearing)
        lag_deg = speed_deg_per_s / (math.tau * self.ring_hz)
        self._ring_deg *= self._decay(end_s - self._ring_at_s)
        self._ring_deg += lag_deg * (1 - self._decay(end_s - start_s))
        self._ring_at_s = end_s

    def deflection_deg(self, time_s: float) -> float:
        """How far the ringing has the shaft from `angle_deg`, at a time after the last jolt."""
        return (self._ring_deg * self._decay(time_s - self._ring_at_s)).imag

    def _decay(self, seconds: float) -> complex:
        if seconds < 0:  # The board has restarted, and its time too.
            return 0j
        return cmath.exp(complex(-self.damping, 1) * math.tau * self.ring_hz * seconds)

    @property
    def pressed(self) -> bool:
        return 0 < (self.home_deg - self.angle_deg) % 360 < self.cam_deg


@dataclass
class Mechanics:
    """The mount and the wheel.

    The base faces `heading_deg`, and its upright leans by `lean_deg` towards `lean_azimuth_deg`.
    The head looks `offset_deg` higher than the elevation shaft.
    """

    heading_deg: float = 180.0
    lean_deg: float = 0.0
    lean_azimuth_deg: float = 0.0
    offset_deg: float = 0.0
    azimuth: Shaft = field(default_factory=lambda: Shaft(25, -178, -160.0, 0.06, 11.0, (-188, 209)))
    elevation: Shaft = field(default_factory=lambda: Shaft(25, -90, -70.0, 0.06, 30.0))
    wheel: Shaft = field(default_factory=lambda: Shaft(3, -10, 20.0, 0.5, 25.0))
    loop_broken: bool = False
    exposing_at_s: float = -1.0  # on the board's clock, while a frame is taken

    @property
    def loop_open(self) -> bool:
        shafts = (self.azimuth, self.elevation, self.wheel)
        return self.loop_broken or any(shaft.pressed for shaft in shafts)

    @property
    def port(self) -> int | None:
        """The port in front of the head, counted from the shutter, if one is."""
        port, beyond = divmod(self.wheel.angle_deg + 1, 60)
        return int(port) % 6 if beyond < 2 else None

    def boresight(self) -> Vector:
        azimuth_deg, elevation_deg = (
            shaft.angle_deg + shaft.deflection_deg(self.exposing_at_s)
            for shaft in (self.azimuth, self.elevation)
        )
        return self.on_base(azimuth_deg, elevation_deg + self.offset_deg)

    def on_base(self, azimuth_deg: float, elevation_deg: float) -> Vector:
        """The direction that has these angles on the leaning base."""
        towards, lean = math.radians(self.lean_azimuth_deg), math.radians(self.lean_deg)
        azimuth = math.radians(self.heading_deg + azimuth_deg) - towards
        elevation = math.radians(elevation_deg)
        aside, ahead = (math.cos(elevation) * f(azimuth) for f in (math.sin, math.cos))
        up = math.sin(elevation)
        ahead, up = (
            ahead * math.cos(lean) + up * math.sin(lean),
            up * math.cos(lean) - ahead * math.sin(lean),
        )
        east = ahead * math.sin(towards) + aside * math.cos(towards)
        north = ahead * math.cos(towards) - aside * math.sin(towards)
        return east, north, up
