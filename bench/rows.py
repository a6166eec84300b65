"""A benchmark's outcome, and the timing that all share."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

Work = Callable[[], object]


@dataclass(frozen=True)
class Row:
    """A ratio, the bounds that it should keep, and any further condition that must hold."""

    work: str
    unit: str
    ratio: float
    at_least: float = 0.0
    at_most: float = math.inf
    remark: str = ""
    holds: bool = True

    @property
    def met(self) -> bool:
        return self.holds and self.at_least <= self.ratio <= self.at_most

    @property
    def target(self) -> str:
        return f"at least {self.at_least:g}" if self.at_least else f"at most {self.at_most:g}"


def best_times(
    *works: Work, repeats: int, clock: Callable[[], float] = time.process_time
) -> list[float]:
    """The least time of each piece of work, taken in turn. Processor time, by default."""
    best = [math.inf] * len(works)
    for _ in range(repeats):
        for index, work in enumerate(works):
            start = clock()
            work()
            best[index] = min(best[index], clock() - start)
    return best


def time_ratio(first: Work, second: Work, repeats: int) -> float:
    """The first's processor time over the second's."""
    first_s, second_s = best_times(first, second, repeats=repeats)
    return first_s / second_s
