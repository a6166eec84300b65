"""A request's arguments, checked as they are taken, and the way back to the host."""

import json

from heliospec_core import config, framing
from heliospec_fw import vectors

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from heliospec_fw.vectors import Vector


class Request:
    def __init__(self, keys: "dict[str, Any]", send: "Callable[[int, bytes], None]") -> None:
        self.keys = keys
        self.send = send

    def number(self, key: str, least: float, most: float, default: "float | None" = None) -> float:
        return config.checked_number(self.keys.get(key, default), least, most, key)

    def integer(self, key: str, least: int, most: int, default: "int | None" = None) -> int:
        """Kept out of floats, which hold only 24 bits on the board."""
        value = self.keys.get(key, default)
        if not isinstance(value, int) or not least <= value <= most:
            raise ValueError(f"{key} must be a whole number from {least} to {most}")
        return value

    def name(self, default: str) -> str:
        return config.checked_name(self.keys.get("name", default))

    def normal(self) -> "Vector | None":
        """The normal of the plane that `tilt_deg` and `azimuth_deg` give, if they are there."""
        if self.keys.get("tilt_deg") is None:
            return None
        tilt, azimuth = self.number("tilt_deg", 0, 180), self.number("azimuth_deg", 0, 360)
        return vectors.plane_normal(tilt, azimuth)

    def progress(self, step: str, done: int, total: int) -> None:
        keys = {"step": step, "done": done, "total": total}
        self.send(framing.PROGRESS, json.dumps(keys).encode())
