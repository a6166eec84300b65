"""What the soiling analysis and the pages read. Each query seeks within one station's rows."""

from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy import ColumnElement, func, select, tuple_

from heliospec.store.database import Store
from heliospec.store.ingest import storable
from heliospec.store.schema import devices, readings, records
from heliospec_core import record as rec
from heliospec_core.record import Record

_STREAM_ROWS = 2000


class Reading(NamedTuple):
    """A monitor record's summary. A figure that the record lacks is None."""

    time: int
    sequence: int
    log: int
    mirror: str
    flags: int
    calibration: int
    incidence_deg: float | None
    reflectance: float | None
    reflectance_u: float | None
    acceptance_mrad: float | None
    band_lo_nm: float | None
    band_hi_nm: float | None
    coverage: float | None


class Cleaned(NamedTuple):
    """A logged cleaning. It sorts among readings by `time`, then `sequence`."""

    time: int
    sequence: int
    mirror: str


class Contact(NamedTuple):
    """A device's row. `records` grows whenever anything of its arrives, however late."""

    device: str
    name: str | None
    records: int
    last_record: int | None
    last_heard: int | None
    online: bool | None


_READINGS = select(*(readings.c[name] for name in Reading._fields)).order_by(
    readings.c.time, readings.c.log, readings.c.sequence
)
_CONTACTS = select(*(devices.c[name] for name in Contact._fields)).order_by(
    func.coalesce(devices.c.name, devices.c.device), devices.c.device
)


def contacts(store: Store, device: str | None = None) -> list[Contact]:
    """Every device's row in order of name, or that of the one with this id."""
    query = _CONTACTS if device is None else _CONTACTS.where(devices.c.device == storable(device))
    with store.connect() as connection:
        return list(map(Contact._make, connection.execute(query).all()))


def monitor_readings(store: Store, device: str, since: int = 0) -> Iterator[Reading]:
    """A station's readings from a time on, flagged ones too, in order and in constant memory."""
    query = _READINGS.where(*_monitoring(device), readings.c.time >= since)
    with (
        store.connect() as connection,
        connection.execute(query.execution_options(yield_per=_STREAM_ROWS)) as rows,
    ):
        yield from map(Reading._make, rows)


def good_readings_after(store: Store, device: str, cleaned: Cleaned, count: int) -> list[Reading]:
    """The first few of a mirror's unflagged readings after a cleaning."""
    query = _READINGS.where(
        *_monitoring(device),
        readings.c.time >= cleaned.time,
        tuple_(readings.c.time, readings.c.sequence) > (cleaned.time, cleaned.sequence),
        readings.c.mirror == cleaned.mirror,
        readings.c.flags.bitwise_and(rec.UNUSABLE) == 0,
        readings.c.reflectance > 0,
    )
    with store.connect() as connection:
        return list(map(Reading._make, connection.execute(query.limit(count)).all()))


def newest_with_raw(store: Store, device: str, mirror: str, since: int = 0) -> Reading | None:
    """A mirror's latest unflagged reading that still has its raw spectra."""
    query = _READINGS.where(
        *_monitoring(device),
        readings.c.time >= since,
        readings.c.mirror == mirror,
        readings.c.flags.bitwise_and(rec.UNUSABLE | rec.RAW_DROPPED) == 0,
    )
    query = query.order_by(None).order_by(readings.c.time.desc()).limit(1)
    with store.connect() as connection:
        return next(map(Reading._make, connection.execute(query).all()), None)


def logged_cleanings(store: Store, device: str) -> list[Cleaned]:
    """A station's logged cleanings, in order.

    One logged while the clock was unset takes the time of the next record that has a true one.
    """
    cleanings = []
    for record in list(store.device_records(device, kinds=[rec.CLEANED], raw=False)):
        unset = record.flags & rec.CLOCK_NOT_SET or record.clock == rec.CLOCK_UNSET
        time = _next_true_time(store, record) if unset else record.time
        if time is not None:
            cleanings.append(Cleaned(time, record.sequence, storable(record.fields.get("name"))))
    return sorted(cleanings)


def newest_records(store: Store, device: str, kind: int, count: int = 1) -> list[Record]:
    """A device's latest records of one kind, newest first, without their raw spectra."""
    query = select(records.c.data).filter_by(device=device, kind=kind)
    query = query.order_by(records.c.time.desc(), records.c.sequence.desc()).limit(count)
    with store.connect() as connection:
        return [rec.decode(data, raw=False) for data in connection.scalars(query)]


def _monitoring(device: str) -> tuple[ColumnElement[bool], ...]:
    return readings.c.device == device, readings.c.kind == rec.MONITOR


def _next_true_time(store: Store, record: Record) -> int | None:
    query = select(records.c.time).filter_by(device=record.device, log=record.log)
    query = query.where(
        records.c.sequence > record.sequence,
        records.c.kind == rec.MONITOR,
        records.c.flags.bitwise_and(rec.CLOCK_NOT_SET) == 0,
    )
    with store.connect() as connection:
        time: int | None = connection.scalar(query.order_by(records.c.sequence).limit(1))
    return time
