"""Checks of the motors, their drivers, the limit loop and the encoders."""

from heliospec_fw.axis import MOST_SLIP_DEG
from heliospec_fw.checks import Doubt
from heliospec_fw.errors import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from heliospec_fw.axis import Axis
    from heliospec_fw.drivers.as5600 import AS5600
    from heliospec_fw.instrument import Instrument


def driver(instrument: "Instrument", axis: "Axis") -> str:
    axis.driver.configure()
    axis.driver.check()
    return "it answers"


async def limit_loop(instrument: "Instrument", driven: "list[Axis]") -> str:
    if instrument.sensors.supply_low:
        raise Doubt("not tested: the supply is too low")
    await instrument.board.mount.power(driven)
    return "it is closed"


async def motor(instrument: "Instrument", axis: "Axis", driven: "list[Axis]") -> str:
    if instrument.sensors.supply_low or axis not in driven or instrument.board.mount.loop_open:
        raise Doubt("not tested: it needs the supply, its driver and the limit loop")
    await axis.home()
    await axis.move_to(axis.limits_deg[0] + 60)
    await axis.move_to(axis.limits_deg[0])
    axis.driver.check()
    return "it finds its home switch, and runs at full speed"


async def encoder(instrument: "Instrument", sensor: "AS5600", axis: "Axis") -> str:
    sensor.angle_deg()
    if not axis.homed:
        raise Doubt("it answers, but its axis can't turn")
    await axis.move_to(axis.limits_deg[0] + 20)
    slip_deg = axis.slip_deg()
    await axis.move_to(axis.limits_deg[0])
    if slip_deg > MOST_SLIP_DEG:
        raise Fault(sensor.name, "it doesn't follow its axis: the magnet or a pulley is loose")
    return f"it follows its axis within {slip_deg:.1f} degrees"
