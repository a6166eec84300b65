"""Home Assistant's MQTT discovery: a device for each station, and sensors for each mirror."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from typing import Any

from heliospec.errors import InputError
from heliospec.mqtt.session import Session
from heliospec.store.ingest import storable
from heliospec_core import topics
from heliospec_core.record import MONITOR, UNUSABLE, Record
from heliospec_core.summary import summarise

MAX_MIRRORS = 10_000


class Discovery:
    """Announces sensors and keeps their state, all retained.

    A mirror's name is data only: topics use its hash, and no template holds it.
    """

    def __init__(self, session: Session, prefix: str) -> None:
        if not prefix.isprintable() or set(prefix) & set("+#$ "):
            raise InputError("a discovery prefix has no space, +, # or $")
        self._session = session
        self._prefix = prefix
        self._newest: dict[tuple[str, str], int] = {}

    def forget(self) -> None:
        """Announce everything again: a broker that restarts may lose what it retained."""
        self._newest.clear()

    def update(self, statuses: Mapping[str, Mapping[str, Any]], records: Iterable[Record]) -> None:
        """Publish what a committed batch has changed."""
        for device, status in statuses.items():
            if status["online"]:
                self._announce_station(device, storable(status.get("name")))
        states = {}
        for record in records:
            if record.kind != MONITOR or record.flags & UNUSABLE:
                continue
            name = storable(record.fields.get("name"))
            key = record.device, hashlib.sha256(name.encode()).hexdigest()[:12]
            if key not in self._newest:
                if len(self._newest) >= MAX_MIRRORS:
                    continue
                self._announce_mirror(*key, name)
            if record.time >= self._newest.get(key, 0):
                self._newest[key] = record.time
                states[key] = record
        for key, record in states.items():
            self._session.publish(self._state_topic(*key), json.dumps(summarise(record)), True)

    def _announce_station(self, device: str, name: str) -> None:
        config = {
            "name": "Link",
            "device_class": "connectivity",
            "state_topic": self._session.broker.topic(device, topics.STATUS),
            "value_template": "{{ 'ON' if value_json.online else 'OFF' }}",
        }
        self._announce("binary_sensor", device, "link", config, name=name or f"Heliospec {device}")

    def _announce_mirror(self, device: str, mirror: str, name: str) -> None:
        for quantity in ("cleanliness", "reflectance"):
            value = f"value_json.{quantity}"
            config = {
                "name": f"{name} {quantity}",
                "state_topic": self._state_topic(device, mirror),
                "json_attributes_topic": self._state_topic(device, mirror),
                "value_template": f"{{{{ (100 * {value}) | round(2) if {value} is defined "
                "else None }}",
                "unit_of_measurement": "%",
                "state_class": "measurement",
            }
            self._announce("sensor", device, f"{mirror}_{quantity}", config)

    def _announce(
        self, component: str, device: str, entity: str, config: dict[str, Any], **about: str
    ) -> None:
        node = f"heliospec_{device}"
        config["unique_id"] = f"{node}_{entity}"
        config["device"] = {"identifiers": [node], "model": "Heliospec station", **about}
        topic = f"{self._prefix}/{component}/{node}/{entity}/config"
        self._session.publish(topic, json.dumps(config), retain=True)

    def _state_topic(self, device: str, mirror: str) -> str:
        return self._session.broker.topic(device, f"mirror/{mirror}")
