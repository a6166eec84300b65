"""A broker inside this process, on amqtt, for those who have none."""

import asyncio
import hmac
import ipaddress
import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from amqtt.broker import Broker as Server
from amqtt.errors import BrokerError
from amqtt.plugins.base import BaseAuthPlugin

from heliospec.errors import DeviceError, InputError
from heliospec.mqtt.session import login
from heliospec_core.topics import Broker

# amqtt logs a traceback whenever a client vanishes. With a handler, that stays off the terminal.
for _name in ("amqtt", "transitions"):
    logging.getLogger(_name).addHandler(logging.NullHandler())


class OneLogin(BaseAuthPlugin):  # type: ignore[misc]
    """Admits the one user and password that it is given, or everyone if there is none."""

    @dataclass
    class Config:
        user: str = ""
        password: str = field(default="", repr=False)

    async def authenticate(self, *, session: Any) -> bool:
        config: Any = self.context.config
        given = repr((session.username or "", session.password or "")).encode()
        wanted = repr((config.user, config.password)).encode()
        return not config.password or hmac.compare_digest(given, wanted)


@contextmanager
def embedded_broker(address: Broker, password: str | None = None) -> Iterator[int]:
    """Serve `address` from a thread, and give the port. Beyond loopback, a login is required."""
    user, password = login(address, password)
    if address.tls:
        raise InputError(f"{address}: the embedded broker has no TLS: use Mosquitto for that")
    if not password and not _is_loopback(address.host):
        raise InputError(
            f"{address}: beyond loopback the embedded broker needs a login: give "
            "mqtt://USER@HOST, and the password in HELIOSPEC_MQTT_PASSWORD"
        )
    port = _free_port(address)
    host = f"[{address.host}]" if ":" in address.host else address.host
    config = {
        "listeners": {"default": {"type": "tcp", "bind": f"{host}:{port}"}},
        "plugins": {f"{__name__}.OneLogin": {"user": user, "password": password}},
        "session_expiry_interval": 0,
    }
    loop = asyncio.new_event_loop()
    loop.set_exception_handler(lambda _, context: logging.getLogger("amqtt").error("%s", context))
    thread = threading.Thread(target=loop.run_forever, name="broker", daemon=True)
    thread.start()
    server = None
    try:
        try:
            server = asyncio.run_coroutine_threadsafe(_start(config), loop).result()
        except BrokerError as error:
            raise DeviceError(f"{address}: {error}") from None
        yield port
    finally:
        asyncio.run_coroutine_threadsafe(_stop(server), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


async def _start(config: dict[str, Any]) -> Server:
    server = Server(config)
    await server.start()
    return server


async def _stop(server: Server | None) -> None:
    if server:
        await asyncio.wait([asyncio.create_task(server.shutdown())], timeout=2)
    if tasks := asyncio.all_tasks() - {asyncio.current_task()}:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks, timeout=1)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _free_port(address: Broker) -> int:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        with socket.create_server((address.host, address.port), family=family) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        cause = str(error.strerror).partition(" (while")[0]
        raise DeviceError(f"{address}: the embedded broker can't listen there: {cause}") from None
