"""The azimuth axis. It travels more than a turn, so it meets its cam twice: at home, and far on.

The two meetings look alike, and to take one for the other would wind the cable or run into a hard
stop. So the flash keeps a note of where the axis is, and homing checks its choice against the
stops. A mount without stops has only the note, which is one of these lists:

    [degrees]   where a job left the axis, or _FAR_DEG while it works on the far side
    []          it is at work, and not on the far side
    ["homing"]  likewise, but it may have overshot its switch
"""

from heliospec_fw import files, ramp
from heliospec_fw.axis import Axis
from heliospec_fw.errors import Fault
from heliospec_fw.homing import CAM_STEPS, Search

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from heliospec_fw.drivers.pulses import Pulses
    from heliospec_fw.drivers.tmc2209 import TMC2209

_FILE = "azimuth.json"
_HOMING = "homing"
_FAR_DEG = 190
_CHANGE_SIDES_DEG = (120, 160)  # The note changes only between these, where either is safe.

# These are from the angle at which the switch closes.
_ON_CAM_DEG = (-13, 1)  # with room for a print's errors
_PAST_FAR_STOP_DEG = 32
_PROBE_DEG = 36
_MOST_OVERSHOOT_DEG = 9
_MOST_PUSH_DEG = 120  # that a mount without stops may be given while its motors are off


