"""One mirror's soiling, as results and pages read it, and the settings that it is judged by."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from heliospec.analysis.soiling.decision import Trend, WashDecision, WashPlan
from heliospec.analysis.soiling.rate import History, Rate
from heliospec.analysis.soiling.timeline import Cause
from heliospec.errors import InputError
from heliospec.optics.spectrum import FloatArray

DEFAULT_INCIDENCE_DEG = 15.0
DEFAULT_THRESHOLD = 0.95
MAX_STATED_DEG = 70.0

_OUTLOOK_DAYS = (2.0, 90.0)


@dataclass(frozen=True, kw_only=True)
class SoilingSettings:
    """What a plant asks of the analysis.

    A station's cleanliness is stated at `incidence_deg`. `threshold` is the cleanliness at which a
    wash is due. `wash_cost` is for one wash, and `energy_value` for a day's energy from the same
    mirrors when clean, in one currency.
    """

    incidence_deg: float = DEFAULT_INCIDENCE_DEG
    threshold: float = DEFAULT_THRESHOLD
    wash_cost: float | None = None
    energy_value: float | None = None
    silent_hours: float = 24.0

    def __post_init__(self) -> None:
        if not 0 <= self.incidence_deg <= MAX_STATED_DEG:
            raise InputError(
                f"`incidence_deg` is {self.incidence_deg:g}: give 0 to {MAX_STATED_DEG:g}°"
            )
        if not 0 < self.threshold < 1:
            raise InputError(f"`threshold` is {self.threshold:g}: give a fraction, such as 0.95")
        if (self.wash_cost is None) != (self.energy_value is None):
            raise InputError("`wash_cost` and `energy_value` go together: give both")
        for name in ("wash_cost", "energy_value", "silent_hours"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"`{name}` is {value:g}: give a number above 0")


@dataclass(frozen=True)
class Cleaning:
    """A wash or rain, dated by the first reading after it. `gain` is the rise between readings.

    It came at some time after `earliest`, the reading before, with this `probability`. That is 0
    for a logged wash that left the mirror as dirty as it was, and is ignored.
    """

    time: datetime
    cause: Cause
    before: float
    gain: float
    earliest: datetime
    probability: float


@dataclass(frozen=True)
class Storm:
    """A sudden fall of dust, dated by the first reading after it, and the cleanliness it took."""

    time: datetime
    loss: float
    loss_u: float


@dataclass(frozen=True)
class LeftOut:
    """A reading that no figure rests on."""

    time: datetime
    cleanliness: float
    reason: str


class Outlook(NamedTuple):
    """The cleanliness to come at the recent rate, if no rain or storm comes."""

    times: Sequence[datetime]
    cleanliness: FloatArray
    cleanliness_u: FloatArray


@dataclass(frozen=True)
class Stretch:
    """The readings from one cleaning to the next."""

    start: datetime
    end: datetime
    readings: int
    rate: Rate


@dataclass(frozen=True)
class Crossing:
    """When cleanliness will fall to the threshold if no rain comes, or when it was `passed`."""

    time: datetime
    days_u: float
    passed: bool


@dataclass(frozen=True)
class Conditions:
    """What a station's cleanliness holds for, and the exponent that took it to that angle."""

    band_nm: tuple[float, float]
    coverage: float
    acceptance_mrad: float
    incidence_deg: float
    exponent: float
    exponent_u: float
    exponent_fitted: bool

    @property
    def band(self) -> str:
        """The band, and how much of the solar spectrum it holds."""
        low, high = self.band_nm
        return f"{low:g}-{high:g} nm only ({self.coverage * 100:.0f} % of the solar weight)"


