"""Weather against time, from a weather service's file, a SAM CSV file or any table."""

import os
import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from heliospec.errors import InputError
from heliospec.formats import labels
from heliospec.formats.dates import find_zone, with_fixed_offset
from heliospec.formats.delimited import split_text
from heliospec.formats.files import listing, quoted, read_bytes, split_name
from heliospec.formats.log_times import TIME, read_log_times
from heliospec.formats.options import AS_FOUND, ReadOptions
from heliospec.formats.sheet import Sheet, cell_text
from heliospec.formats.tables import HandTable, Heading, choose_table, read_sheets, words
from heliospec.formats.tables.column import Column
from heliospec.formats.tables.groups import require_one_group
from heliospec.formats.text import decode
from heliospec.formats.weather_files import ServiceFile, read_service_file
from heliospec.formats.weather_series import Rain, WeatherSeries, rain_of, weather_series
from heliospec.formats.workbook import is_workbook
from heliospec.optics.spectrum import FloatArray
from heliospec.results import ColumnRoles, Routine, about

_DNI = Heading(
    "direct normal irradiance (DNI)",
    r"^(dni|beam|dn|gb n|bn)\b|direct normal|beam normal|\b(dni|bni)\b|direktnormal|directa normal"
    r"|^direct (nip|chp|shp|ms|dr)|直接辐射|直射",
    rf"source|uncert|illum|clear|flag|extra|horiz|units|{words.STATISTIC}",
    role="weather",
    accepts=("irradiance",),
    summed_up=False,
)
_ANY_WEATHER = replace(TIME, summed_up=False)
_MOST_DNI_W_M2 = 1450.0
_TOO_BRIGHT = "is more than the sun gives; DNI is read in W/m²"
_OFFSET = r"(?i)\b(utc|gmt) ?[-+\u2212]\d\d?(:?\d\d)?"
_SIDES = {
    "start": r"\b(start\w*|begin\w*|from|von|inicio|debut|inizio|начало)\b|开始",
    "end": r"\b(end|ende|ending|to|until|bis|fin|fine|fim|конец)\b|结束",
}
_NOT_WEATHER = r"source|uncert|flag|quantity|dew|type|solid|std|optical|clear|code"


@dataclass(frozen=True, eq=False)
class Weather:
    """Mean DNI over equal intervals. The site is None where the file doesn't state it."""

    source: str
    middle_unix_s: FloatArray
    interval_s: float
    dni_w_m2: FloatArray
    latitude_deg: float | None
    longitude_deg: float | None
    notes: tuple[str, ...]


class _Site(NamedTuple):
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    utc_offset_h: float | None = None


def read_weather(path: str | os.PathLike[str], options: ReadOptions = AS_FOUND) -> Weather:
    """Read the DNI of a weather file, identified by its content. Rows with none are left out."""
    source, opened = os.fspath(path), _open(path, options)
    if isinstance(opened, ServiceFile):
        found = _service_dni(source, opened, options)
    else:
        found = _table_dni(source, opened)
    if len(found.middle_unix_s) < 2:
        raise InputError(f"{source}: holds fewer than two readings")
    steps_s = np.abs(np.diff(found.middle_unix_s))
    interval_s = float(np.median(steps_s))
    if not 0 < interval_s <= 3600 or np.mean(np.abs(steps_s / interval_s - 1) < 0.1) < 0.8:
        raise InputError(
            f"{source}: the readings must be evenly spaced, an hour apart or less, to follow "
            f"the sun; the usual step is {interval_s / 60:g} minutes"
        )
    dni, notes = found.dni_w_m2, found.notes
    if not np.any(dni > 10):
        raise InputError(f"{source}: the DNI is never above 10 W/m²; it is read in W/m²")
    known = np.flatnonzero(np.isfinite(dni))
    known = known[np.unique(found.middle_unix_s[known], return_index=True)[1]]
    if lacking := len(dni) - len(known):
        notes += (about(source, f"{lacking} rows have no DNI or repeat a time, and are left out"),)
    return replace(
        found,
        middle_unix_s=found.middle_unix_s[known],
        interval_s=interval_s,
        dni_w_m2=np.maximum(dni[known], 0),
        notes=notes,
    )


