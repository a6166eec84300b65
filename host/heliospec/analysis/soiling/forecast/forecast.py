"""`forecast`: which past to learn from, and how to go on where the dust is not measured."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, timedelta
from os.path import basename
from typing import Any, cast

import numpy as np

from heliospec.analysis.soiling.forecast.exposure import LAWS, STEADY, Exposed
from heliospec.analysis.soiling.forecast.learning import Learnt, RainEffect, learn, rain_effect
from heliospec.analysis.soiling.forecast.prediction import at_recent_rate, predict
from heliospec.analysis.soiling.forecast.records import DUST_SIZES, SiteRecord, read_record
from heliospec.analysis.soiling.forecast.result import Basis, ForecastResult, MirrorForecast
from heliospec.analysis.soiling.mirror import DEFAULT_THRESHOLD, MirrorSoiling
from heliospec.analysis.soiling.told import days_of
from heliospec.errors import InputError
from heliospec.formats.files import listing
from heliospec.formats.memory import SOILING_LOG, File, as_file, is_data
from heliospec.formats.options import AS_FOUND, ReadOptions
from heliospec.formats.weather import read_weather_series
from heliospec.optics.spectrum import FloatArray
from heliospec.results import Routine, about
from heliospec.sources.batch import expand
from heliospec.sources.names import DEFAULT_DB, is_device

DEFAULT_DAYS = 30.0
MAX_DAYS = 366.0
MAX_SOURCES = 200
_MOST_TIMES = 5000
# Beyond this ratio to the dustiest or cleanest period learnt from, the laws are extrapolated.
_FAMILIAR_DUST = 3.0

# A mirror in its weather, what was learnt for it, and from what. With its own recent rate, only
# the effect of rain is learnt.
_Model = tuple[Exposed, Learnt | RainEffect, Basis]


def forecast(
    target: File,
    train: File | Iterable[File] = (),
    *,
    weather: File | None = None,
    tilt_deg: float | None = None,
    days: float | None = None,
    threshold: float = DEFAULT_THRESHOLD,
    db: str = DEFAULT_DB,
    options: ReadOptions = AS_FOUND,
) -> ForecastResult:
    """Forecast each mirror's cleanliness, from its last reading to the end of the weather.

    The rate at which dust settles is learnt from `train` and from the target's own past. With no
    dust data, the forecast is the projection of `soiling` at the recent rate, and says so.

    Args:
        target: A HelioSoil workbook, a table or a station. A lone reading is taken as clean.
        train: Earlier campaigns, tables or stations of the same site.
        weather: A table of dust in µg/m³, wind in m/s and rain in mm. It takes the place of the
            weather of each source whose time it covers.
        tilt_deg: The tilt from level, in degrees, of the mirrors whose source states none.
        days: How far to look ahead, in days. The default is the end of the weather, or else 30.
        threshold: The cleanliness whose date is wanted, a fraction.
        db: The store that holds the stations.
        options: What to assume where a file does not say, or says wrongly.

    Returns:
        For each mirror, `times`, `cleanliness` and its standard uncertainty `cleanliness_u`.
    """
    _check(tilt_deg, days, threshold)
    weather_file = [] if weather is None else [as_file(weather, ("time", "dust", "wind", "rain"))]
    shared, weather_notes = (
        read_weather_series(weather_file[0], options) if weather_file else ((), ())
    )
    ahead = read_record(as_file(target, SOILING_LOG), shared, db, options)
    past = [read_record(source, shared, db, options) for source in _training_sources(train)]
    notes = [*weather_notes, *ahead.notes]

    size, dusty = _dust_in_common(ahead, past, notes)
    with_wind = all(record.first("wind") for record in (ahead, *dusty))
    mirrors = ahead.exposed(ahead.weather(size, with_wind), tilt_deg)
    campaigns = [r.exposed(r.weather(size, with_wind), tilt_deg) for r in (*dusty, ahead)]
    by_dust = learn(_within_weather(campaigns), LAWS) if size else None
    to_come = mirrors[0].weather.days[-1] > max(mirror.days[-1] for mirror in mirrors)
    if by_dust and to_come:
        notes += _extrapolation_notes(mirrors, campaigns[:-1], by_dust)
        models: list[_Model] = [(m, by_dust, "dust") for m in mirrors]
    else:
        cause = _why_not_dust(ahead, size, to_come)
        models = _at_recent_rates(ahead, past, tilt_deg, cause, notes)

    drivers = [size or "", "wind" * with_wind, "rain" * bool(ahead.first("rain"))]
    drivers.append("tilt" * any(mirror.tilt_deg is not None for mirror in mirrors))
    histories = {each.name: each for each in ahead.mirrors}
    _, learnt, basis = models[0]
    return ForecastResult(
        source=ahead.source,
        mirrors=[_mirror(histories[model[0].name], *model, days, notes) for model in models],
        threshold=threshold,
        periods=learnt.periods if isinstance(learnt, Learnt) else 1,
        drivers=list(filter(None, drivers)) if basis == "dust" else [],
        inputs=tuple(
            dict.fromkeys([*(n for r in (ahead, *past) for n in r.inputs), *weather_file])
        ),
        notes=tuple(dict.fromkeys(notes)),
    )


def _check(tilt_deg: float | None, days: float | None, threshold: float) -> None:
    if tilt_deg is not None and not 0 <= tilt_deg <= 180:
        raise InputError(f"`tilt_deg` is {tilt_deg:g}: give an angle from level, from 0 to 180°")
    if days is not None and not 0 < days <= MAX_DAYS:
        raise InputError(f"`days` is {days:g}: give a number above 0 and up to {MAX_DAYS:g}")
    if not 0 < threshold < 1:
        raise InputError(f"`threshold` is {threshold:g}: give a fraction, such as 0.95")


def _training_sources(train: Any) -> list[str]:
    lone = isinstance(train, str) or not isinstance(train, Iterable) or is_data(train)
    named = [as_file(each, SOILING_LOG, n) for n, each in enumerate([train] if lone else train, 1)]
    sources = [s for each in named for s in ([each] if is_device(each) else expand(each))]
    if len(sources) > MAX_SOURCES:
        raise InputError(f"{len(sources)} sources to learn from are more than {MAX_SOURCES}")
    return cast(list[str], list(dict.fromkeys(sources)))


def _dust_in_common(
    ahead: SiteRecord, past: Sequence[SiteRecord], notes: list[str]
) -> tuple[str | None, list[SiteRecord]]:
    """The coarsest dust that the target shares with most of the past, and that part of the past."""
    sizes = [size for size in DUST_SIZES if size in ahead.dust]
    size = max(sizes, key=lambda size: sum(size in each.dust for each in past), default=None)
    if size and (lacking := [basename(each.source) for each in past if size not in each.dust]):
        notes.append(f"{listing(lacking, 3)}: has no readings of {size}, and is not learnt from")
    return size, [each for each in past if size in each.dust]


def _within_weather(campaigns: Sequence[Sequence[Exposed]]) -> list[list[Exposed]]:
    """The readings that the weather covers, give or take a quarter of a day."""

    def covered(m: Exposed) -> Exposed:
        kept = (m.days > m.weather.days[0] - 0.25) & (m.days < m.weather.days[-1] + 0.25)
        return replace(m, days=m.days[kept], depth=m.depth[kept], cleaned=m.cleaned[kept])

    return [list(map(covered, mirrors)) for mirrors in campaigns]


def _extrapolation_notes(
    mirrors: Sequence[Exposed], campaigns: Sequence[Sequence[Exposed]], learnt: Learnt
) -> list[str]:
    """What the past could not teach about the weather to come."""
    notes, weather = [], mirrors[0].weather
    last_day = max(mirror.days[-1] for mirror in mirrors)
    coming = weather.days > last_day
    if learnt.periods == 1:
        notes.append(
            "it is learnt from one period, so the width of its interval is largely assumed"
        )
    if weather.rain_mm is None:
        notes.append(Routine("the weather holds no rain, so none is expected"))
    elif weather.rain_mm[coming].sum() >= 1 and not learnt.rain.rains:
        notes.append("rain is coming, and the past shows none, so how well it cleans is assumed")
    if (gap := weather.days[0] - last_day) > 1:
        notes.append(f"the weather begins {gap:.0f} days after the last reading")
    levels = [np.mean(d) for each in campaigns if (d := each[0].weather.dust_ug_m3) is not None]
    if weather.dust_ug_m3 is not None:
        levels += (
            [np.mean(weather.dust_ug_m3[~coming])]
            if len(mirrors[0].days) > 1 and not coming.all()
            else []
        )
        level = np.mean(weather.dust_ug_m3[coming])
        if levels and not min(levels) / _FAMILIAR_DUST < level < max(levels) * _FAMILIAR_DUST:
            notes.append(
                f"the dust to come averages {level:.3g} µg/m³, far outside the "
                f"{min(levels):.3g} to "
                f"{max(levels):.3g} that was learnt from, so the forecast is an extrapolation"
            )
    tilted = {m.tilt_deg is not None for each in (mirrors, *campaigns) for m in each}
    if len(tilted) > 1:
        notes.append(
            "only some mirrors state their tilt, and the others are taken as level; give `tilt_deg`"
        )
    return notes


def _why_not_dust(ahead: SiteRecord, size: str | None, to_come: bool) -> str:
    if not size:
        return f"{basename(ahead.source)} has no dust data"
    if not to_come:
        return "the dust data end before the last reading"
    return "no earlier period has both soiling and dust data"


def _at_recent_rates(
    ahead: SiteRecord,
    past: Sequence[SiteRecord],
    tilt_deg: float | None,
    cause: str,
    notes: list[str],
) -> list[_Model]:
    """Each mirror at its own recent rate, or at the mean rate of earlier periods if it has none."""
    records = (*past, ahead)
    campaigns = [each.exposed(each.weather(None, False), tilt_deg) for each in records]
    in_the_past, rain = learn(campaigns, [STEADY]), rain_effect(campaigns)
    models: list[_Model] = []
    for history, mirror in zip(ahead.mirrors, campaigns[-1], strict=True):
        if math.isfinite(history.recent_rate.per_day + history.recent_rate.per_day_u):
            models.append((mirror, rain, "recent rate"))
        elif in_the_past and past:
            models.append((mirror, in_the_past, "training rate"))
        else:
            notes.append(about(mirror.name, "its readings give no rate, so it has no forecast"))
    if not models:
        raise InputError(
            f"{ahead.source}: there is nothing to learn from: {cause}, and the readings give no "
            "rate; give an earlier campaign as `train`"
        )
    rates = {"recent rate": "the recent rate", "training rate": "the mean rate of earlier periods"}
    used = " or ".join(dict.fromkeys(rates[basis] for _, _, basis in models))
    notes.append(f"{cause}, so the forecast falls back on {used}")
    return models


def _mirror(
    history: MirrorSoiling,
    mirror: Exposed,
    learnt: Learnt | RainEffect,
    basis: Basis,
    days: float | None,
    notes: list[str],
) -> MirrorForecast:
    """A mirror's forecast from its last reading, or from a wash that was logged after that."""
    first = history.trend.time
    (first_day,) = days_of([first])
    ahead = _days_ahead(mirror.weather.days - first_day, basis, days, notes)
    if isinstance(learnt, RainEffect):
        values, u = at_recent_rate(history, mirror.weather, learnt, first_day + ahead)
    else:
        start = history.estimate if first > history.times[-1] else history.latest
        start_u = 0.0 if len(history.times) == 1 else float(np.nan_to_num(history.latest_u))
        values, u = predict(mirror, learnt, first_day + ahead, start, start_u)
    origin = first.astimezone(UTC) if first.tzinfo else first
    times = [origin + timedelta(seconds=round(86400 * each)) for each in ahead]
    return MirrorForecast(
        name=mirror.name,
        times=[time.astimezone(first.tzinfo) for time in times] if first.tzinfo else times,
        cleanliness=values,
        cleanliness_u=u,
        basis=basis,
        past_times=history.times,
        past_cleanliness=history.readings.cleanliness,
    )


def _days_ahead(
    known: FloatArray, basis: Basis, days: float | None, notes: list[str]
) -> FloatArray:
    """From 0, at the times for which the weather is `known`, and daily after those."""
    known = known[(known > 1e-6) & (known <= (days or MAX_DAYS))]
    end = days or (known[-1] if known.size else DEFAULT_DAYS)
    if basis == "dust" and known.size and end > known[-1] + 1:
        notes.append(f"the weather ends after {known[-1]:.0f} days, and the forecast with it")
        end = known[-1]
    if end < 0.25:
        notes.append("the weather ends within hours of the last reading, and the forecast with it")
    thinned = known[:: len(known) // _MOST_TIMES + 1]
    daily = np.arange(np.floor(known[-1]) + 1 if known.size else 1, end)
    return np.unique(np.concatenate([[0.0], thinned, daily, [end]]))
