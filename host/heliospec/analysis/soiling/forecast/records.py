"""A source's readings and weather, brought onto one axis of time."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from heliospec.analysis.soiling.forecast.exposure import Exposed, Weather
from heliospec.analysis.soiling.history import soiling
from heliospec.analysis.soiling.mirror import MirrorSoiling, SoilingSettings
from heliospec.analysis.soiling.table_log import campaign_soiling
from heliospec.analysis.soiling.told import days_of
from heliospec.errors import InputError
from heliospec.formats import labels
from heliospec.formats.options import ReadOptions
from heliospec.formats.soiling_table import read_soiling_table
from heliospec.formats.weather_series import WeatherSeries, rain_of
from heliospec.optics.spectrum import FloatArray
from heliospec.sources.names import is_device

# Kinds of dust reading, with the coarsest first, since coarse grains do most of the soiling.
_DUST_SIZES = {
    "total dust": r"\btsp\b|\btot|pm ?(20|[3-9]0|100)\b",
    "PM10": r"pm ?10\b",
    "PM4": r"pm ?4\b",
    "PM2.5": r"pm ?2 ?5\b",
    "PM1": r"pm ?1\b",
}
DUST_SIZES = tuple(_DUST_SIZES)
_SLACK = timedelta(days=7)  # Weather may begin this long after the last reading.


@dataclass(frozen=True, eq=False)
class SiteRecord:
    """A source's `mirrors`, as `soiling` finds them, and its weather."""

    source: str
    mirrors: Sequence[MirrorSoiling]
    series: Sequence[WeatherSeries]
    dust_factor: float
    inputs: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def dust(self) -> dict[str, WeatherSeries]:
        """Its dust readings by size. A heading that names no size is taken as all dust."""
        return {_size(each.heading): each for each in self.series[::-1] if each.kind == "dust"}

    def first(self, kind: str, mirror: str = "") -> WeatherSeries | None:
        """Its first series of a kind."""
        return next((s for s in self.series if (s.kind, s.mirror) == (kind, mirror)), None)

    def weather(self, dust_size: str | None, with_wind: bool) -> Weather:
        """The weather, on the times of its dust, wind or rain, or else on those of the readings."""
        dust = self.dust[dust_size] if dust_size else None
        wind, rain = self.first("wind") if with_wind else None, rain_of(self.series)
        lead = dust or wind or rain
        if lead:
            days = days_of(lead.times)
        else:
            days = np.unique(np.concatenate([days_of(each.times) for each in self.mirrors]))
        rain_mm = None
        if rain:
            fallen = np.cumsum(rain.depth_mm)
            rain_mm = np.diff(np.interp(days, days_of(rain.times), fallen, left=0), prepend=0)
        return Weather(
            days,
            None if dust is None else self.dust_factor * np.maximum(_on(days, dust), 0),
            None if wind is None else np.maximum(_on(days, wind), 0),
            rain_mm,
        )

    def exposed(self, weather: Weather, tilt_deg: float | None) -> list[Exposed]:
        """Each mirror in the weather. `tilt_deg` serves those whose tilt the source lacks."""
        found = []
        for mirror in self.mirrors:
            tilt = self.first("tilt", mirror.name) or self.first("tilt")
            stated = None if tilt_deg is None else np.full_like(weather.days, tilt_deg)
            days = days_of(mirror.times)
            found.append(
                Exposed(
                    name=mirror.name,
                    days=days,
                    depth=-np.log(np.maximum(mirror.readings.cleanliness, 1e-3)),
                    cleaned=np.isin(days, days_of([each.time for each in mirror.cleanings])),
                    weather=weather,
                    tilt_deg=_on(weather.days, tilt) if tilt else stated,
                )
            )
        return found


def read_record(
    source: str, shared: Sequence[WeatherSeries], db: str, options: ReadOptions
) -> SiteRecord:
    """A table's or a station's record. `shared` weather comes before the table's own."""
    own: Sequence[WeatherSeries] = ()
    dust_factor = 1.0
    if is_device(source):
        history = soiling(source, db)
        notes = history.notes
    else:
        table = read_soiling_table(source, options)
        history = campaign_soiling(table, SoilingSettings(), None)
        own, dust_factor = table.weather, table.dust_sensor_factor
        # What `soiling` says of lone readings, that they give no rate, is of no matter here.
        notes = history.notes if any(len(m.times) > 1 for m in table.mirrors) else table.notes
    times = [time for each in history.mirrors for time in each.times]
    if any((each.times[0].tzinfo is None) != (times[0].tzinfo is None) for each in shared):
        raise InputError(
            f"{source}: only one of the readings and the weather states its time zone; "
            "give `ReadOptions.timezone`"
        )
    # Weather of another period says nothing of these readings.
    shared = [
        each
        for each in shared
        if each.times[-1] > min(times) and each.times[0] <= max(times) + _SLACK
    ]
    kinds = {each.kind for each in shared}
    return SiteRecord(
        source=history.source,
        mirrors=history.mirrors,
        series=[*shared, *(each for each in own if each.kind not in kinds and each.times)],
        dust_factor=1.0 if "dust" in kinds else dust_factor,
        inputs=history.inputs,
        notes=notes,
    )


def _on(days: FloatArray, series: WeatherSeries) -> FloatArray:
    return np.asarray(np.interp(days, days_of(series.times), series.values))


def _size(heading: str) -> str:
    sizes = (size for size, pattern in _DUST_SIZES.items() if labels.says(heading, pattern))
    return next(sizes, DUST_SIZES[0])