def read_weather_series(
    path: str | os.PathLike[str], options: ReadOptions = AS_FOUND
) -> tuple[tuple[WeatherSeries, ...], tuple[str, ...]]:
    """Every column of weather in a file, and the notes. A time has a zone if one is stated."""
    opened = _open(path, options)
    if isinstance(opened, ServiceFile):
        series = _service_series(os.fspath(path), opened, options)
        return tuple(series), (
            _service_roles(os.fspath(path), opened, [s.heading for s in series]),
        )
    own = [sheet for sheet in opened if labels.says(sheet.name, words.WEATHER_SHEET)]
    table, site = _table_and_site(own or opened, _ANY_WEATHER)
    return tuple(weather_series(table, _table_times(table, site))), table.notes()


def read_rain(
    path: str | os.PathLike[str], options: ReadOptions = AS_FOUND
) -> tuple[Rain, tuple[str, ...]]:
    """The rain in a weather file or a table, and the notes."""
    series, notes = read_weather_series(path, options)
    if not (rain := rain_of(series)):
        raise InputError(f"{path}: holds no rain; a table needs a column such as 'Rain (mm)'")
    return rain, notes


def _open(source: str | os.PathLike[str], options: ReadOptions) -> ServiceFile | list[Sheet]:
    path, sheet = split_name(os.fspath(source))
    if sheet or is_workbook(data := read_bytes(path)):
        return read_sheets(source, options)
    text = decode(path, data, options)
    service = None if options.time_column else read_service_file(text)
    if service and options.group_by:
        cause = "is a weather service's file for one site, so `ReadOptions.group_by` doesn't apply"
        raise InputError(f"{path}: {cause}")
    return service or [split_text(text)]


def _service_times(service: ServiceFile, options: ReadOptions) -> list[datetime]:
    """The middle of each interval. `ReadOptions.timezone` overrides the header's zone."""
    index = service.data.index
    if options.timezone:
        zone = find_zone(options.timezone)
        return [with_fixed_offset(time, zone) for time in index.tz_localize(None).to_pydatetime()]
    aware = index if index.tz else index.tz_localize("UTC")
    return [time.replace(tzinfo=timezone(time.utcoffset())) for time in aware.to_pydatetime()]


def _numbers(series: Any) -> FloatArray:
    import pandas

    return np.array(pandas.to_numeric(series, errors="coerce"), dtype=float)


def _service_roles(source: str, service: ServiceFile, used: list[str]) -> str:
    """The roles of a service's columns, under the names that pvlib gives them."""
    headings = map(str, service.data.columns)
    roles = ((heading, "weather" if heading in used else "ignored") for heading in headings)
    return about(source, ColumnRoles.of(source, roles, obvious=True))


def _service_dni(source: str, service: ServiceFile, options: ReadOptions) -> Weather:
    headings = list(map(str, service.data.columns))
    found = [heading for heading in headings if _DNI.matches(heading)]
    found = [heading for heading in found if heading == "dni"] or found
    if options.columns:
        found = [
            heading for heading in headings if heading.casefold() == options.columns[0].casefold()
        ]
    if not found:
        names = listing(map(quoted, headings))
        raise InputError(f"{source}: no column holds the {_DNI.name}; the columns are {names}")
    notes = [_service_roles(source, service, found[:1])]
    if len(found) > 1:
        notes.append(
            f"{source}: the DNI is that of {quoted(found[0])}; `ReadOptions.columns` names another"
        )
    times, dni = _service_times(service, options), _without_marks(_numbers(service.data[found[0]]))
    if (bright := dni > _MOST_DNI_W_M2).any():
        row = int(bright.argmax())
        raise InputError(f"{source}, {times[row]:%Y-%m-%d %H:%M}: {dni[row]:g} {_TOO_BRIGHT}")
    unix_s = np.array([time.timestamp() for time in times])
    return Weather(source, unix_s, 0.0, dni, service.latitude_deg, service.longitude_deg, (*notes,))


