"""Puts the firmware together and runs it."""

import asyncio

from heliospec_fw.board import Board
from heliospec_fw.commands import measuring, state, station
from heliospec_fw.instrument import Instrument
from heliospec_fw.serial_link import SerialLink
from heliospec_fw.monitor import Monitor
from heliospec_fw.remote import Remote


def run() -> None:
    """Run until the power goes, or Ctrl-C comes. The motors are left without current."""
    board = Board()
    try:
        asyncio.run(_serve(Instrument(board)))
    finally:
        board.mount.stop()


async def _serve(instrument: Instrument) -> None:
    monitor = Monitor(instrument)
    remote = Remote(instrument, monitor)
    remote.follow_config()
    handlers = station.handlers(monitor, remote)
    for module in (state, measuring):
        handlers.update(module.HANDLERS)
    await asyncio.gather(SerialLink(instrument, handlers).serve(), monitor.run())
