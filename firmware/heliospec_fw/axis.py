"""One stepper axis: soft limits, backlash, stall and slip."""

import asyncio
import time

from heliospec_fw import ramp
from heliospec_fw.drivers.pulses import QUEUE, Train, send
from heliospec_fw.drivers.tmc2209 import MOST_STALL_READING
from heliospec_fw.errors import Fault, Refused

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from heliospec_fw.drivers.pulses import Pulses
    from heliospec_fw.drivers.tmc2209 import TMC2209

MOST_SLIP_DEG = 3.0  # An encoder is off by up to a degree at each of the two angles compared.
NO_STALL_CHECK = -1
SLACK_STEPS = 24  # more than the backlash

_UNTUNED_STALL_THRESHOLD = 10
_STALL_RATE = 4800  # StallGuard is asked at this one, on the way up and on the way down.
_LEAST_STALL_STEPS = 288  # A shorter move is at that speed too briefly for a reading.


class Axis:
    """An axis whose home switch closes at `home_deg`, as the axis moves forwards off it.

    Every move ends forwards, so the backlash is always taken up on the same side. `encoder`
    gives the shaft's angle from any datum and in either sense, or None. `loop_is_held` says
    whether another axis may rightly be holding the limit loop open.

    `rest_deg` is where the axis was last known to stand, which a push may have changed since. A
    StallGuard reading at or below `stall_threshold` is a stall, and `least_stall_reading` is the
    lowest that has been seen.
    """

    def __init__(
        self,
        driver: "TMC2209",
        pulses: "Pulses",
        steps_per_turn: int,
        home_deg: float,
        limits_deg: "tuple[float, float]",
    ) -> None:
        self.driver = driver
        self.pulses = pulses
        self.steps_per_deg = steps_per_turn / 360
        self.home_deg = home_deg
        self.limits_deg = limits_deg
        self.encoder: Callable[[], float | None] = lambda: None
        self.loop_is_held: Callable[[], bool] = lambda: False
        self.rest_deg: float | None = None
        self.stall_threshold: int | None = None  # until it is tuned
        self.least_stall_reading = MOST_STALL_READING
        self.stopped_ms = time.ticks_ms()  # when its last move ended
        self._datum: tuple[float, float] | None = None  # the encoder's angle, and the axis's
        self._steps: int | None = None  # from home

    @property
    def homed(self) -> bool:
        return self._steps is not None

    @property
    def angle_deg(self) -> float:
        return self.home_deg + self._known_steps() / self.steps_per_deg

    def steps(self, angle_deg: float) -> int:
        """The steps that turn it through an angle."""
        return round(angle_deg * self.steps_per_deg)

    def forget(self) -> None:
        """Mark the position as unknown, as it is once the motor has been without current."""
        self._steps = None

    async def leave_switch(self, turns: int = 0) -> None:
        """Take it that the switch has just closed, so many turns from home, and move clear."""
        self._steps = self.steps(360 * turns)
        await self.move_to(self.limits_deg[0] + 360 * turns)
        self._datum = None
        self.slip_deg()

    def check(self) -> None:
        """Raise a fault if the driver has let go of the motor, or the shaft has not followed it."""
        self.driver.check()
        if self.slip_deg() > MOST_SLIP_DEG:
            self._steps = None
            raise Fault(self.driver.name, "it has slipped: its encoder disagrees with its steps")

    def slip_deg(self) -> float:
        """How far the encoder and the steps have parted since homing. 0 without an encoder."""
        seen_deg = self.encoder()
        if seen_deg is None:
            return 0.0
        self._datum = self._datum or (seen_deg, self.angle_deg)
        turned, sent = seen_deg - self._datum[0], self.angle_deg - self._datum[1]
        return min(abs((turned + sense * sent + 180) % 360 - 180) for sense in (-1, 1))

    def refuse_outside_limits(self, angle_deg: float) -> None:
        low, high = self.limits_deg
        if not low <= angle_deg <= high:
            raise Refused(f"{self.driver.name} {angle_deg:.1f} is outside {low} to {high} degrees")

    async def move_to(self, angle_deg: float, run_on: bool = False) -> None:
        await Axis.move_together(((self, angle_deg),), run_on)

    @staticmethod
    async def move_together(goals: "Sequence[tuple[Axis, float]]", run_on: bool = False) -> None:
        """Move each axis to its angle, all at once. A fault leaves all their positions unknown.

        An open limit loop that no cam explains is a fault: at once, or with `run_on` after the
        axes have arrived.
        """
        tripped: list[Fault] = []

        def train(axis: "Axis", start: int, end: int) -> Train:
            sense, excused_runs = -1 if end < start else 1, 0

            def watch(sent: int, rate: int, loop_open: bool) -> None:
                nonlocal excused_runs
                # The runs that were queued while the loop was held are excused with it.
                excused_runs = QUEUE if axis.loop_is_held() else excused_runs - 1
                is_on_cam = axis.passes(start + sense * sent, end)
                if loop_open and not (is_on_cam or excused_runs > 0 or tripped):
                    tripped.append(Fault(axis.driver.name, "the limit loop opened during a move"))
                if tripped and not run_on:
                    raise tripped[0]
                if rate == _STALL_RATE and abs(end - start) > _LEAST_STALL_STEPS:
                    axis._check_for_stall()

            axis.passes(start, end)
            excused_runs = QUEUE if axis.loop_is_held() else 0
            axis.driver.set_direction(sense < 0)
            return Train(axis.pulses, ramp.runs(abs(end - start)), watch)

        moves = [(axis, axis._known_steps(), axis._steps_at(deg)) for axis, deg in goals]
        for axis, _ in goals:
            axis._steps = axis.rest_deg = None
        outward = [(axis, a, b - SLACK_STEPS * (b < a)) for axis, a, b in moves if a != b]
        forward = [(axis, b - SLACK_STEPS, b) for axis, a, b in moves if b < a]
        for legs in (outward, forward):
            send([train(*leg) for leg in legs])
            for axis, _, _ in legs:
                axis.stopped_ms = time.ticks_ms()
        for axis, angle_deg in goals:
            axis._steps, axis.rest_deg = axis._steps_at(angle_deg), angle_deg
        if tripped:
            raise tripped[0]
        # The other tasks have been waiting.
        await asyncio.sleep_ms(max(abs(end - start) for _, start, end in moves) // 1000)

    def passes(self, steps: int, end: int) -> bool:
        """Hear where a move has come to, and will end. True if its own cam may press the switch."""
        return False

    def _known_steps(self) -> int:
        if self._steps is None:
            raise Fault(self.driver.name, "its position is unknown")
        return self._steps

    def _steps_at(self, angle_deg: float) -> int:
        self.refuse_outside_limits(angle_deg)
        return self.steps(angle_deg - self.home_deg)

    def _check_for_stall(self) -> None:
        reading, threshold = self.driver.stall_reading(), self.stall_threshold
        self.least_stall_reading = min(self.least_stall_reading, reading)
        if reading <= (_UNTUNED_STALL_THRESHOLD if threshold is None else threshold):
            raise Fault(self.driver.name, "the motor has stalled")
