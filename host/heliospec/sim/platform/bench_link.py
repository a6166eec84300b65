"""The firmware process's end of the wire, and the virtual time that stamps each message."""

import struct

import wire

now_us = 0

_posted = bytearray()
_reader = _writer = None


def connect(reader: object, writer: object) -> None:
    global _reader, _writer
    _reader, _writer = reader, writer


def post(operation: int, first: int = 0, second: int = 0, data: bytes = b"") -> None:
    """Queue a message that has no reply. It leaves with the next call."""
    _posted.extend(struct.pack(wire.REQUEST, now_us, operation, first, second, len(data)))
    _posted.extend(data)


def call(operation: int, first: int = 0, second: int = 0, data: bytes = b"") -> "tuple[int, bytes]":
    """Send a message and wait for its reply."""
    global _posted
    post(operation, first, second, data)
    _writer.write(_posted)
    _posted = bytearray()
    head = _reader.read(wire.REPLY_BYTES)
    if len(head) < wire.REPLY_BYTES:
        raise SystemExit  # The bench has gone.
    value, size = struct.unpack(wire.REPLY, head)
    data = _reader.read(size) if size else b""
    if value < 0:
        raise OSError(-value)
    return value, data
