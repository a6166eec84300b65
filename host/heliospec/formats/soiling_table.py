"""A soiling log: times and readings for one mirror or many, long or wide."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Literal

import numpy as np

from heliospec.errors import InputError
from heliospec.formats import labels
from heliospec.formats.dates import is_clock, is_date
from heliospec.formats.files import listing
from heliospec.formats.numbers import is_number
from heliospec.formats.options import AS_FOUND, ReadOptions, Scale
from heliospec.formats.sheet import Sheet, cell_text
from heliospec.formats.tables import (
    REFLECTANCE_WORDS,
    UNCERTAINTY,
    HandTable,
    Heading,
    choose_table,
    find_table,
    read_sheets,
)
from heliospec.optics.spectrum import FloatArray

_TIME = Heading(
    "times",
    r"\b(date|time|datetime|timestamp|day|when|utc|datum|uhrzeit|zeit\w*|fecha|hora|heure|data|ora)\b"
    r"|дата|время|日期|时间|日時",
)
_CLEANLINESS = r"cleanliness|sauberkeit|limpieza|proprete|soiling ratio|ξ"
_VALUE = Heading(
    "reflectance",
    rf"{REFLECTANCE_WORDS}|{_CLEANLINESS}|^(reading|value|mean|average|messwert|wert|valor|valeur)",
    labels.UNCERTAINTY,
)
_MIRROR = Heading(
    "mirror's name",
    r"^(mirror|heliostat|facet|sample|coupon|specimen|collector|spiegel|probe|espejo|muestra"
    r"|miroir|specchio|espelho|зеркало|variable)( ?(name|id|no|nr|number))?$|^(name|id)$",
)
_RAIN = Heading("rain", r"\brain|precip|regen|niederschlag|lluvia|pluie|pioggia|chuva")
# Columns of numbers that a log may hold beside its mirrors.
_NO_MIRROR = Heading(
    "other columns",
    rf"{_RAIN.pattern}|\b(temp\w*|wind\w*|viento|humid\w*|\w*feuchte|rh|pressure|dni|ghi|tsp|wd"
    r"|pm ?\d+|dust|notes?|comments?|remarks?|operator|index|unnamed|elapsed|days?|hours?"
    r"|wavelength|washed|cleaned|flags?)\b|^(n|no|nr|row|spot|count|tilt|angle)( deg)?$",
)
_SUMMARY = r"^(mean|average|avg|median|min|max)( %)?$"


@dataclass(frozen=True, eq=False)
class MirrorReadings:
    """One mirror's readings, as fractions, at strictly ascending times. No value is missing.

    `sigma` is the standard deviation between spots: NaN where one reading has none, and None
    where all have none. Rows that share a time are spots, and give their mean and deviation.
    """

    name: str
    times: tuple[datetime, ...]
    values: FloatArray
    sigma: FloatArray | None


@dataclass(frozen=True, eq=False)
class Rain:
    """Rain at ascending times: an intensity in mm/h, or the depth in mm since the last time."""

    times: tuple[datetime, ...]
    values: FloatArray
    unit: Literal["mm/h", "mm"]


@dataclass(frozen=True, eq=False)
class SoilingTable:
    """A campaign. Its times are all naive (local, with no zone stated) or all aware."""

    source: str
    quantity: Literal["reflectance", "cleanliness"]
    mirrors: tuple[MirrorReadings, ...]
    rain: Rain | None
    notes: tuple[str, ...]


def read_soiling_table(
    path: str | os.PathLike[str], options: ReadOptions = AS_FOUND
) -> SoilingTable:
    """Read a soiling log from a text table or a workbook. `FILE#SHEET` picks a sheet."""
    sheets = read_sheets(path, options)
    spreads = [sheet for sheet in sheets if UNCERTAINTY.matches(sheet.name)]
    weather = [s for s in sheets if labels.says(s.name, f"weather|wetter|meteo|{_RAIN.pattern}")]
    rest = [sheet for sheet in sheets if sheet not in spreads + weather] or sheets
    named = [sheet for sheet in rest if _VALUE.matches(sheet.name)]
    table = choose_table([_upright(sheet) for sheet in named or rest], _TIME)
    times, time_columns = _times(table)
    spots, scales = _spots(table, times, time_columns)
    others = []
    if len(spreads) == 1 and len(sheets) > 1 and (other := find_table(spreads[0], _TIME)):
        _add_spreads(other, spots, scales)
        others.append(other)
    rain = _rain(table, times)
    for sheet in weather if len(sheets) > 1 else ():
        if not rain and (other := find_table(sheet, _TIME)) and other.columns(_RAIN):
            rain = _rain(other, _times(other)[0])
            others.append(other)
    if rain and (rain.times[0].tzinfo is None) != (times[0].tzinfo is None):
        raise InputError(f"{path}: only some sheets state their time zone: give --timezone")
    clean = any(labels.says(text, _CLEANLINESS) for text in (table.sheet.name, *table.headings))
    reflects = any(labels.says(text, REFLECTANCE_WORDS) for text in table.headings)
    return SoilingTable(
        source=os.fspath(path),
        quantity="cleanliness" if clean and not reflects else "reflectance",
        mirrors=tuple(_mirror(table, name, readings) for name, readings in spots.items()),
        rain=rain,
        notes=tuple(note for each in (table, *others) for note in each.notes()),
    )


# For each mirror and time, a [value, standard deviation] for each reading.
_Spots = dict[str, dict[datetime, list[list[float]]]]


def _upright(sheet: Sheet) -> Sheet:
    """The sheet with times running down, where they ran across."""
    for index, row in enumerate(sheet.rows[:20]):
        if sum(map(is_date, row[:20])) > 1:
            below = sheet.rows[index + 1 : index + 3]
            if below and not any(is_date(cell) for other in below for cell in other[:20]):
                turned = sheet.transposed(index)
                turned.rows[0][0] = turned.rows[0][0] if is_date(row[0]) else "time"
                return turned
    return sheet


def _times(table: HandTable) -> tuple[list[datetime], list[int]]:
    """Each row's time, and the columns that it comes from."""
    sample = [table.sheet.rows[row] for row in table.rows[:20]]
    every = range(table.sheet.width)
    headed = table.columns(_TIME)
    dated = [column for column in every if any(is_date(row[column]) for row in sample)]
    if not (found := [column for column in headed if column in dated] or dated or headed):
        raise InputError(f"{table.sheet.source}: no column holds dates")
    clocks = [
        column
        for column in every
        if column != found[0]
        and any(
            is_clock(r[column]) and (column in headed or not is_number(r[column])) for r in sample
        )
    ]
    clocks += [c for c in headed if c != found[0] and labels.fold(table.headings[c]) == "time"]
    if clocks or table.columns(_MIRROR):
        table.fill_down(found[0])
    if clocks and table.columns(_MIRROR):
        # An empty time goes with a merged date only; on a new day it stays empty.
        for above, row in pairwise(table.sheet.rows[index] for index in table.rows):
            if row[clocks[0]] == "" and row[found[0]] == above[found[0]]:
                row[clocks[0]] = above[clocks[0]]
    return table.times(found[0], clocks[0] if clocks else None), [*found, *dated, *clocks]


