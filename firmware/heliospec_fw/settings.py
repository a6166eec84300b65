"""The configuration and the calibration, as the flash keeps them."""

import json

from heliospec_core import calibration, config
from heliospec_fw import files

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

CONFIG_FILE = "config.json"
CALIBRATION_FILE = "calibration.json"


class Settings:
    """A damaged file is reported through `on_damage(part, cause)`, and the defaults serve."""

    def __init__(self, on_damage: "Callable[[str, str], None]") -> None:
        self.calibrated = False
        self.watchers: list[Callable[[], None]] = []  # called after the configuration changes
        try:
            self.config = config.checked(json.loads(files.read(CONFIG_FILE) or b"{}"))
        except ValueError as error:
            self.config = config.checked({})
            on_damage("configuration", f"it is damaged, so the defaults serve: {error}")
        try:
            text = (files.read(CALIBRATION_FILE) or b"").decode()
            self.calibration = calibration.Calibration(text or _nominal_text())
            self.calibrated = bool(text)
        except ValueError as error:
            self.calibration = calibration.Calibration(_nominal_text())
            on_damage("calibration", f"it is damaged, so nominal values serve: {error}")

    def set_config(self, given: "Any") -> None:
        checked = config.checked(given)
        files.replace(CONFIG_FILE, json.dumps(checked).encode())
        self.config = checked
        for watcher in self.watchers:
            watcher()

    def set_calibration(self, text: str) -> None:
        checked = calibration.Calibration(text)
        files.replace(CALIBRATION_FILE, text.encode())
        self.calibration, self.calibrated = checked, True

    def calibration_text(self) -> str:
        """Read again when wanted, since it is too long to keep in memory."""
        if self.calibrated:
            return (files.read(CALIBRATION_FILE) or b"").decode()
        return _nominal_text()


def _nominal_text() -> str:
    return json.dumps(calibration.nominal(), separators=(",", ":"))
