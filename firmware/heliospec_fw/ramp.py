"""How a motor gains and loses speed, in steps a second."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence

# A motor can start and stop at the first rate. It stays at each for about 10 ms, on its way.
RATES = (1200, 2400, 3600, 4800, 6000, 7000, 8000)
GENTLE_RATES = RATES[:2]  # for a move that may meet a hard stop
RUN_STEPS = 256  # The limit loop is read after each run.

_RAMP_STEPS = (12, 24, 36, 48, 48, 48)
_FINE_STEPS = 96  # A move of no more keeps to the first rate, which shakes the head least.


def runs(
    steps: int,
    rates: "Sequence[int]" = RATES,
    run_steps: int = RUN_STEPS,
    brakes: "Callable[[], bool]" = bool,
) -> "Iterator[tuple[int, int]]":
    """A move as runs of (steps, rate): up through the rates, along, and down again.

    It comes down early once `brakes()` is true.
    """
    top, level, left = len(rates) - 1 if steps > _FINE_STEPS else 0, 0, steps
    while level < top and left > 2 * _RAMP_STEPS[level] and not brakes():
        yield _RAMP_STEPS[level], rates[level]
        left -= 2 * _RAMP_STEPS[level]
        level += 1
    while left > 0 and not brakes():
        yield min(left, run_steps), rates[level]
        left -= run_steps
    for lower in range(level - 1, -1, -1):
        yield _RAMP_STEPS[lower], rates[lower]