def _service_series(source: str, service: ServiceFile, options: ReadOptions) -> list[WeatherSeries]:
    """The columns of rain, wind, humidity and air temperature, at the end of each interval."""
    times = _service_times(service, options)
    half = abs(times[1] - times[0]) / 2 if len(times) > 1 else timedelta()
    columns = []
    for heading in map(str, service.data.columns):
        kind = next((k for k, word in words.WEATHER.items() if labels.says(heading, word)), "")
        if kind not in ("", "irradiance", "pressure") and not labels.says(heading, _NOT_WEATHER):
            columns.append((heading, kind, _numbers(service.data[heading]).tolist()))
    rows = [list(row) for row in zip(*(values for *_, values in columns), strict=True)]
    sheet = Sheet(source, "", rows, list(range(1, len(rows) + 1)), options)
    table = HandTable(sheet, [heading for heading, *_ in columns], list(range(len(rows))))
    for column, (_, kind, _) in zip(table.roles, columns, strict=True):
        column.take("weather", kind)
    return weather_series(table, [time + half for time in times])


def _without_marks(dni: FloatArray) -> FloatArray:
    return np.where((dni == 9999) | (dni <= -99), np.nan, dni)


def _table_dni(source: str, sheets: list[Sheet]) -> Weather:
    table, site = _table_and_site(sheets, _DNI)
    chosen = [column for column in table.roles if column.role == "reading"]
    if len(chosen or table.columns(_DNI)) > 1:
        names = listing(
            quoted(table.headings[c]) for c in [c.index for c in chosen] or table.columns(_DNI)
        )
        raise InputError(
            f"{table.sheet.source}: several columns may hold the DNI ({names}); name one with "
            "`ReadOptions.columns`"
        )
    if not chosen and not table.columns(_DNI):
        raise table.lacks(_DNI.name, "name it with `ReadOptions.columns`")
    column = chosen[0].index if chosen else table.require(_DNI)
    times = _table_times(table, site, middles=True)
    if times and times[0].tzinfo is None:
        cause = "the times state no zone: give `ReadOptions.timezone`"
        raise InputError(f"{table.sheet.source}: {cause}")
    if len(set(times)) <= len(times) / 2:
        require_one_group(table, times, "stations")
    dni = _without_marks(table.numbers(column))
    factor = _to_w_m2(table, column, _step(times).total_seconds())
    table.check(column, dni > _MOST_DNI_W_M2 / factor, _TOO_BRIGHT)
    dni *= factor
    unix_s = np.array([time.timestamp() for time in times])
    return Weather(source, unix_s, 0.0, dni, *site[:2], table.notes())


