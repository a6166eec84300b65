"""The result of `soiling`, and how it reads."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from heliospec.analysis.soiling.alerts import Alert
from heliospec.analysis.soiling.brief import field_sentence, mirror_sentences, mirrors_table
from heliospec.analysis.soiling.charts import cleanliness_charts, field_chart
from heliospec.analysis.soiling.health import Health
from heliospec.analysis.soiling.mirror import Cleaning, MirrorSoiling, SoilingSettings
from heliospec.analysis.soiling.one_day import OneDay
from heliospec.analysis.soiling.rate import Rate
from heliospec.optics.spectrum import FloatArray
from heliospec.presentation.briefs import angles_text
from heliospec.results import Cell, Chart, Column, Headline, Key, Result, Table, plus_minus

CAUSES = {"logged": "logged wash", "rain": "rain", "detected": "rain or unlogged wash"}

_MIRROR = Column("Mirror")
_CLEANLINESS = Column("Cleanliness", ".4f"), Column("u", ".4f")
_RATE = Column("Rate (% a day)", "+z.3f"), Column("u of rate", ".3f")
_MOST_HEADLINES = 6
_NO_CLEANING = "No wash or rain was found."


@dataclass(frozen=True, kw_only=True)
class SoilingResult(Result):
    """Each mirror's soiling. A station's result also has its `device`, `health` and `alerts`.

    A table of one day's readings has the `field`, whose figures are the `field_` keys.
    """

    source: str
    mirrors: tuple[MirrorSoiling, ...]
    settings: SoilingSettings
    device: str | None = None
    health: Health | None = None
    alerts: tuple[Alert, ...] = ()
    field: OneDay | None = None

    rows_key = "mirrors"
    name = Key[str]()
    advice = Key[str]()
    wash_trigger = Key[float | None]()
    wash_due = Key[bool]()
    next_wash = Key[datetime | None]()
    next_wash_earliest = Key[datetime | None]()
    next_wash_latest = Key[datetime | None]()
    loss_per_day = Key[float | None]()
    waiting_cost_per_day = Key[float | None]()
    trigger_cost_per_day = Key[float | None]()
    fixed_interval_extra_per_day = Key[float | None]()
    recent_rate_per_day = Key[float]()
    recent_rate_per_day_u = Key[float]()
    mean_cleanliness = Key[float]()
    mean_cleanliness_u = Key[float]()
    estimated_cleanliness = Key[float]()
    estimated_cleanliness_u = Key[float]()
    readings_left_out = Key[int]()
    left_out = Key[Sequence[dict[str, Any]]]()
    storms = Key[Sequence[dict[str, Any]]]()
    age_days = Key[float | None]()
    stale = Key[bool | None]()
    field_quantity = Key[str | None]()
    field_mean = Key[float | None]()
    field_mean_u = Key[float | None]()
    field_interval = Key[tuple[float, float] | None]()
    field_mirrors = Key[Mapping[str, float] | None]()
    latest_time = Key[datetime]()
    latest_cleanliness = Key[float]()
    latest_cleanliness_u = Key[float]()
    rate_per_day = Key[float]()
    rate_per_day_u = Key[float]()
    last_cleaning = Key[datetime | None]()
    threshold_time = Key[datetime | None]()
    threshold_time_u_days = Key[float | None]()
    threshold_passed = Key[bool]()
    wash_interval_days = Key[float | None]()
    wash_interval_days_u = Key[float | None]()
    cleanliness_at_wash = Key[float | None]()
    cost_per_day = Key[float | None]()
    band_nm = Key[tuple[float, float] | None]()
    coverage = Key[float | None]()
    acceptance_mrad = Key[float | None]()
    incidence_deg = Key[float | None]()
    exponent = Key[float | None]()
    exponent_u = Key[float | None]()
    exponent_fitted = Key[bool | None]()
    times = Key[Sequence[datetime]]()
    cleanliness = Key[FloatArray]()
    cleanliness_u = Key[FloatArray]()
    cleanings = Key[Sequence[datetime]]()
    cleaning_details = Key[Sequence[dict[str, Any]]]()
    daily = Key[dict[str, Any]]()
    stretches = Key[Sequence[dict[str, Any]]]()
    threshold = Key[float]()

    @property
    def title(self) -> str:
        return f"Soiling: {self.source}"

    def to_dict(self) -> dict[str, Any]:
        mirrors = [mirror.to_dict() for mirror in self.mirrors]
        keys = {"source": self.source, "threshold": self.settings.threshold, "mirrors": mirrors}
        if health := self.health:
            for row in mirrors:
                row["age_days"] = health.age_days.get(row["name"])
                row["stale"] = row["name"] in health.stale
            alerts = [vars(alert) for alert in self.alerts]
            keys |= {"device": self.device, "health": health.to_dict(), "alerts": alerts}
        return keys | (self.field.to_dict() if self.field else {})

    def headlines(self) -> Sequence[Headline]:
        if field := self.field:
            return [Headline("", f"Mean {field.quantity} of the field", field.mean, field.mean_u)]
        many = len(self.mirrors) > _MOST_HEADLINES
        figures = []
        for m in [min(self.mirrors, key=lambda m: m.estimate)] if many else self.mirrors:
            name = f"{m.name}, the dirtiest of {len(self.mirrors)}" if many else m.name
            band = f", {m.conditions.band}" if m.conditions else ""
            if m.decision.trigger is not None:
                wash = f"Next wash: {m.wash_text}. Cleanliness at which to wash"
                figures.append(Headline(name, wash, m.decision.trigger, None))
            cleanliness = f"Cleanliness on {m.day(m.trend.time)}{band}"
            figures += [
                Headline(name, cleanliness, m.estimate, m.estimate_u),
                Headline(name, "Soiling rate (% a day)", *_percent(m.rate)),
            ]
        return figures

    def brief(self) -> Sequence[Table | str]:
        if self.field:
            return [field_sentence(self.field), self.tables()[1], *self.conditions()]
        parts: list[Table | str] = []
        if len(self.mirrors) == 1:
            parts += mirror_sentences(self.mirrors[0])
        else:
            parts.append(mirrors_table(self.title, self.mirrors))
            parts += [self._costs_table()] if self.settings.wash_cost else []
        # That a wash is due is the answer itself, so its alert would only repeat it.
        due = {m.name for m in self.mirrors if m.decision.due and not m.doubt}
        parts += self._findings(
            [a for a in self.alerts if a.kind != "low_cleanliness" or a.mirror not in due]
        )
        if any(m.decision.next_wash and not (m.decision.due or m.doubt) for m in self.mirrors):
            before = f"{parts.pop()} " if parts[-1] == _NO_CLEANING else ""  # It saves a line.
            parts.append(f"{before}The date and its 90 % range hold if no rain or storm comes.")
        return parts

    def tables(self) -> Sequence[Table]:
        if self.field:
            return [*self._field_tables(self.field), self._readings_table()]
        columns = [_MIRROR, Column("Next wash (90 % range)"), Column("Wash at", ".3f")]
        columns += [Column("Cleanliness", ".3f"), Column("u", ".3f"), Column("On")]
        rows = [
            (m.name, m.wash_text, m.decision.trigger, m.estimate, m.estimate_u,
             m.day(m.trend.time))
            for m in self.mirrors
        ]  # fmt: skip
        tables = [Table(self.title, columns, rows)]
        if self.settings.wash_cost:
            tables.append(self._costs_table())
        tables += [self._rates_table(), self.cleanings_table(), self._storms_table()]
        return [*tables, self._stretches_table(), self.daily_table(), self._readings_table()]

    def cleanings_table(self) -> Table:
        """Every wash and rain."""
        columns = [_MIRROR, Column("First reading after"), Column("Cause")]
        columns += [Column("Before", ".4f"), Column("Gain", "+z.4f")]
        rows = [
            (m.name, _when(m, each.time), cause_text(each), each.before, each.gain)
            for m in self.mirrors
            for each in m.cleanings
        ]
        return Table("Cleanings", columns, rows)

    def daily_table(self) -> Table:
        """Each day's mean, with a station's conditions on every row so that none loses them."""
        columns = [_MIRROR, Column("Date"), Column("Mean time"), *_CLEANLINESS]
        if self.device:
            headings = "Incidence (deg)", "Half angle (mrad)", "From (nm)", "To (nm)", "Coverage"
            columns += map(Column, headings)
        return Table("Daily cleanliness", columns, list(self._daily_rows()), detail=True)

    def charts(self) -> Sequence[Chart]:
        if self.field:
            return [field_chart(self.field)]
        return cleanliness_charts(self.mirrors)

    def statements(self) -> Sequence[str]:
        if self.field:
            return self.conditions()
        return [
            *self._findings(self.alerts),
            *([] if self.device else self.conditions()),
            *self.method(),
        ]

    def conditions(self) -> list[str]:
        """What the figures hold for."""
        if not self.device:
            return [
                "The figures are for the wavelength and angles of the instrument that was used."
            ]
        return list(
            dict.fromkeys(
                f"Cleanliness is for {c.band}{angles_text(c.incidence_deg, c.acceptance_mrad)}."
                for mirror in self.mirrors
                if (c := mirror.conditions)
            )
        )

    def method(self) -> list[str]:
        """How the figures were found."""
        method = [
            "The mean rate is all the dust over all the time, storms included. The date is at the "
            "recent rate, if no rain or storm comes. u is a standard uncertainty."
        ]
        if exponents := [
            f"{plus_minus(c.exponent, c.exponent_u, '.3f')} ({mirror.name})"
            for mirror in self.mirrors
            if (c := mirror.conditions)
        ]:
            form = "ξ(θ) = ξ0^(cos θ^-d) (Heimsath and Nitz 2019)"
            method.append(f"Angles are converted by {form}, with d = {', '.join(exponents)}.")
        if self.settings.wash_cost:
            method.append(
                f"The costs are for full washes at {self.settings.wash_cost:g} each, energy worth "
                f"{self.settings.energy_value:g} a day when clean, and the log's own dust and rain."
            )
        return method

    def _findings(self, alerts: Sequence[Alert]) -> list[str]:
        """A station's alerts and its band, and the absence of any cleaning."""
        findings = [alert.sentence for alert in alerts]
        findings += self.conditions() if self.device else []
        if not any(mirror.cleanings for mirror in self.mirrors):
            findings.append(_NO_CLEANING)
        return findings

    def _field_tables(self, field: OneDay) -> list[Table]:
        quantity = field.quantity.capitalize()
        columns = [Column("Mirrors"), Column(f"Mean {field.quantity}", ".4f"), Column("u", ".4f")]
        columns += [Column("95 % interval from", ".4f"), Column("to", ".4f")]
        row = len(field.mirrors), field.mean, field.mean_u, *field.interval
        mirrors = sorted(field.mirrors.items(), key=lambda item: item[1])
        per_mirror = _MIRROR, Column(quantity, ".4f")
        return [
            Table(f"The field's mean: {self.source}", columns, [row]),
            Table("Mirrors, dirtiest first", per_mirror, mirrors, supporting=True),
        ]

    def _costs_table(self) -> Table:
        columns = [_MIRROR, Column("Lost to dust", ".2f"), Column("Cost of waiting", ".2f")]
        columns += [Column("Least mean cost", ".2f"), Column("Wash every (days)", ".1f")]
        columns.append(Column("Its extra cost", ".2f"))
        rows = [
            (m.name, d.loss_per_day, d.waiting_cost_per_day, d.cost_per_day,
             m.plan.interval_days if m.plan else None, d.fixed_extra_per_day)
            for m in self.mirrors
            if (d := m.decision)
        ]  # fmt: skip
        return Table("Costs a day, and the best fixed interval", columns, rows, supporting=True)

    def _rates_table(self) -> Table:
        columns = [_MIRROR, Column("Mean rate (% a day)", "+z.3f"), Column("u", ".3f")]
        columns += [Column("Recent rate", "+z.3f"), Column("u", ".3f")]
        columns += [Column("Mean cleanliness", ".3f"), Column("u", ".3f")]
        columns += [Column("Cleanings"), Column("Storms")]
        rows = [
            (m.name, *_percent(m.rate), *_percent(m.recent_rate), m.mean_cleanliness,
             m.mean_cleanliness_u, len(m.cleanings), len(m.storms))
            for m in self.mirrors
        ]  # fmt: skip
        return Table("The period", columns, rows)

    def _storms_table(self) -> Table:
        columns = [
            _MIRROR,
            Column("First reading after"),
            Column("Loss", ".3f"),
            Column("u", ".3f"),
        ]
        rows = [
            (m.name, _when(m, storm.time), storm.loss, storm.loss_u)
            for m in self.mirrors
            for storm in m.storms
        ]
        return Table("Storms", columns, rows)

    def _stretches_table(self) -> Table:
        columns = [_MIRROR, Column("From"), Column("To"), Column("Readings"), *_RATE]
        rows = [
            (
                mirror.name,
                _when(mirror, s.start),
                _when(mirror, s.end),
                s.readings,
                *_percent(s.rate),
            )
            for mirror in self.mirrors
            for s in mirror.stretches
        ]
        return Table("Rate between cleanings", columns, rows, detail=True)

    def _readings_table(self) -> Table:
        rows = (
            (m.name, *row)
            for m in self.mirrors
            for row in zip(m.times, m.readings.cleanliness, m.readings.cleanliness_u, strict=True)
        )
        return Table("Readings", [_MIRROR, Column("Time"), *_CLEANLINESS], rows, detail=True)

    def _daily_rows(self) -> Iterator[Sequence[Cell]]:
        for mirror in self.mirrors:
            c, daily = mirror.conditions, mirror.daily
            conditions = (c.incidence_deg, c.acceptance_mrad, *c.band_nm, c.coverage) if c else ()
            columns = mirror.daily_times, daily.cleanliness.tolist(), daily.cleanliness_u.tolist()
            for day, *cells in zip(mirror.dates, *columns, strict=True):
                yield mirror.name, day.isoformat(), *cells, *conditions


def _percent(rate: Rate) -> tuple[float, float]:
    return 100 * rate.per_day, 100 * rate.per_day_u


def _when(mirror: MirrorSoiling, time: datetime) -> Cell:
    return mirror.day(time) if mirror.day_zero else time


def cause_text(cleaning: Cleaning) -> str:
    """A cleaning's cause, in words."""
    return CAUSES[cleaning.cause] + ("" if cleaning.probability else ", ignored")
