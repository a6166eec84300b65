"""The conditions of a reading, and which of the optional parts are there to tell them."""

from heliospec_core import record as records
from heliospec_fw import files
from heliospec_fw.errors import Absent, Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    from heliospec_fw.board import Board

    Value = TypeVar("Value")

HEAD_RANGE_CDEG = (500, 5000)  # the C12880MA's rating
DEW_PERMILLE = 900  # A mirror 1.6 K colder than the air, as under a clear sky, is then wet.
LOW_SUPPLY_MV = 10_800
GOOD_SUPPLY_MV = 11_500  # A flat battery recovers a little as soon as the motors are off.

_AIR_RANGE_CDEG = (0, 4200)  # The head runs 5 to 8 K above the air.
_FITTED_FILE = "parts.json"


class Sensors:
    """`states` has "ok", "absent" or "failed" for each optional part that has been tried.

    A part that never answered is absent. One that did, even before a restart, has failed.
    """

    def __init__(self, board: "Board", log_fault: "Callable[[str, str], None]") -> None:
        self.states: dict[str, str] = {}
        self.supply_low = False
        self._board = board
        self._log_fault = log_fault
        self._fitted: list[str] = files.read_list(_FITTED_FILE)

    def conditions(self) -> "tuple[dict[str, int], int]":
        """A record's fields and flags."""
        board = self._board
        fields, in_range = {}, True
        if air := self.read(board.humidity.name, board.humidity.measure):
            fields["air_cdeg"], fields["rh_permille"] = air
        try:
            fields["temp_cdeg"] = head = board.rtc.temperature_cdeg()
            in_range = HEAD_RANGE_CDEG[0] <= head <= HEAD_RANGE_CDEG[1]
            if head > HEAD_RANGE_CDEG[1]:
                self._log_fault("head", "it is over 50 C: shade it, or cut the power")
        except Fault as fault:
            self._log_fault(fault.part, fault.cause)
            in_range = not air or _AIR_RANGE_CDEG[0] <= air[0] <= _AIR_RANGE_CDEG[1]
        if (supply_mv := self.supply_mv()) is not None:
            fields["supply_mv"] = supply_mv
        dew = records.DEW if air and air[1] >= DEW_PERMILLE else 0
        return fields, dew | (0 if in_range else records.TEMPERATURE)

    def supply_mv(self) -> "int | None":
        """Read the supply, and judge it in `supply_low`."""
        supply_mv = self.read(self._board.supply.name, self._board.supply.voltage_mv)
        least_mv = GOOD_SUPPLY_MV if self.supply_low else LOW_SUPPLY_MV
        self.supply_low = supply_mv is not None and supply_mv < least_mv
        return supply_mv

    def read(self, part: str, take: "Callable[[], Value]") -> "Value | None":
        """What an optional part gives, or None."""
        try:
            value = take()
        except Fault as fault:
            self.note(part, fault)
            return None
        self.note(part, None)
        return value

    def note(self, part: str, fault: "Fault | None") -> None:
        """Keep track of how the use of an optional part went."""
        silent = isinstance(fault, Absent)
        if fault is None:
            self.states[part] = "ok"
        elif not silent or part in self._fitted or self.states.get(part) == "failed":
            self.states[part] = "failed"
            self._log_fault(fault.part, fault.cause)
        else:
            self.states[part] = "absent"
        if fault is None and part not in self._fitted:
            self._fitted.append(part)
        elif silent and part in self._fitted:
            self._fitted.remove(part)  # It may be gone on purpose, so the next start forgets it.
        else:
            return
        files.keep_list(_FITTED_FILE, self._fitted)