@dataclass(frozen=True, eq=False)
class MirrorSoiling:
    """`readings` has a value for each of `times`, and `daily` one for each of `daily_times`.

    A day with a cleaning in it has a mean on each side. `conditions` is None for a user's table.
    `rate` is the whole deposit over the whole period, and `recent_rate` leaves storms out.
    `latest` is the last reading, or a station's last daily mean. `trend` starts from the level
    that all the readings give for then, or from a wash that was logged later. `day_zero` is set
    where the times count days of exposure from it, and are no real dates. `doubt` says why the
    decision can't be relied on, if it can't.
    """

    name: str
    times: Sequence[datetime]
    readings: History
    dates: Sequence[date]
    daily_times: Sequence[datetime]
    daily: History
    cleanings: Sequence[Cleaning]
    stretches: Sequence[Stretch]
    rate: Rate
    latest: float
    latest_u: float
    crossing: Crossing | None
    plan: WashPlan | None
    conditions: Conditions | None
    recent_rate: Rate
    mean_cleanliness: float
    mean_cleanliness_u: float
    storms: Sequence[Storm]
    left_out: Sequence[LeftOut]
    trend: Trend
    decision: WashDecision
    day_zero: datetime | None = None
    doubt: str = ""

    @property
    def estimate(self) -> float:
        """The cleanliness from which the decision starts. Noise moves it less than `latest`."""
        return self.trend.level

    @property
    def estimate_u(self) -> float:
        """The standard uncertainty of `estimate`."""
        return self.trend.level_u

    def project(self, days_ahead: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Cleanliness and its uncertainty so many days after `trend.time`, with no rain.

        Dust does not leave by itself, so a rising rate counts as 0.
        """
        rate = replace(self.recent_rate, per_day=min(self.recent_rate.per_day, 0.0))
        level, level_u = replace(self.trend, rate=rate).project(days_ahead)
        return np.maximum(level, 0), level_u

    @property
    def outlook(self) -> Outlook | None:
        """The projection to a little past the next wash. None where there is no rate to go by."""
        if math.isnan(self.trend.rate.per_day):
            return None
        start, next_wash = self.trend.time, self.decision.next_wash
        ahead = 1.3 * ((next_wash or start) - start) / timedelta(1)
        past = (self.times[-1] - self.times[0]) / timedelta(1)
        days = np.linspace(0, np.clip(max(ahead, min(past / 5, 14)), *_OUTLOOK_DAYS), 25)
        return Outlook([start + timedelta(day) for day in days.tolist()], *self.project(days))

    def day(self, time: datetime) -> str:
        """A time's date, or its day of exposure."""
        if self.day_zero:
            return f"day {(time - self.day_zero) / timedelta(1):.0f}"
        return f"{time:%Y-%m-%d}"

    @property
    def wash_text(self) -> str:
        """When to wash, in a few words."""
        decision = self.decision
        if self.doubt:
            return f"unknown ({self.doubt})"
        if decision.due:
            return "now"
        if decision.next_wash is None or decision.earliest is None:
            return "no wash pays" if decision.trigger is None else "no date"
        latest = f"to {self.day(decision.latest)}" if decision.latest else "or later"
        return f"{self.day(decision.next_wash)} ({self.day(decision.earliest)} {latest})"

    @property
    def advice(self) -> str:
        """The decision, as a sentence."""
        trigger = self.decision.trigger
        if self.doubt:
            return f"The next wash is {self.wash_text}."
        if trigger is None:
            return "No wash pays for itself at this rate of soiling."
        if self.decision.due:
            return (
                f"Wash now: cleanliness is {self.estimate:.3f}, and the trigger is {trigger:.3f}."
            )
        if self.decision.next_wash:
            return f"Wash on {self.wash_text}, when cleanliness falls to {trigger:.3f}."
        if math.isnan(self.rate.per_day):
            why = "the log gives no reliable rate"
        elif math.isnan(self.trend.rate.per_day):
            why = "the mirror is not measurably soiling"
        else:
            why = "that is over two years away"
        return f"Wash when cleanliness falls to {trigger:.3f}. There is no date, because {why}."

    def summary(self) -> dict[str, Any]:
        """The figures that don't grow with the number of readings."""
        crossing, plan, conditions = self.crossing, self.plan, self.conditions
        decision = self.decision
        keys = {
            "name": self.name,
            "advice": self.advice,
            "wash_trigger": decision.trigger,
            "wash_due": decision.due,
            "next_wash": decision.next_wash,
            "next_wash_earliest": decision.earliest,
            "next_wash_latest": decision.latest,
            "loss_per_day": decision.loss_per_day,
            "waiting_cost_per_day": decision.waiting_cost_per_day,
            "trigger_cost_per_day": decision.cost_per_day,
            "fixed_interval_extra_per_day": decision.fixed_extra_per_day,
            "latest_time": self.times[-1],
            "latest_cleanliness": self.latest,
            "latest_cleanliness_u": self.latest_u,
            "rate_per_day": self.rate.per_day,
            "rate_per_day_u": self.rate.per_day_u,
            "recent_rate_per_day": self.recent_rate.per_day,
            "recent_rate_per_day_u": self.recent_rate.per_day_u,
            "mean_cleanliness": self.mean_cleanliness,
            "mean_cleanliness_u": self.mean_cleanliness_u,
            "estimated_cleanliness": self.estimate,
            "estimated_cleanliness_u": self.estimate_u,
            "readings_left_out": len(self.left_out),
            "last_cleaning": max((c.time for c in self.cleanings if c.probability), default=None),
            "threshold_time": crossing and crossing.time,
            "threshold_time_u_days": crossing and crossing.days_u,
            "threshold_passed": bool(crossing and crossing.passed),
            "wash_interval_days": plan and plan.interval_days,
            "wash_interval_days_u": plan and plan.interval_days_u,
            "cleanliness_at_wash": plan and plan.cleanliness_at_wash,
            "cost_per_day": plan and plan.cost_per_day,
        }
        return keys | (vars(conditions) if conditions else {})

    def to_dict(self) -> dict[str, Any]:
        """The summary, with every reading, day, cleaning and stretch."""
        return {
            **self.summary(),
            "times": self.times,
            "cleanliness": self.readings.cleanliness,
            "cleanliness_u": self.readings.cleanliness_u,
            "cleanings": [cleaning.time for cleaning in self.cleanings],
            "cleaning_details": [vars(cleaning) for cleaning in self.cleanings],
            "storms": [vars(storm) for storm in self.storms],
            "left_out": [vars(reading) for reading in self.left_out],
            "daily": {
                "dates": self.dates,
                "times": self.daily_times,
                "cleanliness": self.daily.cleanliness,
                "cleanliness_u": self.daily.cleanliness_u,
            },
            "stretches": [
                {
                    "start": stretch.start,
                    "end": stretch.end,
                    "readings": stretch.readings,
                    "rate_per_day": stretch.rate.per_day,
                    "rate_per_day_u": stretch.rate.per_day_u,
                }
                for stretch in self.stretches
            ],
        }
