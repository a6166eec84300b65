"""The alerts that call for a wash, a visit or a correction."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Literal

from heliospec.analysis.soiling.health import STALE_DAYS, Health, fault_of, present
from heliospec.analysis.soiling.mirror import MirrorSoiling, SoilingSettings

if TYPE_CHECKING:
    from heliospec.store.corrections import Correction
    from heliospec.store.gaps import Gap
    from heliospec.store.monitoring import Contact, StationHistory

FAULT_HOURS = 24

_DAY_S = 86400

Kind = Literal[
    "silent", "misconfigured", "gap", "lost", "damaged", "clock", "fault", "stale", "baseline",
    "low_cleanliness",
]  # fmt: skip


@dataclass(frozen=True)
class Alert:
    """Something that needs attention.

    Attributes:
        kind: What sort of trouble it is.
        mirror: The mirror, or None where it concerns the whole station.
        message: The trouble, in words.
        subject: What tells it from other alerts of its kind, such as the part that failed.
    """

    kind: Kind
    mirror: str | None
    message: str
    subject: str = ""

    @property
    def key(self) -> str:
        """Its identity within its station, which lasts while the numbers in its message change."""
        return f"{self.kind}/{self.subject}/{self.mirror or ''}"

    @property
    def sentence(self) -> str:
        """The message for a summary, where a mirror's name could be taken for an ordinary word."""
        if self.mirror is None:
            return f"Alert: {self.message}."
        trouble = self.message.removeprefix(f"{self.mirror}: ")
        return f'Alert for mirror "{self.mirror}": {trouble}.'


def station_alerts(
    history: "StationHistory",
    mirrors: Sequence[MirrorSoiling],
    health: Health,
    settings: SoilingSettings,
    now: float | None = None,
) -> tuple[Alert, ...]:
    """Find all of a station's alerts.

    Args:
        history: The station's history.
        mirrors: Its mirrors' figures.
        health: Its health.
        settings: The threshold, and how long it may be silent.
        now: The Unix time at which to judge it, if not the present.

    Returns:
        The alerts. A retired board has none.
    """
    if history.retired:
        return ()
    contact = history.contact
    return (
        *link_alerts(contact, history.board.last_record, settings, present(contact, now)),
        *gap_alerts(contact, history.gaps, history.corrections),
        *record_alerts(history, mirrors, health, settings),
    )


def link_alerts(
    contact: "Contact", last_record: int, settings: SoilingSettings, now: float
) -> Iterator[Alert]:
    """Alerts for a station that is refused, or from which nothing has come for too long.

    One that stays in touch and sends no record is silent too, after `STALE_DAYS` at the least.
    """
    if contact.misconfigured:
        yield Alert("misconfigured", None, f"Misconfigured: {contact.misconfigured}")
        return
    limit_s = settings.silent_hours * 3600
    if (quiet_s := now - (max(contact.last_heard or 0, last_record) or now)) > limit_s:
        yield Alert("silent", None, f"Silent for {span_text(quiet_s)}")
    elif (quiet_s := now - (last_record or now)) > max(limit_s, STALE_DAYS * _DAY_S):
        yield Alert("silent", None, f"Connected, but has sent no record for {span_text(quiet_s)}")


def gap_alerts(
    contact: "Contact", gaps: Sequence["Gap"], corrections: Sequence["Correction"]
) -> Iterator[Alert]:
    """Alerts for missing and damaged records, less those whose loss has been accepted."""
    gaps = [gap for gap in gaps if not any(entry.accepts(gap) for entry in corrections)]
    if lost := [gap for gap in gaps if gap.lost and not gap.damaged]:
        advice = "the station no longer has them, but its SD card may (heliospec pull --card)"
        yield Alert("lost", None, f"Lost for good: {_records(lost)}; {advice}")
    if missing := [gap for gap in gaps if not gap.lost and not gap.damaged]:
        advice = "the listener is asking the station for them"
        if not contact.answers:
            advice = "fetch them with heliospec pull, or from the station's SD card"
        yield Alert("gap", None, f"Missing from the store: {_records(missing)}; {advice}")
    if damaged := [gap for gap in gaps if gap.damaged]:
        yield Alert("damaged", None, f"Damaged in the store: {_records(damaged)}")
    for entry in corrections:
        if entry.kind == "damaged" and not entry.undone:
            message = f"Correction {entry.number} is damaged; undo it, and enter it again"
            yield Alert("damaged", None, message, f"correction {entry.number}")


def record_alerts(
    history: "StationHistory",
    mirrors: Sequence[MirrorSoiling],
    health: Health,
    settings: SoilingSettings,
) -> Iterator[Alert]:
    """The alerts that follow from a station's records, whatever the time is now."""
    yield from _clock_alerts(history)
    yield from _fault_alerts(history)
    found = [*_unread_alerts(history, health), *_baseline_alerts(history)]
    washed = washed_since_read(history)
    found += cleanliness_alerts([m for m in mirrors if m.name not in washed], settings)
    yield from (alert for alert in found if alert.mirror not in history.retired_mirrors)


