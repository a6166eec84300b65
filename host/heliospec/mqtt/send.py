"""Sending a station a signed command. `heliospec_core.commands` describes the exchange."""

import secrets
import time
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from paho.mqtt.client import MQTTMessage

from heliospec.errors import DeviceError, InputError
from heliospec.mqtt.keys import derive, device_id, read_fleet_key
from heliospec.mqtt.session import Session
from heliospec.results import Result, Table
from heliospec_core import commands, topics
from heliospec_core.messages import Channel, MessageError, json_object


@dataclass(frozen=True, kw_only=True)
class Sent(Result):
    """A command that a station accepted, and its answer."""

    device: str
    command: str
    arguments: Mapping[str, Any]
    answer: Mapping[str, Any]

    @property
    def title(self) -> str:
        return f"Command to {self.device}"

    def to_dict(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("device", "command", "arguments", "answer")}

    def tables(self) -> Sequence[Table]:
        return ()

    def statements(self) -> Sequence[str]:
        details = [f"{key}: {value}" for key, value in {**self.arguments, **self.answer}.items()]
        return [f"Station {self.device} accepted `{self.command}`.", *details]


def send_command(
    url: str,
    device: str,
    command: str,
    arguments: Mapping[str, Any] | None = None,
    *,
    key_file: str | Path,
    password: str | None = None,
    ca_file: str | Path | None = None,
    timeout_s: float = 30,
) -> Sent:
    """Have a station that is online carry out a command, and wait for its answer.

    "measure" and "cleaned" may name a `mirror`, "schedule" takes `interval_min`, and "clock"
    takes a Unix `time`, which is this computer's if none is given.
    """

    def checked_arguments() -> dict[str, Any]:
        now = {"time": round(time.time())} if command == commands.CLOCK else {}
        given = {**now, **(arguments or {})}
        try:
            commands.check(command, given)
        except ValueError as error:
            raise InputError(f"{command}: {error}") from None
        return given

    checked_arguments()
    device = device_id(device)
    channel = Channel(device, derive(read_fleet_key(key_file), device))
    with closing(_Conversation(url, channel, password, ca_file, timeout_s)) as station:
        challenge = station.ask({}, "challenge", "it is not connected, or has another key or none")
        given = checked_arguments()  # Afresh, for the clock's sake.
        request = {"challenge": challenge, "command": command, "arguments": given}
        answer = station.ask(request, "result", "it may or may not have carried out the command")
    return Sent(device=device, command=command, arguments=given, answer=answer)


class _Conversation:
    def __init__(
        self,
        url: str,
        channel: Channel,
        password: str | None,
        ca_file: str | Path | None,
        timeout_s: float,
    ) -> None:
        self._channel = channel
        self._timeout_s = timeout_s
        self._id = secrets.token_hex(16)  # Unguessable, so an old reply can't pass for ours.
        self._replies: list[dict[str, Any]] = []
        self._status: dict[str, Any] = {}
        self._session = Session(url, self._receive, password, ca_file)
        self._session.connect([self._topic(topics.REPLY), self._topic(topics.STATUS)])

    def ask(self, request: dict[str, Any], key: str, if_silent: str) -> Any:
        """Send a request, and return `key` of the reply."""
        station = f"station {self._channel.device}"
        message = self._channel.seal_json(topics.COMMAND, {"id": self._id, **request})
        self._session.publish(self._topic(topics.COMMAND), message)
        deadline = time.monotonic() + self._timeout_s
        while time.monotonic() < deadline:
            self._session.poll(0.1)
            for reply in self._replies:
                if "error" in reply:
                    raise DeviceError(f"{station} declined: {reply['error']}")
                if key in reply:
                    return reply[key]
            if not request and self._status.get("online") is False:
                raise DeviceError(f"{station} is offline, and commands are not queued")
            if not request and self._status.get("signed") is False:
                raise DeviceError(f"{station} has no key, so it takes no commands")
        raise DeviceError(f"{station} did not answer in {self._timeout_s:g} s: {if_silent}")

    def close(self) -> None:
        self._session.close()

    def _topic(self, kind: str) -> str:
        return self._session.broker.topic(self._channel.device, kind)

    def _receive(self, message: MQTTMessage) -> None:
        with suppress(MessageError):
            if message.topic == self._topic(topics.STATUS):
                self._status = json_object(bytes(message.payload))
                return
            reply = self._channel.open_json(topics.REPLY, bytes(message.payload))
            if reply.get("id") == self._id:
                self._replies.append(reply)
