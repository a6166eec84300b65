"""Puts the firmware together and runs it."""

import asyncio

from heliospec_fw.board import Board
from heliospec_fw.commands import measuring, state
from heliospec_fw.instrument import Instrument
from heliospec_fw.serial_link import SerialLink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def run() -> None:
    """Run until the power goes, or Ctrl-C comes. The motors are left without current."""
    board = Board()
    try:
        asyncio.run(_serve(Instrument(board)))
    finally:
        board.mount.stop()


async def _serve(instrument: Instrument) -> None:
    handlers: dict[str, Any] = {}
    for module in (state, measuring):
        handlers.update(module.HANDLERS)
    await SerialLink(instrument, handlers).serve()