class Azimuth(Axis):
    """`holds_loop` says that the far cam may be pressing the switch, now or later in this move."""

    def __init__(
        self,
        driver: "TMC2209",
        pulses: "Pulses",
        steps_per_turn: int,
        home_deg: float,
        limits_deg: "tuple[float, float]",
    ) -> None:
        super().__init__(driver, pulses, steps_per_turn, home_deg, limits_deg)
        self.holds_loop = False
        self._on_cam = [self.steps(360 + angle_deg) for angle_deg in _ON_CAM_DEG]
        self._note = files.read_list(_FILE)
        self._is_far = False

    def forget(self) -> None:
        super().forget()
        self.holds_loop = False

    def nearest_turn_deg(self, angle_deg: float) -> float:
        """The angle within the travel that faces the same way, and is nearest to the axis."""
        low, high = self.limits_deg
        first = low + (angle_deg - low) % 360
        return first + 360 if first + 360 <= high and self.angle_deg > first + 180 else first

    def passes(self, steps: int, end: int) -> bool:
        first, last = self._on_cam
        self.holds_loop = min(steps, end) <= last and max(steps, end) >= first
        return first <= steps <= last

    async def move_to(self, angle_deg: float, run_on: bool = False) -> None:
        await self.move_with(angle_deg)

    async def move_with(self, angle_deg: float, *others: "tuple[Axis, float]") -> None:
        """Move, together with other axes. To change sides they pause, while the note is written."""
        for axis, goal_deg in ((self, angle_deg),) + others:
            axis.refuse_outside_limits(goal_deg)
        start_deg, (low, high) = self.angle_deg, _CHANGE_SIDES_DEG
        if angle_deg < low if self._is_far else angle_deg > high:
            pause_deg = max(low, min(start_deg, high))
            share = (pause_deg - start_deg) / (angle_deg - start_deg)
            goals = [(axis, _between(axis, goal_deg, share)) for axis, goal_deg in others]
            await self._move_on_this_side(pause_deg, goals)
            self._is_far = not self._is_far
        await self._move_on_this_side(angle_deg, list(others))

    def note_rest(self) -> None:
        """Keep the angle on the flash, so that homing can tell how the axis has been pushed."""
        if self.rest_deg is not None:
            self._keep([round(self.rest_deg)])

    async def home(self, beside: "Search | None" = None) -> None:
        """Find the cam, and which turn it is. Another axis's search can share the long run."""
        rest_deg, self.rest_deg = self.rest_deg, None
        if rest_deg is None:
            rest_deg = self._noted_deg()
        search = Search(self)
        is_sure = await self._find_cam(search, rest_deg, beside)
        start_deg = self.home_deg + 360 - search.steps / self.steps_per_deg  # if this cam is far
        if rest_deg is not None and start_deg < rest_deg + _MOST_PUSH_DEG + _MOST_OVERSHOOT_DEG:
            self._is_far = not await self._meets_home_stop(search)
        else:
            self._is_far = not is_sure and await self._meets_far_stop(search)
        await search.finish(int(self._is_far))

    async def _find_cam(
        self, search: Search, rest_deg: "float | None", beside: "Search | None"
    ) -> bool:
        """Go to the cam's end. True if the way back was longer than the far stop allows."""
        if self._note == [_HOMING]:
            if await _run_over(search, self.steps(_MOST_OVERSHOOT_DEG), ramp.GENTLE_RATES):
                return False
        elif rest_deg is None or rest_deg < _CHANGE_SIDES_DEG[0]:
            self._keep([_HOMING])
        if await search.run(-self.steps(_PAST_FAR_STOP_DEG)):
            return False
        self._keep([_HOMING])  # A note of the far side would mislead from here on.
        if rest_deg is not None and rest_deg - self.home_deg < _MOST_PUSH_DEG:
            # If the cam is not where it should be, a push may have left it ahead of the axis.
            expected = self.steps(rest_deg - self.home_deg)
            if await self._run_back(search, expected + CAM_STEPS + search.steps, beside):
                return True
            if await _run_over(search, self.steps(_MOST_PUSH_DEG) - expected - search.steps):
                return False
        if not await self._run_back(search, search.steps_left, beside):
            raise Fault(self.driver.name, "no home switch found")
        return True

    async def _run_back(self, search: Search, most_steps: int, beside: "Search | None") -> bool:
        end = search.steps - max(most_steps, 0)
        if beside:
            await search.run_back_with(beside, search.steps - end)
        return await search.run(end - search.steps)

    async def _meets_home_stop(self, search: Search) -> bool:
        """Try to go back over the cam, which only the far turn allows."""
        start = search.steps
        if not await search.run(-CAM_STEPS, False, ramp.GENTLE_RATES):
            return True
        await search.move(start - search.steps)
        return False

    async def _meets_far_stop(self, search: Search) -> bool:
        """Go forwards by more than the far turn allows. If a stop held it, the cam comes early."""
        free_deg = self.limits_deg[1] - self.home_deg - 360
        await search.move(self.steps(free_deg))
        await search.move(self.steps(_PROBE_DEG - free_deg), ramp.GENTLE_RATES)
        start = search.steps
        await search.run_home()
        return start - search.steps < self.steps(_PAST_FAR_STOP_DEG)

    async def _move_on_this_side(
        self, angle_deg: float, others: "list[tuple[Axis, float]]"
    ) -> None:
        if not self._keep([_FAR_DEG] if self._is_far else []) and self._is_far:
            raise Fault("flash", "it can't be written, so the azimuth may not pass its cam")
        others.insert(0, (self, angle_deg))  # The others must hear whether it holds the loop.
        await Axis.move_together(others)

    def _noted_deg(self) -> "int | None":
        noted = self._note[0] if self._note else None
        low, high = self.limits_deg
        return noted if isinstance(noted, int) and low <= noted <= high else None

    def _keep(self, note: "list[int] | list[str]") -> bool:
        """False if the flash fails."""
        if note != self._note:
            files.keep_list(_FILE, note)
            self._note = files.read_list(_FILE)
        return note == self._note


async def _run_over(search: Search, most_steps: int, rates: "Sequence[int]" = ramp.RATES) -> bool:
    """Go forwards to a cam, and on to its other end. False if there is none within these steps."""
    found = await search.run(most_steps, rates=rates)
    return found and await search.run(CAM_STEPS, until_open=False)


def _between(axis: Axis, goal_deg: float, share: float) -> float:
    low, high = axis.limits_deg
    return max(low, min(axis.angle_deg + share * (goal_deg - axis.angle_deg), high))