def _spots(
    table: HandTable, times: list[datetime], time_columns: list[int]
) -> tuple[_Spots, dict[str, Scale]]:
    """The readings of a long or a wide table, and the scale in which each mirror was typed."""
    naming = _naming_column(table, time_columns)
    columns = _reading_columns(table, [*time_columns, naming], long=naming is not None)
    if naming is not None:
        table.fill_down(naming)
        table.check(
            naming, np.array([cell == "" for cell in table.cells(naming)]), "names no mirror"
        )
    spots: _Spots = {}
    scales: dict[str, Scale] = {}
    spellings: dict[str, str] = {}
    for position, (column, spread) in enumerate(columns.items(), 1):
        values, scale = table.fractions(column)
        table.check(column, values == 0, "is no reading; leave the cell empty where there is none")
        sigma = values * np.nan if spread is None else table.fractions_like(spread, column, scale)
        own = _mirror_name(table.headings[column]) or f"mirror {position}"
        if naming is None and own in spots:
            raise InputError(f"{table.sheet.source}: two columns are headed {own!r}")
        names = [own] * len(times) if naming is None else map(cell_text, table.cells(naming))
        for name, time, value, deviation in zip(names, times, values, sigma, strict=True):
            if not np.isnan(value):
                name = spellings.setdefault(name.casefold(), name)
                spots.setdefault(name, {}).setdefault(time, []).append([value, deviation])
                scales[name] = scale
    return spots, scales


def _naming_column(table: HandTable, time_columns: list[int]) -> int | None:
    """The column that names the mirrors of a long table."""
    free = [column for column in table.columns(_MIRROR) if column not in time_columns]
    for column in sorted(free, key=lambda c: labels.says(table.headings[c], "^(name|id)$")):
        cells = [cell_text(cell) for cell in table.cells(column)]
        # A column of readings may be headed "Mirror" too, and a column of row numbers "ID".
        readings = any(is_number(cell) and not cell.isdecimal() for cell in cells)
        if (not readings or table.columns(_VALUE)) and len(set(cells)) < len(cells):
            return column
        if not any(map(is_number, cells)):
            return column
    for column, heading in enumerate(table.headings):
        cells = [cell_text(cell) for cell in table.cells(column)]
        if column not in time_columns and not _NO_MIRROR.matches(heading) and all(cells):
            stamps = {tuple(table.sheet.rows[row][c] for c in time_columns) for row in table.rows}
            if (
                len(stamps) < len(cells)
                and all(table.filled(column))
                and not any(map(is_number, cells))
            ):
                table.sheet.note(f"column {column + 1} is taken to name the mirrors")
                return column
    return None