def _step(times: list[datetime]) -> timedelta:
    """The usual time from one row to the next."""
    steps = sorted(abs(later - earlier) for earlier, later in pairwise(times))
    return steps[len(steps) // 2] if steps else timedelta()


def _to_w_m2(table: HandTable, column: int, step_s: float) -> float:
    """The factor for a column's unit, which may be a power or the energy of one interval."""
    unit = re.search(r"\b([km]?)(wh|w|j) (c?)m ?2", labels.fold(table.label(column)))
    if not unit:
        return 1.0
    prefix, base, centi = unit.groups()
    # Folding loses the case: "mW" and "MJ" are the ones in use.
    factor = {"": 1.0, "k": 1e3, "m": 1e-3 if base == "w" else 1e6}[prefix] * (1e4 if centi else 1)
    if base == "w" or not step_s:
        return factor
    table.sheet.note(Routine(f"the DNI is read as the energy of each {step_s / 60:g} minutes"))
    return factor * (3600 if base == "wh" else 1) / step_s


def _table_and_site(sheets: list[Sheet], key: Heading) -> tuple[HandTable, _Site]:
    """A table, and the site that SAM names and gives in two rows over it."""
    sheet = sheets[0]
    names = [labels.fold(cell_text(cell)) for cell in sheet.rows[0]] if sheet.rows else []
    if not {"latitude", "longitude", "time zone"} <= set(names) or len(sheet.rows) < 4:
        return choose_table(sheets, key), _Site()
    if not any(map(TIME.matches, map(cell_text, sheet.rows[2]))):
        return choose_table(sheets, key), _Site()
    zone = "time zone"
    if sheet.rows[1][names.index(zone)] == "" and "local time zone" in names:
        zone = "local time zone"
        sheet.note("the header's Time Zone is empty, so its Local Time Zone is taken")
    values = []
    for name, limit in (("latitude", 90), ("longitude", 180), (zone, 14)):
        values.append(float(sheet.numbers([1], column := names.index(name))[0]))
        if not abs(values[-1]) <= limit:
            raise sheet.error(1, column, f"is not a {name}, which runs from -{limit} to {limit}")
    below = replace(sheet, rows=sheet.rows[2:], lines=sheet.lines[2:])
    return choose_table([below], key), _Site(*values)


def _table_times(table: HandTable, site: _Site, middles: bool = False) -> list[datetime]:
    """Each row's time. Its own zone comes first, then `ReadOptions.timezone`, then the header's."""
    times, kind, whole_hours = read_log_times(table)
    if kind != "dates" or not times:
        raise table.lacks("dates", "name it with `ReadOptions.time_column`")
    timed = [column for column in table.roles if column.role == "time"]
    if middles and whole_hours:
        ending = any(map(_ends_hours, timed))
        times = [time + timedelta(minutes=-30 if ending else 30) for time in times]
        side = "end" if ending else "start"
        table.sheet.note(Routine(f"each hour's number is taken as its {side}"))
    elif middles and (side := _stamped_side(timed)):
        half = _step(times) / 2
        times = [time - half if side == "end" else time + half for time in times]
        table.sheet.note(Routine(f"each time is taken as the {side} of its interval"))
    elif middles and site.utc_offset_h is None:
        table.sheet.note(Routine("each time is taken as the middle of its interval"))
    if middles and not _stamped_side(timed):
        _warn_of_other_times(table, timed)
    offsets = (re.search(_OFFSET, column.label) for column in timed)
    if offset := next(filter(None, offsets), None):
        zone = find_zone(offset[0].replace("\u2212", "-"))
        if times[0].tzinfo is None:
            return [time.replace(tzinfo=zone) for time in times]
        if times[0].utcoffset() != zone.utcoffset(None) and table.sheet.options.timezone:
            table.sheet.note(f"the heading's {offset[0]} is overridden by `ReadOptions.timezone`")
    if times[0].tzinfo is None:
        if any(labels.says(column.label, r"\b(utc|gmt)$") for column in timed):
            return [time.replace(tzinfo=UTC) for time in times]
        if site.utc_offset_h is not None:
            zone = timezone(timedelta(hours=site.utc_offset_h))
            return [time.replace(tzinfo=zone) for time in times]
    return times


def _warn_of_other_times(table: HandTable, timed: list[Column]) -> None:
    """Local time and UTC give the same days, but an hour moves the sun by 15°."""
    others = [c for c in table.roles if (c.role, c.holds) == ("ignored", "dates")]
    if others and len(timed) == 1 and timed[0].holds != "chosen":
        table.sheet.note(
            f"the times are those of {quoted(timed[0].title)}, and not of "
            f"{quoted(others[0].title)}; `ReadOptions.time_column` names the column to read"
        )


def _stamped_side(timed: list[Column]) -> str:
    """The "start" or the "end" of its interval, where a heading says which a time marks."""
    said = (side for side, word in _SIDES.items() for c in timed if labels.says(c.label, word))
    return next(said, "")


def _ends_hours(column: Column) -> bool:
    """Whether a column numbers the hours from 1 to 24."""
    if not labels.says(column.heading, words.DATE_PARTS["hour"]):
        return False
    return labels.says(column.heading, "ending") or (24 in column.known and 0 not in column.known)
