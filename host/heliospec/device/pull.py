"""Bringing an instrument's log into the store: over its cable, or from its SD card."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from heliospec.device.link import Link, connect
from heliospec.errors import DeviceError, InputError
from heliospec.results import Progress, Result, Table, no_progress
from heliospec.store.database import Store, open_store
from heliospec_core import entries

MAX_CARD_FILE_BYTES = 1_000_000  # An instrument writes files of an eighth of this.

_BATCH = 16
_TRIES = 3
_DEVICE_ID = slice(2, 10)  # in a record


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
    port: str | None = None,
    *,
    db: str = "heliospec.db",
    release: bool = False,
    progress: Progress = no_progress,
) -> Pull:
    """Store each record that the instrument holds and the store lacks.

    Args:
        port: The instrument's serial port. One board that is plugged in is found by itself.
        db: The store: an SQLite file or a PostgreSQL URL.
        release: Whether a station may forget these records. Otherwise it still sends them to its
            broker.
        progress: Is called with (step, done, total) as the work goes on.

    Returns:
        The count of `new_records`.
    """
    with connect(port) as link, open_store(db) as store:
        new = download(link, store, progress, release)
        state, notes = link.greet(), []
        if state["networked"] and (waiting := state["last"] - state["acknowledged"]):
            notes.append(
                f"the station keeps {waiting} records for its broker, unless `release` is given"
            )
        return Pull(
            device=state["device"], new_records=new, records=store.count(), notes=tuple(notes)
        )


def pull_card(
    folder: str | Path, *, db: str = "heliospec.db", progress: Progress = no_progress
) -> Pull:
    """Store each record that an instrument's SD card holds and the store lacks.

    Only the damaged records are lost, and there is a warning. The card is only read.

    Args:
        folder: The card, a copy of it, or any folder within.
        db: The store: an SQLite file or a PostgreSQL URL.
        progress: Is called with (step, done, total) as the work goes on.

    Returns:
        The count of `new_records`.
    """
    if not Path(folder).is_dir():
        raise InputError(f"{folder}: there is no such folder")
    found = Path(folder).resolve().rglob("*")
    paths = sorted(path for path in found if entries.first_sequence(path.name.lower(), ".log"))
    if not paths:
        raise InputError(f"{folder}: it holds no log, such as heliospec/DEVICE/LOG/00000001.log")
    devices: set[str] = set()
    new, notes, failures = 0, [], []
    with open_store(db) as store:
        for done, path in enumerate(paths):
            progress("Reading the card", done, len(paths))
            try:
                batch, damaged_bytes = _read_card_file(path)
            except OSError as error:
                failures.append(f"{path}: {error.strerror or error}")
                continue
            if damaged_bytes:
                notes.append(f"{path}: {damaged_bytes} damaged bytes were skipped")
            devices.update(data[_DEVICE_ID].hex() for data in batch)
            new += store.add(batch)
        return Pull(
            device=", ".join(sorted(devices)) or str(folder),
            new_records=new,
            records=store.count(),
            notes=tuple(notes),
            failures=tuple(failures),
        )


def _read_card_file(path: Path) -> tuple[list[bytes], int]:
    """A file's whole records, and the count of its bytes that belong to none."""
    size = path.stat().st_size
    if size > MAX_CARD_FILE_BYTES:
        raise OSError(f"it is over {MAX_CARD_FILE_BYTES} bytes, so no instrument wrote it")
    with path.open("rb") as file:
        batch = [data for _, data in entries.scan(file)]
    return batch, size - sum(entries.HEAD_BYTES + len(data) for data in batch)


def download(
    link: Link, store: Store, progress: Progress = no_progress, release: bool = False
) -> int:
    """Fetch what the store lacks, acknowledge it once committed, and count the new records.

    The store, not the device, says where to begin, so a broken download resumes where it stopped.
    A station that has a broker is acknowledged only with `release`: this store may be a visitor's
    laptop, and the fleet's own store must still get every record.
    """
    state = link.greet()
    new = _fetch(link, store, progress)
    if not state["job"] and store.calibration(state["device"], state["calibration"]) is None:
        link.ask("log_calibration")  # Its record went to another store, and has since been freed.
        link.greet()
        new += _fetch(link, store, progress)
    state = link.hello
    if state["acknowledged"] < state["last"] and (release or not state["networked"]):
        link.ask("acknowledge", log=state["log"], through=state["last"])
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
    return new
