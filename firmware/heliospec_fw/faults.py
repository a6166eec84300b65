"""The recent faults, so that one that comes every round, or every start, doesn't fill the log."""

from heliospec_fw import files

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

QUIET_S = 6 * 3600

_FILE = "faults.json"
_MOST = 12
_MOST_OF_A_PART = 4


class Faults:
    """`recent` holds [part, cause, time last seen, count, time last logged], the newest first."""

    def __init__(self) -> None:
        self.recent: list[list[Any]] = [
            item
            for item in files.read_list(_FILE)
            if isinstance(item, list)
            and [type(value) for value in item] == [str, str, int, int, int]
        ]

    def note(self, part: str, cause: str, now: int) -> int:
        """Count a fault. Gives how often it has come if it is due to be logged, and otherwise 0."""
        same = [item for item in self.recent if item[0] == part]
        quiet = [item for item in same if abs(now - item[4]) < QUIET_S]
        known = [item for item in same if item[1] == cause]
        if not known and len(quiet) >= _MOST_OF_A_PART:
            return 0  # The cause differs each time, as with the size in a MemoryError.
        entry: list[Any] = known[0] if known else [part, cause, now, 0, now]
        entry[2:4] = [now, entry[3] + 1]
        self.recent = [entry] + [item for item in self.recent if item is not entry][: _MOST - 1]
        if entry in quiet:
            return 0
        entry[4] = now
        files.keep_list(_FILE, self.recent)
        return int(entry[3])
