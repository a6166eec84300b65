"""Downloading an instrument's log into the store."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from heliospec.device.link import Link, connect
from heliospec.errors import DeviceError
from heliospec.results import Progress, Result, Table, no_progress
from heliospec.store.database import Store, open_store

_BATCH = 16
_TRIES = 3


@dataclass(frozen=True, kw_only=True)
class Pull(Result):
    """`new_records` came from `device`, and the store now holds `records` in all."""

    device: str
    new_records: int
    records: int

    @property
    def title(self) -> str:
        return f"Download from {self.device}"

    def to_dict(self) -> dict[str, Any]:
        return {"device": self.device, "new_records": self.new_records, "records": self.records}

    def tables(self) -> Sequence[Table]:
        return ()

    def statements(self) -> Sequence[str]:
        return [
            f"New records from {self.device}: {self.new_records}. In the store: {self.records}."
        ]


def pull(
    port: str | None = None, *, db: str = "heliospec.db", progress: Progress = no_progress
) -> Pull:
    """Store each record that the instrument holds and the store lacks."""
    with connect(port) as link, open_store(db) as store:
        new = download(link, store, progress)
        return Pull(device=link.hello["device"], new_records=new, records=store.count())


def download(link: Link, store: Store, progress: Progress = no_progress) -> int:
    """Fetch what the store lacks, acknowledge it once committed, and count the new records.

    The store, not the device, says where to begin, so a broken download resumes where it stopped.
    """
    state = link.greet()
    new = _fetch(link, store, progress)
    if not state["job"] and store.calibration(state["device"], state["calibration"]) is None:
        link.ask("log_calibration")  # Its record went to another store, and has since been freed.
        link.greet()
        new += _fetch(link, store, progress)
    return new


def _fetch(link: Link, store: Store, progress: Progress) -> int:
    state = link.hello
    device, log, last = state["device"], state["log"], state["last"]
    start = through = store.stored_through(device, log, state["first"])
    new = failures = 0
    while through < last:
        progress("Downloading", through - start, last - start)
        batch: list[bytes] = []
        try:
            link.ask("read", after=through, limit=_BATCH, on_record=batch.append)
        finally:
            new += store.add(batch)
        before, through = through, store.stored_through(device, log, through + 1)
        failures = 0 if through > before else failures + 1
        if failures == _TRIES:
            raise DeviceError(f"{link.name}: record {through + 1} keeps arriving damaged")
    if state["acknowledged"] < last:
        link.ask("acknowledge", log=log, through=last)
    return new
