"""Name look-up with a deadline (RFC 1035).

The platform's own blocks every task for as long as the name server is silent, which is the usual
state of things when Wi-Fi is up and the site's internet is down.
"""

import asyncio
import os
import socket
import struct

from heliospec_fw.net.mqtt import LinkError

_RECURSE, _ADDRESS, _INTERNET = 0x0100, 1, 1
_TRIES = 3


async def resolve(host: str, server: str, timeout_s: float, port: int = 53) -> str:
    """The IPv4 address of `host`, from the name `server`.

    An address, a name that only the local network knows, and any name where there is no server,
    are returned as they are, for the platform to look up.
    """
    local = "." not in host or host.endswith(".local")
    if local or server == "0.0.0.0" or not host.strip("0123456789."):
        return host
    labels = b"".join([bytes((len(part),)) + part.encode() for part in host.split(".") if part])
    query = os.urandom(2) + struct.pack(">HHHHH", _RECURSE, 1, 0, 0, 0)
    query += labels + struct.pack(">BHH", 0, _ADDRESS, _INTERNET)
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        udp.setblocking(False)
        udp.connect(socket.getaddrinfo(server, port)[0][-1])
        stream = asyncio.StreamReader(udp)
        for _ in range(_TRIES):
            udp.send(query)
            try:
                reply: bytes = await asyncio.wait_for(stream.read(512), timeout_s / _TRIES)
            except asyncio.TimeoutError:
                continue
            if reply[:2] == query[:2]:
                return _first_address(reply, len(query), host)
    finally:
        udp.close()
    raise LinkError("the name server did not answer")


def _first_address(reply: bytes, at: int, host: str) -> str:
    """Answers begin `at` the end of the echoed question. Aliases come before the address."""
    try:
        for _ in range(struct.unpack_from(">H", reply, 6)[0]):
            while 0 < reply[at] < 0xC0:  # A name is labels, then a zero or a two-byte pointer.
                at += reply[at] + 1
            at += 2 if reply[at] else 1
            kind, _class, _ttl, size = struct.unpack_from(">HHIH", reply, at)
            at += 10 + size
            if kind == _ADDRESS and size == 4 and at <= len(reply):
                return ".".join([str(byte) for byte in reply[at - 4 : at]])
    except (IndexError, ValueError):
        pass
    raise LinkError("the name server has no address for " + host)