def _reading_columns(
    table: HandTable, taken: Sequence[int | None], long: bool
) -> dict[int, int | None]:
    """Each column of readings, with the column of its standard deviations."""
    headings = table.headings
    free = [c for c in range(len(headings)) if c not in taken and any(table.filled(c))]
    numeric = [column for column in free if any(map(is_number, table.cells(column)))]
    spreads = [column for column in numeric if UNCERTAINTY.matches(headings[column])]
    found = [
        column
        for column in numeric
        if column not in spreads
        and (headings[column] or not any(headings))
        and not _MIRROR.matches(headings[column] if long or len(numeric) > 1 else "")
        and (_VALUE.matches(headings[column]) or not _NO_MIRROR.matches(headings[column]))
    ]
    # Reflectance is preferred to a cleanliness worked out from it, and readings to their mean.
    for derived in (_CLEANLINESS, _SUMMARY):
        found = [column for column in found if not labels.says(headings[column], derived)] or found
    if long:
        found = [column for column in found if _VALUE.matches(headings[column])] or found
    if not found:
        names = listing(repr(heading) for heading in headings if heading) or "none"
        raise InputError(
            f"{table.sheet.source}: no column holds readings; the headings are {names}"
        )
    if long and len(found) > 1:
        names = listing(repr(headings[column]) for column in found)
        if not all(re.search(r"[0-9]\W*$", headings[column]) for column in found) or any(
            labels.says(headings[column], r"\b(nm|mrad|deg)\b|[0-9]{2}") for column in found
        ):
            raise InputError(f"{table.sheet.source}: several columns may be the reading: {names}")
        table.sheet.note(f"{names} are read as spots on one mirror")
    pairs = {column: _spread_of(column, found, spreads, headings) for column in found}
    used = {*pairs, *pairs.values(), *table.columns(_RAIN)}
    if unused := [headings[c] or f"column {c + 1}" for c in free if c not in used]:
        table.sheet.note(f"columns not used: {listing(unused)}")
    return pairs


def _spread_of(
    column: int, found: list[int], spreads: list[int], headings: list[str]
) -> int | None:
    """The column of deviations that bears a mirror's name, or else stands next to it."""

    def stem(index: int) -> str:
        text = re.sub(
            rf"{labels.UNCERTAINTY}|%|\b(mean|avg|dev)\b", " ", labels.fold(headings[index])
        )
        return "".join(text.split())

    named = [spread for spread in spreads if stem(spread) == stem(column) or len(found) == 1]
    beside = column + 1 in spreads and not stem(column + 1)
    return named[0] if named else column + 1 if beside else None


def _mirror_name(heading: str) -> str:
    return re.sub(r"\s*[\[(](%|-)[\])]$|\s+%$", "", heading[:200])


def _add_spreads(table: HandTable, spots: _Spots, scales: dict[str, Scale]) -> None:
    """Take standard deviations from a sheet laid out as the readings are."""
    times, _ = _times(table)
    for column, heading in enumerate(table.headings):
        if (name := _mirror_name(heading)) in spots:
            sigma = table.fractions_like(column, column, scales[name])
            for time, deviation in zip(times, sigma, strict=True):
                for reading in spots[name].get(time, ()):
                    reading[1] = deviation


def _mirror(
    table: HandTable, name: str, spots: dict[datetime, list[list[float]]]
) -> MirrorReadings:
    times = sorted(spots)
    if list(spots) not in (times, times[::-1]):
        table.sheet.note("the times are out of order, and were sorted")
    values, sigma = np.array([spots[time][0] for time in times]).T
    for index, time in enumerate(times):
        if len(readings := [value for value, _ in spots[time]]) > 1:
            table.sheet.note("readings of one mirror at one time are averaged, as spots")
            values[index] = np.mean(readings)
            if len(set(readings)) > 1:
                sigma[index] = np.std(readings, ddof=1)
    return MirrorReadings(name, tuple(times), values, None if np.isnan(sigma).all() else sigma)


def _rain(table: HandTable, times: list[datetime]) -> Rain | None:
    columns = [c for c in table.columns(_RAIN) if any(map(is_number, table.cells(c)))]
    if not columns:
        return None
    values = table.numbers(columns[0])
    known = dict(sorted((t, v) for t, v in zip(times, values, strict=True) if v >= 0))
    rate = labels.says(table.headings[columns[0]], r"intensi|rate|\bmm hr?\b")
    unit: Literal["mm/h", "mm"] = "mm/h" if rate else "mm"
    return Rain(tuple(known), np.array(list(known.values())), unit) if known else None
