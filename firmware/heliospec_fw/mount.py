"""The mount and the wheel: where the head looks, and through which port."""

import asyncio
import time
from math import radians

from heliospec_core.record import SHUTTER
from heliospec_fw import homing, ramp, vectors
from heliospec_fw.errors import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from machine import Pin

    from heliospec_fw.axis import Axis
    from heliospec_fw.azimuth import Azimuth
    from heliospec_fw.vectors import Vector

# The wheel's angle for each port, by number. The radiance port lies between two apertures.
PORT_DEG = (0, 60, 120, 180, 240, 300, 90)

_STOW_ELEVATION_DEG = -85
_EAST = (1.0, 0.0, 0.0)
_NORTH = (0.0, 1.0, 0.0)


class Mount:
    """Three axes behind one enable pin and one limit loop."""

    def __init__(
        self, azimuth: "Azimuth", elevation: "Axis", wheel: "Axis", disable: "Pin", limit: "Pin"
    ) -> None:
        self.azimuth = azimuth
        self.elevation = elevation
        self.wheel = wheel
        self.axes = (wheel, elevation, azimuth)  # The shutter closes before the head moves.
        elevation.loop_is_held = wheel.loop_is_held = lambda: azimuth.holds_loop
        self._disable = disable
        self._limit = limit
        self.align(180.0, 0.0, 0.0, 0.0)

    def align(
        self, heading_deg: float, lean_east_deg: float, lean_north_deg: float, offset_deg: float
    ) -> None:
        """Say how the mount stands.

        At azimuth 0 it faces `heading_deg`. Its upright axis leans east and north by those angles.
        The head looks `offset_deg` higher than the elevation axis says.
        """
        self.alignment = heading_deg, lean_east_deg, lean_north_deg, offset_deg
        self._heading_deg = heading_deg
        self._lean_rad = radians(lean_east_deg), radians(lean_north_deg)
        self._offset_deg = offset_deg

    @property
    def homed(self) -> bool:
        return all(axis.homed for axis in self.axes)

    @property
    def loop_open(self) -> bool:
        return bool(self._limit.value())

    async def wake(self) -> None:
        """Be ready to move: power and home the motors, unless they hold a known position."""
        if self.homed:
            return
        for axis in self.axes:
            axis.driver.configure()
            axis.driver.check()
        await self.power(self.axes)
        await self.home(self.wheel)
        elevation = homing.Search(self.elevation)
        await self.azimuth.home(elevation)
        await elevation.home()

    async def home(self, axis: "Axis") -> None:
        """Home one axis. The limit loop must be closed to begin with."""
        await (self.azimuth.home() if axis is self.azimuth else homing.Search(axis).home())

    async def power(self, axes: "Sequence[Axis]") -> None:
        """Give the motors current, and move those of these axes that are on a switch off it."""
        self._disable.value(0)
        if not self.loop_open:
            return
        for group in [[axis] for axis in axes] + [list(axes)]:
            rates = ramp.GENTLE_RATES if self.azimuth in group else ramp.RATES
            if await homing.release(group, rates):
                return
        raise Fault("limit loop", "it stays open: a wire is broken or a switch is stuck")

    def check(self) -> None:
        """Raise a fault if a driver has let go of its motor, or an axis has slipped."""
        for axis in self.axes:
            axis.check()

    def stop(self) -> None:
        """Cut the motors' current at once."""
        self._disable.value(1)
        for axis in self.axes:
            axis.forget()

    async def make_safe(self) -> None:
        """Close the shutter if the wheel still can, even with the limit loop open, and stop."""
        try:
            if self.wheel.homed:
                await self.select(SHUTTER)
        except Fault:
            pass  # The fault that led here is the one to tell.
        finally:
            self.stop()

    async def face_down(self) -> None:
        """Close the shutter, and turn the head's front away from the sun, dust and rain."""
        await self.select(SHUTTER)
        await self.elevation.move_to(_STOW_ELEVATION_DEG)

    async def stow(self) -> None:
        """Close the shutter, face down and rest, near home so that waking is quick."""
        if self.homed:
            await self.face_down()
            await self.azimuth.move_to(self.azimuth.limits_deg[0])
        self.stop()

    async def select(self, port: int) -> None:
        """The wheel has nothing to run into, and must keep its position to close the shutter."""
        await self.wheel.move_to(PORT_DEG[port], run_on=True)

    async def settle(self, still_ms: int) -> None:
        """Wait until the head has been still for so long. The wheel's moves don't shake it."""
        for axis in (self.azimuth, self.elevation):
            # Ticks wrap, so after days at rest the difference may be negative.
            if 0 <= (rested_ms := time.ticks_diff(time.ticks_ms(), axis.stopped_ms)) < still_ms:
                await asyncio.sleep_ms(still_ms - rested_ms)

    def reaches(self, direction: "Vector") -> bool:
        """The azimuth reaches all round, so only the elevation's limits can say no."""
        low, high = self.elevation.limits_deg
        return low <= self.axis_angles(direction)[1] <= high

    async def point(self, direction: "Vector") -> None:
        await self.turn_to(*self.axis_angles(direction))

    async def point_near(self, direction: "Vector") -> None:
        """Point as near to a direction as the elevation's limits allow: within about 2 degrees."""
        (azimuth, elevation), (low, high) = self.axis_angles(direction), self.elevation.limits_deg
        await self.turn_to(azimuth, max(low, min(elevation, high)))

    async def turn_to(self, azimuth_deg: float, elevation_deg: float) -> None:
        """Where the azimuth's travel overlaps itself, it takes the nearer turn."""
        nearest_deg = self.azimuth.nearest_turn_deg(azimuth_deg)
        await self.azimuth.move_with(nearest_deg, (self.elevation, elevation_deg))

    def axis_angles(self, direction: "Vector") -> "tuple[float, float]":
        """The azimuth and elevation axes' angles that point the head in a direction."""
        east, north = self._lean_rad
        level = vectors.turned(vectors.turned(direction, _NORTH, -east), _EAST, north)
        azimuth, elevation = vectors.to_angles(level)
        return (azimuth - self._heading_deg + 180) % 360 - 180, elevation - self._offset_deg

    def direction_at(self, azimuth_deg: float, elevation_deg: float) -> "Vector":
        """Where the head points with the axes at these angles."""
        east, north = self._lean_rad
        level = vectors.from_angles(
            azimuth_deg + self._heading_deg, elevation_deg + self._offset_deg
        )
        return vectors.turned(vectors.turned(level, _EAST, -north), _NORTH, east)
