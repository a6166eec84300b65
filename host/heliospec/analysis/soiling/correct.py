"""`heliospec correct`: putting a station's history right, beside records that never change."""

import getpass
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

from heliospec.analysis.soiling.correction_plan import Asked, Planner, When
from heliospec.analysis.soiling.result import SoilingResult
from heliospec.analysis.soiling.site import site_of
from heliospec.analysis.soiling.station import PERIOD_DAYS, history_soiling
from heliospec.errors import InputError
from heliospec.results import Column, Result, Table
from heliospec.store.corrections import Correction, append
from heliospec.store.database import Store, open_store
from heliospec.store.ingest import lock_devices
from heliospec.store.monitoring import Contact, contacts, station_history
from heliospec.store.schema import MAX_NAME


@dataclass(frozen=True, kw_only=True)
class Corrected(Result):
    """A station's log of `corrections`, the numbers just `added`, and its `soiling` after them."""

    station: str
    device: str
    corrections: Sequence[Correction]
    added: Sequence[int]
    soiling: SoilingResult
    zone: tzinfo

    @property
    def title(self) -> str:
        return f"Corrections: {self.station}"

    def to_dict(self) -> dict[str, Any]:
        entries = [{**vars(c), "description": c.describe(self.zone)} for c in self.corrections]
        keys = {"station": self.station, "device": self.device}
        return {**keys, "added": self.added, "corrections": entries}

    def tables(self) -> Sequence[Table]:
        columns = list(map(Column, ("Number", "Entered", "Correction", "Who", "Why")))
        rows = [
            (c.number, c.made, c.describe(self.zone) + " (undone)" * c.undone, c.who, c.why)
            for c in self.corrections
        ]
        return [Table(self.title, columns, rows, detail=bool(self.added) or not rows)]

    def statements(self) -> Sequence[str]:
        if not self.added:
            return [] if self.corrections else [f"{self.station} has no corrections."]
        added = [entry for entry in self.corrections if entry.number in self.added]
        return [
            *(f"Correction {entry.number}: {entry.describe(self.zone)}." for entry in added),
            *(
                f'The cleanliness of mirror "{m.name}" is {m.estimate:.3f} on '
                f"{m.day(m.trend.time)}. {m.advice}"
                for m in self.soiling.mirrors
            ),
            *(alert.sentence for alert in self.soiling.alerts),
        ]


def correct(
    station: str,
    db: str = "heliospec.db",
    *,
    mirror: str | None = None,
    washed: When | None = None,
    no_wash: When | None = None,
    exclude: tuple[When, When] | None = None,
    shift_days: float | None = None,
    dated: tuple[When, When] | None = None,
    records: tuple[int, int] | None = None,
    from_board: str | None = None,
    from_mirror: str | None = None,
    retire: bool = False,
    accept_loss: bool = False,
    undo: int | None = None,
    who: str | None = None,
    why: str = "",
) -> Corrected:
    """Add to a station's log of corrections, or with nothing to add, list it.

    A time is a datetime, a date for a whole day, or either in ISO 8601. One that states no zone is
    in the site's.

    Args:
        station: Its name, its id, or the start of its id.
        db: The store: an SQLite file or a PostgreSQL URL.
        mirror: The only mirror to correct, or the one that takes over a history.
        washed: Log a wash at this time. Within a whole day, the readings show when it was.
        no_wash: Void the logged wash nearest this time.
        exclude: Leave out the readings from the first time to the second.
        shift_days: Add so many days to the times of the records that `dated` or `records` names.
        dated: The first and last time of those records, by the station's own clock.
        records: The first and last of their sequence numbers, in the station's newest log.
        from_board: Carry this board's history to the station, and retire that board.
        from_mirror: Carry this mirror's history to `mirror`.
        retire: Take the board, or `mirror`, off the fleet's page until it is read again.
        accept_loss: End the alerts for the records that are now missing or damaged.
        undo: Undo the correction with this number.
        who: Who makes the correction; by default the login name.
        why: The reason, in up to 200 characters.

    Returns:
        The station's whole log, and its analysis with the corrections applied.
    """
    asked = Asked(
        mirror=mirror, washed=washed, no_wash=no_wash, exclude=exclude, shift_days=shift_days,
        dated=dated, records=records, from_board=from_board, from_mirror=from_mirror,
        retire=retire, accept_loss=accept_loss, undo=undo,
    )  # fmt: skip
    with open_store(db, create=False) as store:
        contact, site = _station(store, station, from_board), site_of(store)
        added, notes = enter_corrections(store, contact, asked, site.zone, who or _login(), why)
        history = station_history(store, contact, zone=site.zone)
    return Corrected(
        station=contact.name or contact.device,
        device=contact.device,
        corrections=history.corrections,
        added=added,
        soiling=history_soiling(history, site.settings, PERIOD_DAYS),
        zone=site.zone,
        notes=tuple(notes),
    )


def enter_corrections(
    store: Store, contact: Contact, asked: Asked, zone: tzinfo, who: str, why: str
) -> tuple[list[int], list[str]]:
    """Check and write corrections, all or none. Returns their numbers, and any warnings."""
    if max(len(who), len(why)) > MAX_NAME:
        raise InputError(f"a name or a reason has at most {MAX_NAME} characters")
    planner = Planner(store, station_history(store, contact), zone)
    if not (entries := list(planner.entries(asked))):
        return [], []
    with store.write() as connection:
        lock_devices(connection, {entry.device for entry in entries})
        return [append(connection, *entry, who, why) for entry in entries], planner.notes


def _station(store: Store, name: str, from_board: str | None) -> Contact:
    """A new board has the name of the one that it replaces, until that one is retired."""
    former = store.device(from_board).id if from_board else None
    heirs = [c for c in contacts(store) if c.name == name and c.device != former]
    return heirs[0] if len(heirs) == 1 else contacts(store, store.device(name).id)[0]


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"
