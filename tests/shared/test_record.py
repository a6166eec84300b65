"""The record format and the framing, against bytes that are spelled out here."""

import zlib
from array import array

import pytest
from hypothesis import given
from hypothesis import strategies as st

from heliospec_core import framing, record

BODY = (
    bytes.fromhex(
        "01 01 e6614103e7452d2f"  # format, kind, device
        "78563412 07000000 05000000"  # log, sequence, run
        "c0c3e569 02 000100 efbeadde 0400"  # time, clock, firmware, calibration, flags
        "1900 01"  # bytes of fields, readings
    )
    + '{"n":[1,-2],"name":"Mü"}'.encode()
    + bytes.fromhex("01 02 00 08 c0060000 0400")  # role, port, head, frames, exposure, pixels
    + bytes.fromhex("b466 02 05 b09907")  # 6554, +1, -3, +58968
)
VECTOR = BODY + zlib.crc32(BODY).to_bytes(4, "little")
FRAME = (
    bytes.fromhex("7e 52 7d23 7d5e 7d5d 41") + zlib.crc32(b"R\3~}A").to_bytes(4, "little") + b"~"
)

RECORD = record.Record(
    record.MIRROR,
    {"name": "Mü", "n": [1, -2]},
    [record.Reading(record.SUN, record.MEDIUM, 1728, 8, array("i", [6554, 6555, 6552, 65520]))],
    record.UNSTABLE_SKY,
    device="e6614103e7452d2f",
    log=0x12345678,
    sequence=7,
    run=5,
    time=0x69E5C3C0,
    clock=record.CLOCK_RTC,
    firmware=(0, 1, 0),
    calibration=0xDEADBEEF,
)


def test_record_vector():
    assert record.encode(RECORD) == VECTOR
    decoded = record.decode(VECTOR)
    assert vars(decoded.readings[0]) == vars(RECORD.readings[0])
    assert vars(decoded) | {"readings": None} == vars(RECORD) | {"readings": None}


@given(st.lists(st.integers(-(2**28), 2**28), max_size=50), st.text(st.characters(codec="utf-8")))
def test_records_round_trip(counts, name):
    reading = record.Reading(0, 0, 216, 1, array("i", counts))
    decoded = record.decode(record.encode(record.Record(1, {"name": name}, [reading])))
    assert (list(decoded.readings[0].counts), decoded.fields) == (counts, {"name": name})


def test_every_flipped_bit_and_every_cut_is_noticed():
    for at in range(len(VECTOR)):
        flips = [
            VECTOR[:at] + bytes([VECTOR[at] ^ 1 << bit]) + VECTOR[at + 1 :] for bit in range(8)
        ]
        for damaged in (VECTOR[:at], *flips):
            with pytest.raises(record.RecordError):
                record.decode(damaged)


@pytest.mark.parametrize(
    ("body", "cause"),
    [(b"\2" + BODY[1:], "format 2"), (BODY[:-2], "malformed"), (BODY + b"\0", "malformed")],
)
def test_a_sound_checksum_is_not_enough(body, cause):
    with pytest.raises(record.RecordError, match=cause):
        record.decode(body + zlib.crc32(body).to_bytes(4, "little"))


def test_dropping_raw_counts_keeps_the_rest_and_says_so():
    summary = record.decode(record.without_raw(VECTOR))
    assert (summary.fields, summary.sequence, summary.readings) == (RECORD.fields, 7, [])
    assert record.flag_names(summary.flags) == ["unstable sky", "raw spectra dropped"]


def test_frame_vector():
    assert framing.frame(framing.RECORD, 3, b"~}A") == FRAME
    assert framing.Deframer().feed(FRAME) == [(framing.RECORD, 3, b"~}A")]


@given(st.lists(st.binary(max_size=2500), max_size=4), st.binary(), st.integers(1, 700))
def test_frames_survive_noise_and_any_chunking(payloads, noise, chunk):
    frames = [framing.frame(framing.REPLY, 1, payload) for payload in payloads]
    assert not any(b"\3" in frame for frame in frames)
    stream = noise + FRAME[:7] + b"".join(frames)
    deframer = framing.Deframer()
    found = [
        f for at in range(0, len(stream), chunk) for f in deframer.feed(stream[at : at + chunk])
    ]
    assert [payload for _, _, payload in found] == payloads


def test_an_endless_frame_is_dropped():
    deframer = framing.Deframer(max_payload=100)
    assert deframer.feed(b"~" + bytes(1000)) == []
    assert deframer.damaged == 1
    assert len(deframer.feed(FRAME)) == 1
