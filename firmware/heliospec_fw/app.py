"""Puts the firmware together and runs it."""

import asyncio

from heliospec_fw.board import Board
from heliospec_fw.commands import station
from heliospec_fw.instrument import Instrument
from heliospec_fw.monitor import Monitor
from heliospec_fw.remote import Remote
from heliospec_fw.serial_link import SerialLink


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
    link = SerialLink(instrument, station.handlers(monitor, remote))
    await asyncio.gather(link.serve(), monitor.run())
