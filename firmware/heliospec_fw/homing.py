"""Finding an axis's switch, when its position is unknown and all switches share one loop.

A search runs at full speed, brakes when the loop changes, and goes back to where it did.
"""

import asyncio

from heliospec_fw import ramp
from heliospec_fw.axis import SLACK_STEPS
from heliospec_fw.drivers.pulses import Train, send
from heliospec_fw.errors import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from heliospec_fw.axis import Axis

# The shortest runs whose queue outlasts a garbage collection at full speed. With them, a search
# overshoots its switch by up to 856 steps, which is 7.7 degrees in azimuth or elevation.
_RUN_STEPS = 160
CAM_STEPS = 1500  # more than that, and more than the azimuth's cam


class Search:
    """An axis on the way to its switch. `steps` is how far forwards it has come."""

    def __init__(self, axis: "Axis") -> None:
        axis.forget()
        self.axis = axis
        self.steps = 0
        self._last_unchanged = 0
        self._first_changed: int | None = None

    @property
    def steps_left(self) -> int:
        """How much further back the switch can be, from anywhere in the travel."""
        axis = self.axis
        return axis.steps(axis.limits_deg[1] - axis.home_deg) + CAM_STEPS + self.steps

    async def move(self, steps: int, rates: "Sequence[int]" = ramp.RATES) -> bool:
        """Move, and tell whether the limit loop is then open."""
        return await _move(((self, steps),), rates)

    async def run(
        self, most_steps: int, until_open: bool = True, rates: "Sequence[int]" = ramp.RATES
    ) -> bool:
        """Go to where the limit loop opens, or closes. False if it doesn't within these steps."""
        await _run(((self, most_steps),), until_open, rates)
        if self._first_changed is None:
            return False
        await self.move(self._first_changed - self.steps)
        return True

    async def run_back_with(self, other: "Search", most_steps: int) -> None:
        """Take two axes back at once, to just short of whichever switch comes first."""
        pair, steps = (self, other), -min(most_steps, other.steps_left)
        if not await _run([(each, steps) for each in pair], True, ramp.RATES):
            return
        legs = [(each, each._last_unchanged + SLACK_STEPS - each.steps) for each in pair]
        if await _move(legs, ramp.RATES):  # A real switch closes further on than it opened.
            await _run([(each, CAM_STEPS) for each in pair], False, ramp.GENTLE_RATES)

    async def run_home(self) -> None:
        """Go back onto the switch. The loop must be closed to begin with."""
        if not await self.run(-self.steps_left):
            raise Fault(self.axis.driver.name, "no home switch found")

    async def finish(self, turns: int = 0) -> None:
        """Leave a pressed switch quickly, and then again step by step, to find where it closes."""
        for stride, until_open in ((SLACK_STEPS, False), (-SLACK_STEPS, True), (1, False)):
            for _ in range(0, CAM_STEPS, abs(stride)):
                if await self.move(stride) == until_open:
                    break
            else:
                raise Fault(self.axis.driver.name, "the home switch doesn't close again")
        await self.axis.leave_switch(turns)

    async def home(self) -> None:
        await self.run_home()
        await self.finish()


async def release(axes: "Sequence[Axis]", rates: "Sequence[int]") -> bool:
    """Close the limit loop by moving these axes forwards. If that fails, go back, and say so."""
    searches = [Search(axis) for axis in axes]
    if await _run([(search, CAM_STEPS) for search in searches], False, rates):
        return True
    await _move([(search, -search.steps) for search in searches], ramp.RATES)
    return False


async def _move(legs: "Sequence[tuple[Search, int]]", rates: "Sequence[int]") -> bool:
    await asyncio.sleep_ms(0)
    for search, steps in legs:
        search.axis.driver.set_direction(steps < 0)
        search.steps += steps
    return send([Train(search.axis.pulses, ramp.runs(abs(steps), rates)) for search, steps in legs])


async def _run(
    legs: "Sequence[tuple[Search, int]]", until_open: bool, rates: "Sequence[int]"
) -> bool:
    """Move axes at once, and brake them all when the loop changes. True if it did."""
    has_changed = False

    def train(search: Search, steps: int) -> Train:
        start, sense = search.steps, -1 if steps < 0 else 1
        search._last_unchanged, search._first_changed = start, None

        def watch(sent: int, rate: int, loop_open: bool) -> None:
            nonlocal has_changed
            search.steps = start + sense * sent
            if not has_changed:
                has_changed = loop_open == until_open
                if has_changed:
                    search._first_changed = search.steps
                else:
                    search._last_unchanged = search.steps

        search.axis.driver.set_direction(sense < 0)
        runs = ramp.runs(abs(steps), rates, _RUN_STEPS, lambda: has_changed)
        return Train(search.axis.pulses, runs, watch)

    start = legs[0][0].steps
    send([train(search, steps) for search, steps in legs])
    await asyncio.sleep_ms(abs(legs[0][0].steps - start) // 1000)  # The other tasks have waited.
    return has_changed
