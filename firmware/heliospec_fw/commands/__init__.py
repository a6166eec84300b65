"""What a host can ask over the serial port. docs/protocol.md describes each request.

A handler takes the instrument and a `Request`, and gives the keys of its reply.
"""
