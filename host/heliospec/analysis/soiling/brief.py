"""The short answer of `soiling`, for the terminal."""

import math
from collections.abc import Iterator, Sequence

from heliospec.analysis.soiling.mirror import MirrorSoiling
from heliospec.analysis.soiling.one_day import OneDay
from heliospec.analysis.soiling.rate import Rate
from heliospec.results import Column, Table, plus_minus


def mirror_sentences(mirror: MirrorSoiling) -> Iterator[str]:
    """One mirror's decision, and then the figures behind it."""
    yield f'Mirror "{mirror.name}": {mirror.advice}'
    level = plus_minus(mirror.estimate, mirror.estimate_u, ".4f")
    mean = plus_minus(mirror.mean_cleanliness, mirror.mean_cleanliness_u, ".4f")
    day = mirror.day(mirror.trend.time)
    yield f"Cleanliness is {level} on {day}. Its mean over the period is {mean}."
    if not math.isnan(mirror.rate.per_day):
        yield (
            f"The mean soiling rate is {_percent(mirror.rate)} % a day, and the recent rate is "
            f"{_percent(mirror.recent_rate)} % a day."
        )
    if events := [
        *_counted(len(mirror.cleanings), "cleaning"),
        *_counted(len(mirror.storms), "storm"),
    ]:
        last = (
            f" The last cleaning shows on {mirror.day(mirror.cleanings[-1].time)}."
            if mirror.cleanings
            else ""
        )
        yield f"The log shows {' and '.join(events)}.{last}"
    decision = mirror.decision
    if decision.loss_per_day is not None:
        delay = decision.waiting_cost_per_day
        waiting = f" A day's delay costs {delay:.2f} more than a wash now." if delay else ""
        yield f"The dust costs {decision.loss_per_day:.2f} a day at present.{waiting}"
    if mirror.plan:
        yield (
            f"Washing at the trigger costs {decision.cost_per_day:.2f} a day in all. A wash every "
            f"{mirror.plan.interval_days:.1f} days costs {decision.fixed_extra_per_day:.2f} a day "
            "more."
        )


def field_sentence(field: OneDay) -> str:
    """The mean of one day's readings, and its interval."""
    low, high = field.interval
    return (
        f"The field's mean {field.quantity} is {field.mean:.4f}, with a 95% confidence interval of "
        f"{low:.4f} to {high:.4f}."
    )


def mirrors_table(title: str, mirrors: Sequence[MirrorSoiling]) -> Table:
    """A line for each of several mirrors."""
    columns = [Column("Mirror"), Column("Next wash (90 % range)"), Column("Wash at", ".3f")]
    columns += [Column("Cleanliness", ".3f"), Column("Rate (% a day)", "+z.3f"), Column("u", ".3f")]
    rows = [
        (m.name, m.wash_text, m.decision.trigger, m.estimate, 100 * m.rate.per_day,
         100 * m.rate.per_day_u)
        for m in mirrors
    ]  # fmt: skip
    return Table(title, columns, rows)


def _percent(rate: Rate) -> str:
    return plus_minus(100 * rate.per_day, 100 * rate.per_day_u, "+z.3f")


def _counted(count: int, noun: str) -> list[str]:
    return [f"{count} {noun}{'s' * (count > 1)}"] if count else []
