"""The board's `gc` module. Only its threshold differs from MicroPython's own."""

import gc
from gc import collect, disable, enable, isenabled, mem_alloc, mem_free

__all__ = ["collect", "disable", "enable", "isenabled", "mem_alloc", "mem_free", "threshold"]

# The same work allocates three times as much here: objects are twice as large with 64 bits, and
# the stand-ins add half as much again. The heap is no larger, so it is the harder case.
_BYTES_FOR_EACH_OF_THE_BOARDS = 3


def threshold(board_bytes: int) -> None:
    """Collect as often as a board does with this threshold."""
    gc.threshold(board_bytes * _BYTES_FOR_EACH_OF_THE_BOARDS)
