"""A station's pause: its schedule would move the head, and its network link fills the heap."""

import contextlib
from collections.abc import Iterator

from heliospec.device.link import Link, await_restart, connect
from heliospec.errors import DeviceError

_LONGEST_PAUSE_S = 12 * 3600  # It then goes back to work, should this computer have left it.


@contextlib.contextmanager
def connect_paused(port: str | None) -> Iterator[Link]:
    """A link to an instrument with no other work. A station is restarted so, and back after."""
    with connect(port) as link:
        config = link.ask("get_config")["config"]
        if not (config["network"] or config["schedule"]["interval_min"]):
            yield link
            return
        if not link.hello["maintenance"]:
            link.ask("maintenance", limit_s=_LONGEST_PAUSE_S)
    if not await_restart(port, maintenance=True):
        raise DeviceError(f"{link.name}: it has not come back from its restart")
    with connect(port) as link:
        try:
            yield link
        finally:
            with contextlib.suppress(DeviceError):  # A broken link has been reported already.
                link.ask("restart")
