"""The date that the board's TLS is given, with and without a clock."""

import ssl
from datetime import UTC, datetime

import pytest

from support.micropython import micropython_json
from support.mosquitto import Mosquitto

# One real handshake for each time, on a processor whose calendar notes how it is set.
HANDSHAKES = """
import json, socket, sys
class Machine:
    def RTC(self): return self
    def datetime(self, fields): dates.append(fields[:3] + fields[4:7])
dates, sys.modules["machine"] = [], Machine()
from heliospec_fw.net.trust import Trust
trust = Trust(open("ca.crt").read())
for now in %r:
    trust.set_date(now)
    plain = socket.socket()
    plain.connect(socket.getaddrinfo("127.0.0.1", %d)[0][-1])
    try:
        trust.context.wrap_socket(plain, server_hostname=%r).close()
    except ValueError:
        dates[-1] = "refused"
print(json.dumps(dates))
"""


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path, {"station": "word"}) as running:
        yield running


def dates(broker, times, name="localhost"):
    return micropython_json(HANDSHAKES % (times, broker.port, name), cwd=broker.folder)


def fields(unix_s):
    return list(datetime.fromtimestamp(unix_s, UTC).timetuple()[:6])


def test_a_lost_date_is_the_later_of_the_last_connection_and_the_certificate(broker):
    with broker.watch(user="station") as watcher:
        issued = ssl.cert_time_to_seconds(watcher._client.socket().getpeercert()["notBefore"])
    old, new = issued - 400 * 86400, issued + 400 * 86400
    assert dates(broker, [old]) == [fields(old)]
    assert dates(broker, [None, None]) == [fields(old - old % 86400), fields(issued)]
    assert dates(broker, [new]) == [fields(new)]
    assert dates(broker, [None, None]) == [fields(new - new % 86400)] * 2


def test_without_a_date_the_certificate_is_still_checked(broker):
    assert dates(broker, [None, None], name="other.example") == ["refused"] * 2
