"""Checks of the motors, their drivers, the limit loop and the encoders."""

from heliospec_fw import tuning
from heliospec_fw.axis import MOST_SLIP_DEG, NO_STALL_CHECK
from heliospec_fw.checks import NeedsAttention
from heliospec_fw.drivers.tmc2209 import MOST_STALL_READING
from heliospec_fw.errors import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from heliospec_fw.axis import Axis
    from heliospec_fw.drivers.as5600 import AS5600
    from heliospec_fw.instrument import Instrument

_LEAST_FREE_READING = 20  # StallGuard reads in steps of 2, and scatters by several.


def driver(instrument: "Instrument", axis: "Axis") -> str:
    axis.driver.configure()
    axis.driver.check()
    return "it answers"


async def limit_loop(instrument: "Instrument", driven: "list[Axis]") -> str:
    if instrument.sensors.supply_low:
        raise NeedsAttention("not tested: the supply is too low")
    await instrument.board.mount.power(driven)
    return "it is closed"


async def motor(instrument: "Instrument", axis: "Axis", driven: "list[Axis]", retune: bool) -> str:
    """The first time, or with `retune`, it stores half the free reading as the stall threshold."""
    if instrument.sensors.supply_low or axis not in driven or instrument.board.mount.loop_open:
        raise NeedsAttention("not tested: it needs the supply, its driver and the limit loop")
    await instrument.mount.home(axis)
    threshold, axis.least_stall_reading = axis.stall_threshold, MOST_STALL_READING
    tunes = retune or threshold is None
    try:
        axis.stall_threshold = NO_STALL_CHECK if tunes else threshold
        await axis.move_to(axis.limits_deg[0] + 60)
        await axis.move_to(axis.limits_deg[0])
    finally:
        axis.stall_threshold = threshold
    axis.driver.check()
    reading = axis.least_stall_reading
    if tunes:
        axis.stall_threshold = reading // 2 if reading >= _LEAST_FREE_READING else NO_STALL_CHECK
        tuning.save(instrument.board)
    if axis.stall_threshold == NO_STALL_CHECK:
        raise NeedsAttention(
            f"a stall can't be sensed, since StallGuard reads only {reading} in free running: "
            "see that the axis turns freely, and use `heliospec doctor --retune`"
        )
    return f"it homes and runs; StallGuard reads {reading}, and {axis.stall_threshold} is a stall"


async def encoder(instrument: "Instrument", sensor: "AS5600", axis: "Axis") -> str:
    sensor.angle_deg()
    if not axis.homed:
        raise NeedsAttention("it answers, but its axis can't turn")
    await axis.move_to(axis.limits_deg[0] + 20)
    slip_deg = axis.slip_deg()
    await axis.move_to(axis.limits_deg[0])
    if slip_deg > MOST_SLIP_DEG:
        raise Fault(sensor.name, "it doesn't follow its axis: the magnet or a pulley is loose")
    return f"it follows its axis within {slip_deg:.1f} degrees"
