"""A soiling log: the readings of one mirror or many, long or wide, with washes and weather."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import takewhile
from typing import Literal

from heliospec.errors import InputError
from heliospec.formats import labels
from heliospec.formats.dates import is_date
from heliospec.formats.files import listing
from heliospec.formats.log_times import DAY_ZERO, TIME, TimeKind, read_log_times
from heliospec.formats.mirror_likeness import quantity_in
from heliospec.formats.options import AS_FOUND, ReadOptions
from heliospec.formats.sheet import Cell, Sheet, cell_text
from heliospec.formats.soiling_readings import LogReadings, MirrorReadings
from heliospec.formats.tables import HandTable, choose_table, find_table, read_sheets, words
from heliospec.formats.tables.roles import names_no_mirror
from heliospec.formats.weather_series import (
    Rain,
    WeatherSeries,
    rain_of,
    tilt_series,
    weather_series,
)
from heliospec.results import Routine, about

__all__ = ["DAY_ZERO", "MirrorReadings", "Rain", "SoilingTable", "read_soiling_table"]

_VARIABLE = r"^(variable|parameter|quantity|channel|tag|sensor|signal|name|metric)( name)?$"
_READINGS_SHEET = f"{words.REFLECTANCE}|{words.CLEANLINESS}|^(reading|value|mean|average|messwert)"


@dataclass(frozen=True, eq=False)
class SoilingTable:
    """A campaign. Its times are all naive (local, with no zone stated) or all aware.

    `time_kind` is "elapsed" where the table counts days of exposure, and "none" where it has one
    undated set of readings. The times then count from `DAY_ZERO`, and are no real dates.
    `quantity_stated` is false for a cleanliness that only its values show to be one.
    `dust_sensor_factor` is the calibration that multiplies the dust readings in `weather`.
    """

    source: str
    quantity: Literal["reflectance", "cleanliness"]
    mirrors: tuple[MirrorReadings, ...]
    rain: Rain | None
    notes: tuple[str, ...]
    weather: tuple[WeatherSeries, ...] = ()
    time_kind: TimeKind = "dates"
    quantity_stated: bool = True
    dust_sensor_factor: float = 1.0


def read_soiling_table(
    path: str | os.PathLike[str], options: ReadOptions = AS_FOUND
) -> SoilingTable:
    """Read a soiling log from a text table or a workbook. `FILE#SHEET` picks a sheet.

    As in HelioSoil's workbooks, standard deviations, weather and tilts may have their own sheets.
    """
    sheets = [_upright(sheet) for sheet in read_sheets(path, options)]
    spreads = [sheet for sheet in sheets if labels.says(sheet.name, labels.UNCERTAINTY)]
    beside = [s for s in sheets if labels.says(s.name, f"{words.WEATHER_SHEET}|^tilts?$")]
    if not (rest := [sheet for sheet in sheets if sheet not in spreads + beside]):
        rest, spreads, beside = sheets, [], []
    table = choose_table([s for s in rest if labels.says(s.name, _READINGS_SHEET)] or rest, TIME)
    _drop_weather_rows(table)
    log = LogReadings(table, read_log_times(table))
    notes: list[str] = []
    if len(spreads) == 1 and (other := find_table(spreads[0], TIME)):
        log.take_spreads(other)
        notes += other.notes(with_roles=False)
    mirrors = log.mirrors()
    weather = weather_series(table, log.times, log.row_names)
    for sheet in beside:
        weather += _sheet_weather(sheet, [mirror.name for mirror in mirrors], log.times[0], notes)
    said = labels.says(table.sheet.name, words.CLEANLINESS) and not any(
        labels.says(heading, words.REFLECTANCE) for heading in table.headings
    )
    clean = said or log.columns[0].quantity != "reflectance"
    return SoilingTable(
        source=os.fspath(path),
        quantity="cleanliness" if clean else "reflectance",
        mirrors=mirrors,
        rain=rain_of(weather),
        notes=(*table.notes(), *notes),
        weather=tuple(weather),
        time_kind=log.time_kind,
        quantity_stated=said or log.columns[0].quantity == quantity_in(log.columns[0].column),
        dust_sensor_factor=_dust_sensor_factor(sheets),
    )


def _dust_sensor_factor(sheets: Sequence[Sheet]) -> float:
    """The `k_factor` of a HelioSoil workbook's `Dust` sheet, or else 1."""
    rows = (row for sheet in sheets if sheet.name.casefold() == "dust" for row in sheet.rows)
    cells = (cell for row in rows if row[0] == "k_factor" for cell in row[1:2])
    return next((cell for cell in cells if isinstance(cell, float) and cell > 0), 1.0)


def _upright(sheet: Sheet) -> Sheet:
    """The sheet with times running down, where they ran across."""
    for index, row in enumerate(sheet.rows[:20]):
        if sum(map(is_date, row[:20])) < 2:
            continue
        # A log with two columns of dates has them in other rows too, or a header that names one.
        below = [cell for other in sheet.rows[index + 1 : index + 3] for cell in other[:20]]
        above = sheet.rows[index - 1] if index else []
        headed = sum(cell != "" for cell in above) > 2 and any(map(TIME.matches, map(str, above)))
        if not below or headed or any(is_date(c) or TIME.matches(str(c)) for c in below):
            break
        return _turned(sheet, index)
    return sheet


def _turned(sheet: Sheet, top: int) -> Sheet:
    """Dates from the top to the side. The columns that name the mirrors make one header."""
    turned = sheet.transposed(top)
    if not (labelling := list(takewhile(lambda row: not is_date(row[0]), turned.rows))):
        return turned
    pattern = f"{words.NAME}|{words.GROUP}|{words.SPOT}"
    naming = [row for row in labelling if labels.says(str(row[0]), pattern)] or labelling[:1]
    header: list[Cell] = ["time"]
    for column in range(1, turned.width):
        spelled = (
            f"spot {cell_text(row[column])}"
            if labels.says(str(row[0]), words.SPOT)
            else cell_text(row[column])
            for row in naming
        )
        header.append(" ".join(spelled).strip())
    for row in labelling:
        row[:] = [""] * turned.width
    labelling[-1][:] = header
    return turned


def _drop_weather_rows(table: HandTable) -> None:
    """A melted table has a row for each variable, and some of those are no mirrors."""
    for column in table.roles:
        if column.content == "text" and labels.says(column.heading, _VARIABLE):
            others = {cell for cell in set(column.cells) if names_no_mirror(cell_text(cell))}
            if others and len(others) < len(set(column.cells)):
                table.sheet.note(
                    Routine(
                        f"left out, as they are not mirrors: {listing(sorted(map(str, others)))}"
                    )
                )
                table.keep([cell not in others for cell in column.cells])
                return


def _sheet_weather(
    sheet: Sheet, mirrors: Sequence[str], first: datetime, notes: list[str]
) -> list[WeatherSeries]:
    """The weather or the tilts on a sheet of their own. A fault there doesn't lose the readings."""
    try:
        if not (table := find_table(sheet, TIME)):
            return []
        times, kind, _ = read_log_times(table)
        tilts = not labels.says(sheet.name, words.WEATHER_SHEET)
        found = tilt_series(table, times, mirrors) if tilts else weather_series(table, times)
    except InputError as error:
        notes.append(about(str(error), "this sheet is left out"))
        return []
    if not found or kind == "none":
        return []
    if (times[0].tzinfo is None) != (first.tzinfo is None):
        cause = "only some sheets state their time zone: give `ReadOptions.timezone`"
        raise InputError(f"{sheet.path}: {cause}")
    notes += table.notes(with_roles=False)
    return found