def cleanliness_alerts(
    mirrors: Sequence[MirrorSoiling], settings: SoilingSettings
) -> Iterator[Alert]:
    """An alert for each mirror that is at or below the threshold, or is due by the costs."""
    for mirror in mirrors:
        decision = mirror.decision
        if mirror.estimate <= settings.threshold:
            limit = f"{settings.threshold:g}"
            if not decision.due and not mirror.doubt:
                day = decision.next_wash and mirror.day(decision.next_wash)
                limit += f"; by the costs, wash it on {day}" if day else ", but no wash pays yet"
        elif decision.due:
            limit = f"{decision.trigger:.3f}, at which a wash pays"
        else:
            continue
        message = f"{mirror.name}: cleanliness {mirror.estimate:.3f} is below {limit}"
        yield Alert(
            "low_cleanliness", mirror.name, message + f" ({mirror.doubt})" * bool(mirror.doubt)
        )


def washed_since_read(history: "StationHistory") -> set[str]:
    """The mirrors with a logged wash after their last usable reading."""
    last = {r.mirror: r[:2] for r in history.readings if not r.left_out}
    return {c.mirror for c in history.cleanings if c.mirror in last and c[:2] > last[c.mirror]}


def span_text(seconds: float) -> str:
    """A length of time, in minutes, hours or days."""
    if seconds < 5400:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.0f} hours" if seconds < 2 * _DAY_S else f"{seconds / _DAY_S:.0f} days"


def _clock_alerts(history: "StationHistory") -> Iterator[Alert]:
    for error in history.board.clock_errors:
        if error.current and error.log == history.board.log:
            size = "wrong"
            if not error.unknown:
                size = f"{span_text(abs(error.ahead_s))} {'fast' if error.ahead_s > 0 else 'slow'}"
            advice = "set it with heliospec send clock"
            yield Alert("clock", None, f"The clock is {size} since record {error.first}; {advice}")


def _fault_alerts(history: "StationHistory") -> Iterator[Alert]:
    """Faults within `FAULT_HOURS` of the newest record.

    The flash is found to have damaged a record only as that is sent, however old it is. That fault
    has no date, and counts from its arrival.
    """
    board = history.board
    found: dict[str, str] = {}
    for event in board.faults:
        is_recent = event.time >= board.newest - FAULT_HOURS * 3600
        if not event.record.time and event.arrived:
            is_recent |= event.arrived >= board.last_record - FAULT_HOURS * 3600
        if is_recent:
            fault = fault_of(event)
            subject = f"{fault.part}: {re.sub(r'[0-9]+', '#', fault.cause)}"
            found.setdefault(subject, f"Fault in {fault.part}: {fault.cause}")
    return (Alert("fault", None, message, subject) for subject, message in found.items())


def _unread_alerts(history: "StationHistory", health: Health) -> Iterator[Alert]:
    """Mirrors that give no usable reading, while the station goes on making records."""
    from heliospec.store.timeline import IMPOSSIBLE

    last = {reading.mirror: reading for reading in history.readings}
    for name, unread_days in health.unread_days.items():
        untried_days = (history.board.newest - last[name].time) / _DAY_S
        unread = f"no usable reading for {unread_days + max(untried_days, 0):.0f} days"
        if unread_days >= STALE_DAYS:
            yield Alert("fault", name, f"{name}: {unread}", "unread")
        elif unread_days + untried_days >= STALE_DAYS:
            yield Alert("stale", name, f"{name}: {unread}, so its cleanliness is unknown")
        elif last[name].left_out == IMPOSSIBLE:
            message = f"its newest reading, a reflectance of {last[name].reflectance:.3g}, can't be"
            yield Alert("fault", name, f"{name}: {message} true and is left out", "impossible")


def _baseline_alerts(history: "StationHistory") -> Iterator[Alert]:
    """Mirrors whose clean baseline is in doubt, until a wash or a correction settles it."""
    for name, (device, former) in history.unverified.items():
        other = former if device == history.contact.device else f"board {device}"
        message = (
            f"{name}: it began when {other} stopped and has no logged wash, so its cleanliness may "
            "be too high; carry that history to it, or log its wash"
        )
        yield Alert("baseline", name, message, "unverified")
    for name, ignored in {wash.mirror: wash for wash in history.contradicted}.items():
        washes = (wash for wash in history.cleanings if wash.mirror == name)
        if not any(max(wash.time, wash.entered or 0) >= ignored.time for wash in washes):
            day = datetime.fromtimestamp(ignored.time, history.zone).date()
            message = (
                f"{name}: the wash logged on {day} left it as dirty as it was, and is ignored; "
                "void it, or log the true time"
            )
            yield Alert("baseline", name, message, "contradicted")


def _records(gaps: Sequence["Gap"]) -> str:
    count = sum(gap.records for gap in gaps)
    spans = [f"{g.first}" if g.records == 1 else f"{g.first} to {g.last}" for g in gaps[:3]]
    listed = ", ".join(spans) + (" and others" if len(gaps) > 3 else "")
    return f"1 record (number {listed})" if count == 1 else f"{count} records (numbers {listed})"
