"""Checksummed frames on a byte stream. A reader finds its place again after any break.

A frame is FLAG, then a type, a tag, the payload and their CRC-32 (little-endian), then FLAG.
Inside it, FLAG, ESCAPE and Ctrl-C each become ESCAPE and that byte XOR 0x20. Ctrl-C is escaped
so that it can still interrupt the firmware, as `mpremote` needs.
"""

import struct
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

PROTOCOL = 1
MAX_PAYLOAD = 24_000

# Types. RECORD carries a record's bytes, and the others a JSON object. The host picks a tag for
# each REQUEST; the device answers under that tag with PROGRESS and RECORD, then REPLY or ERROR.
REQUEST, REPLY, ERROR, PROGRESS, RECORD = b"QAEPR"

_PIECE_BYTES = 1024
_FLAG = b"\x7e"
_ESCAPES = ((b"\x7d", b"\x7d\x5d"), (b"\x7e", b"\x7d\x5e"), (b"\x03", b"\x7d\x23"))


def frame(kind: int, tag: int, payload: bytes) -> bytes:
    """One frame, ready to send."""
    return b"".join(pieces(kind, tag, payload))


def pieces(kind: int, tag: int, payload: bytes) -> "Iterator[bytes]":
    """One frame in short pieces, for a sender with no room for a second copy of a record."""
    if len(payload) > MAX_PAYLOAD:
        raise ValueError(f"a frame holds at most {MAX_PAYLOAD} bytes")
    head = bytes((kind, tag))
    yield _FLAG + _escaped(head)
    for start in range(0, len(payload), _PIECE_BYTES):
        yield _escaped(payload[start : start + _PIECE_BYTES])
    yield _escaped(struct.pack("<I", crc32(payload, crc32(head)))) + _FLAG


def _escaped(data: bytes) -> bytes:
    for plain, escaped in _ESCAPES:
        data = data.replace(plain, escaped)
    return data


class Deframer:
    """Collects bytes and gives back whole frames. `damaged` counts what it had to throw away."""

    def __init__(self, max_payload: int = MAX_PAYLOAD) -> None:
        self.damaged = 0
        self._limit = 2 * (max_payload + 6)
        self._pending = b""

    def feed(self, data: bytes) -> "list[tuple[int, int, bytes]]":
        """The (type, tag, payload) of each frame that `data` completes."""
        bodies = (self._pending + data).split(_FLAG)
        self._pending = bodies.pop()
        if len(self._pending) > self._limit:
            self._pending = b""
            self.damaged += 1
        frames = []
        for body in bodies:
            for plain, escaped in reversed(_ESCAPES):
                body = body.replace(escaped, plain)
            if len(body) >= 6 and struct.pack("<I", crc32(body[:-4])) == body[-4:]:
                frames.append((body[0], body[1], body[2:-4]))
            elif body:
                self.damaged += 1
        return frames
