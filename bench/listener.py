"""Messages a second that one listener commits, against those that a bare paho subscriber receives.

Each drains the same signed records, of 100 stations, from a Mosquitto started here on loopback.
The subscriber is stopped while the broker's queue is filled, so the publisher's speed plays no
part. The target is a quarter.
"""

import math
import shutil
import statistics
import sys
import tempfile
import time
import zlib
from collections.abc import Iterator
from pathlib import Path

from paho.mqtt.client import CallbackAPIVersion, Client

from bench.rows import Row
from heliospec.mqtt.keys import station_key
from heliospec.mqtt.listener import Listener
from heliospec_core.messages import Channel

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.mosquitto import Mosquitto
from support.stored import encoded

STATIONS, EACH, ROUNDS = 100, 48, 5
TOTAL = STATIONS * EACH
TARGET = 0.25
COUNTS = [pixel * 997 % 4000 for pixel in range(10 * 288)]  # Ten spectra: 5.8 KB a record.


def bare(broker: Mosquitto, folder: Path, fill: "Filler") -> float:
    received = []
    client = Client(CallbackAPIVersion.VERSION2)
    client.on_message = lambda *_: received.append(1)
    client.on_subscribe = lambda *_: fill()
    client.connect("127.0.0.1", broker.port)
    client.subscribe("heliospec/+/record", 1)
    while len(received) < TOTAL:
        client.loop(1)
    rate = TOTAL / (time.perf_counter() - fill.finished)
    client.disconnect()
    return rate


def listener(broker: Mosquitto, folder: Path, fill: "Filler") -> float:
    class Held(Listener):
        def _serve(self, store: object) -> None:
            fill()
            super()._serve(store)

    with tempfile.TemporaryDirectory(dir=folder) as store:
        held = Held(broker.url, Path(store) / "bench.db", key_file=folder / "key")
        with held.in_background():
            while held.result.new_records < TOTAL:
                time.sleep(0.01)
            return TOTAL / (time.perf_counter() - fill.finished)


class Filler:
    """Publishes every record, and returns once the broker has them all."""

    def __init__(self, broker: Mosquitto, key_file: Path) -> None:
        self._broker = broker
        devices = [f"{number:016x}" for number in range(STATIONS)]
        channels = [Channel(device, station_key(device, key_file).key) for device in devices]
        records = [encoded(sequence, counts=COUNTS) for sequence in range(1, EACH + 1)]
        # As after an outage: each station in turn sends a window of records.
        self._messages = [
            (
                f"heliospec/{channel.device}/record",
                b"".join(channel.seal_record(restamped(data, channel.device), at + 1)),
            )
            for at in range(0, EACH, 8)
            for channel in channels
            for data in records[at : at + 8]
        ]
        self.finished = 0.0

    def __call__(self) -> None:
        with self._broker.watch() as publisher:
            for topic, payload in self._messages:
                publisher.publish(topic, payload)
        self.finished = time.perf_counter()


def restamped(record: bytes, device: str) -> bytes:
    """The same record from another device, which is far quicker than encoding it."""
    body = record[:2] + bytes.fromhex(device) + record[10:-4]
    return body + zlib.crc32(body).to_bytes(4, "little")


def rows() -> Iterator[Row]:
    work = "Records that a listener commits, against a bare paho subscriber"
    if not shutil.which("mosquitto") and not Path("/usr/sbin/mosquitto").exists():
        yield Row(work, "of its rate", math.nan, TARGET, remark="not run: it needs Mosquitto")
        return
    with tempfile.TemporaryDirectory() as name, Mosquitto(name) as broker:
        folder = Path(name)
        fill = Filler(broker, folder / "key")
        pairs = [
            (listener(broker, folder, fill), bare(broker, folder, fill)) for _ in range(ROUNDS)
        ]
    ours, theirs = map(statistics.median, zip(*pairs, strict=True))
    ratio = statistics.median(a / b for a, b in pairs)
    yield Row(
        work, "of its rate", ratio, TARGET, remark=f"{ours:,.0f} against {theirs:,.0f} a second"
    )
