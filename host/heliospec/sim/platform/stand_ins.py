"""Puts the stand-ins in the place of the board's own modules, in either Python."""

import sys

import bench_link
import pacing
import sim_machine
import sim_rp2
import virtual_time


def fit(options: "dict[str, object]", requests: object, replies: object) -> None:
    """Fit `time`, `machine` and `rp2`, wired to the bench through these two streams."""
    bench_link.connect(replies, requests)
    sim_machine.board_id = bytes.fromhex(options["device"])
    sim_machine.started_by = options["started_by"]
    virtual_time.first_tick_ms = options["first_tick_ms"]
    pacing.idle_speed = options["idle_speed"]
    sys.modules.update({"time": virtual_time, "machine": sim_machine, "rp2": sim_rp2})


def fit_network() -> None:
    """Fit `network`, once asyncio is on virtual time."""
    import asyncio

    import sim_network

    sys.modules["network"] = sim_network
    sim_machine.RTC = sim_network.RTC
    asyncio.open_connection = sim_network.open_connection
