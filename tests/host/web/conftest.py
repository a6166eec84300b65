"""A store with two simulated stations, one of which names everything with markup."""

import pytest

from heliospec.store.database import open_store
from heliospec_core import record as rec
from support.soiling import DEVICE, HOSTILE, HOSTILE_DEVICE, Log, month


@pytest.fixture(scope="session")
def db(tmp_path_factory):
    path = str(tmp_path_factory.mktemp("web") / "heliospec.db")
    plain = Log().mirror("H-101", month(1, washes=[(20, 1)]))
    plain.reading("H-101", 3.2, 0.5, flags=rec.DEW).add(rec.HEALTH, 29.7, raw_dropped=37)
    hostile = Log(HOSTILE_DEVICE).mirror(HOSTILE, month(2, washes=[(3, 1)]))
    hostile.add(rec.FAULT, 29.7, part=HOSTILE, cause=HOSTILE)
    with open_store(path) as store:
        store.add(plain.records + hostile.records)
        store.set_status(DEVICE, {"name": "North field", "online": True})
        store.set_status(HOSTILE_DEVICE, {"name": HOSTILE})
    return path
