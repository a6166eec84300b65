"""Spectra in any plain table: one or many, side by side, stacked by name, or along rows."""

import re
from bisect import bisect
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from heliospec.errors import InputError
from heliospec.formats import labels, unlabelled
from heliospec.formats.conditions import read_conditions
from heliospec.formats.curve import Curve, named_curves
from heliospec.formats.delimited import is_value, refuse_short_rows
from heliospec.formats.files import listing, quoted
from heliospec.formats.long_spectra import heads_wavelengths, rows_by_sample
from heliospec.formats.numbers import is_number, parse_number, split_plus_minus
from heliospec.formats.sheet import Sheet, cell_text
from heliospec.results import ColumnRoles, Routine

_COMMENT = ("#", "//", "!", "%")
_NOT_WAVELENGTH = r"^(angle|incidence|aoi|theta|acceptance|aperture|time|date|day)\b"
_BAND = r"\d{3,4} ?[-–] ?\d{3,4}(?: ?nm)?"
_TITLE_WORDS = r"(?i)absorbance|^abs\b|irradiance|\bcounts|reflectance|transmittance"
_CONSTANT = r"refractive index|brech(ungs|zahl)|extinction coeff|^[nk]( |$)"
_CONSTANTS_TITLE = r"(?i)refractiveindex\.info|\btabulated (nk|n|k)\b|optical constants"


class NoSpectrumError(InputError):
    """A sheet that is about something else, as a workbook's cover sheet is."""


def read_plain(sheet: Sheet, names_above: bool = False) -> list[Curve]:
    """The spectra of a sheet. With `names_above`, the row over the headings names them."""
    _refuse_bands(sheet)
    sheet = _split_uncertainties(_upright(sheet))
    rows = _data_rows(sheet)
    top, headings = _headings(sheet, rows)
    _rename(sheet, headings)
    _join_split_decimals(sheet, rows, headings)
    refuse_short_rows(sheet, rows)
    _refuse_cells_past_headings(sheet, rows, headings)
    title = " ".join(cell_text(c) for row in sheet.rows[:top][:20] for c in row if c != "")[:500]
    above = sheet.rows[top - 1] if top else [""] * sheet.width
    curves: list[Curve] = []
    read: list[tuple[int, int, int | None, Curve]] = []
    typed = list(headings)
    for name, members in rows_by_sample(sheet, rows, headings).items():
        columns = list(_columns(sheet, members, headings))
        alike = len({headings[y] for _, y, _ in columns}) < len(columns) and any(above[1:])
        paired = names_above or alike or len({x for x, _, _ in columns}) > 1
        first = len(curves)
        for x, y, u in columns:
            curve = _curve(sheet, members, headings, x, y, u)
            if paired and (over := cell_text(above[y]) or cell_text(above[x])):
                curve.name = over
            elif name:
                curve.name = name if len(columns) == 1 else f"{name} {curve.name}"
            _describe(curve, title, headings)
            curves.append(curve)
        if len(columns) > 1:
            from heliospec.formats.spectrum_columns import mark_worked_out

            mark_worked_out(curves[first:])
        read += [(*each, curve) for each, curve in zip(columns, curves[first:], strict=True)]
    if not curves:
        raise NoSpectrumError(f"{sheet.source}: holds wavelengths, and no values beside them")
    if not sheet.options.quantity:
        curves = _without_optical_constants(sheet, curves, title)
    picked = named_curves(curves, sheet.options.columns)
    for curve in curves if picked else ():
        curve.metadata["role"] = "ignored"
        if curve in picked:
            del curve.metadata["role"]
    if picked or any("role" in curve.metadata for curve in curves) or typed != headings:
        from heliospec.formats.spectrum_columns import roles_note

        sheet.notes.append(roles_note(sheet, typed, headings, read))
    else:
        sheet.notes.append(_obvious_roles(sheet, headings, read))
    for curve in curves:
        curve.notes += sheet.notes
    return curves


def _obvious_roles(
    sheet: Sheet, headings: list[str], read: list[tuple[int, int, int | None, Curve]]
) -> ColumnRoles:
    """The roles in a table of which every spectrum is read."""
    roles = {column: "ignored" for column, heading in enumerate(headings) if heading}
    for x, y, u, _ in read:
        roles |= {x: "reading", y: "reading"} | ({} if u is None else {u: "uncertainty"})
    titled = ((headings[c] or f"column {c + 1}", roles[c]) for c in sorted(roles))
    return ColumnRoles.of(str(sheet.path), titled, obvious=True)


def _refuse_bands(sheet: Sheet) -> None:
    """A portable reflectometer gives a few bands, such as 400-540, and no spectrum."""
    top = sheet.rows[:20]
    for cells in (*top, [row[0] for row in top]):
        bands = [c for c in cells[:30] if isinstance(c, str) and re.fullmatch(_BAND, c)]
        ends = [[int(nm) for nm in re.findall(r"\d+", band)] for band in bands]
        wide = sum(250 <= low < high - 20 < 3000 for low, high in ends) > 2
        if wide and not any(heads_wavelengths(row[0]) and cells is row for row in top):
            raise NoSpectrumError(
                f"{sheet.source}: holds values for bands ({listing(bands, 3)}), which are not "
                "read; weighting needs a spectrum, with a value at each wavelength"
            )


def _upright(sheet: Sheet) -> Sheet:
    """The sheet with wavelengths running down, where they ran across."""
    if sheet.width < 12:
        return sheet
    for index, row in enumerate(sheet.rows[:20]):
        numbers = [number.value for cell in row if (number := parse_number(cell)) and cell != ""]
        if len(numbers) < 11:
            continue
        steps = np.diff(numbers)
        below = [other[0] for other in sheet.rows[index + 1 : index + 4]]
        named = bool(below) and not any(map(is_number, below))
        bare = len(sheet.rows) - index <= 3 and max(numbers) > 300
        if (named or bare) and ((steps > 0).all() or (steps < 0).all()):
            turned = sheet.transposed(index)
            if not heads_wavelengths(row[0]) and not is_number(row[0]):
                turned.rows[0][0] = "wavelength"
            return turned
        break
    return sheet


def _split_uncertainties(sheet: Sheet) -> Sheet:
    """The sheet with a column of its own for the second halves of cells such as "95.0 ± 0.2"."""
    sample = sheet.rows[:: len(sheet.rows) // 20 + 1]
    split = [c for c in range(sheet.width) if sum(bool(split_plus_minus(r[c])) for r in sample) > 1]
    if not split:
        return sheet
    rows = [list(row) for row in sheet.rows]
    for column in reversed(split):
        first = next(i for i, row in enumerate(rows) if split_plus_minus(row[column]))
        for index, row in enumerate(rows):
            mark = "±" if index == first - 1 else ""
            row[column : column + 1] = split_plus_minus(row[column]) or (row[column], mark)
    columns = dict(enumerate(sorted([*range(sheet.width), *split])))
    return replace(sheet, rows=rows, origin=(sheet, [(i, columns) for i in range(len(rows))]))


def _data_rows(sheet: Sheet) -> list[int]:
    """The rows of numbers. Text among them is an error, so that no row is lost unseen."""
    sample = sheet.rows[:: len(sheet.rows) // 60 + 1]
    counts = [sum(is_number(row[column]) for row in sample) for column in range(sheet.width)]
    top = sheet.rows[:200]
    headed = (
        c for c, n in enumerate(counts[:9]) if n > 1 and any(heads_wavelengths(r[c]) for r in top)
    )
    enough = 0.6 * max(counts, default=0)
    key = next(headed, next((column for column, n in enumerate(counts) if n >= enough), 0))
    keyed = [is_number(row[key]) for row in sheet.rows]

    def is_full(index: int) -> bool:
        return keyed[index] and sum(map(is_number, sheet.rows[index])) > 1

    every = range(len(keyed))
    last = next(filter(is_full, reversed(every)), None)
    if last is None:
        raise NoSpectrumError(
            f"{sheet.source}: is not a spectrum; it has no two columns of numbers"
        )
    named = [i for i in range(min(last, 200)) if heads_wavelengths(sheet.rows[i][key])]
    # "Starting wavelength: 2500" is a setting, and a table of peaks may follow it.
    heading = next((i for i in named if not cell_text(sheet.rows[i][key]).endswith(":")), 0)
    heading = heading or next(iter(named), 0)
    first = next(filter(is_full, every[heading:]))
    # Rows with a wavelength and no value belong to the data, unless they are a header's numbers.
    while first and keyed[first - 1] and heads_wavelengths(sheet.rows[heading][key]):
        first -= 1
    # Where each scan has wavelengths of its own, the first may end before the others.
    for index in every[first:]:
        row = sheet.rows[index]
        if row[key] == "" and sum(map(is_number, row)) > 1:
            keyed[index], last = True, max(last, index)
    rows = []
    for index in every[max(first - 1, 0) :]:
        row = sheet.rows[index]
        text = cell_text(row[key])
        if keyed[index] and first <= index <= last:
            rows.append(index)
        elif text.startswith(_COMMENT) and not parse_number(text):
            continue
        elif first < index < last:
            if row not in sheet.rows[max(first - 3, 0) : first]:
                raise sheet.error(index, key, "stands where a wavelength should")
        elif re.match(r"[0-9]\S*$", text) and any(map(is_number, row[key + 1 :])):
            raise sheet.error(index, key, "stands where a wavelength should")
        elif index == last + 1:
            sheet.note(
                Routine(f"left out what follows the last value, from {sheet.line(index)} on")
            )
    return rows


def _headings(sheet: Sheet, rows: list[int]) -> tuple[int, list[str]]:
    """Where the headings start, and each column's heading with any row of units under it."""
    first = rows[0]
    near = range(max(first - 4, 0), first)
    top = first
    for index in reversed(near):
        row = sheet.rows[index]
        if any(map(heads_wavelengths, row)) and sum(cell != "" for cell in row) > 1:
            top = index
            # "nm" may be the unit under "Wavelength".
            if len(labels.fold(cell_text(next(filter(heads_wavelengths, row))))) > 2:
                break
        elif top < first:
            break
    if top == first and first:
        filled = [cell != "" for cell in sheet.rows[first - 1]]
        under = [cell != "" for cell in sheet.rows[first]]
        fits = filled == under if sheet.delimiter == " " else any(filled[1:])
        if fits and not all(is_value(c) for c in sheet.rows[first - 1] if c != ""):
            top = first - 1
    columns = zip(*sheet.rows[top:first], strict=True) if top < first else [()] * sheet.width
    headings = [" ".join(filter(None, map(cell_text, cells))).lstrip("# ") for cells in columns]
    if sheet.delimiter == " " and sheet.rows[first].count("") == sheet.width - 2:
        # Spaces part the words of a heading too. With two columns, it is clear whose they are.
        split = 2 if labels.wavelength_unit_of(headings[1]) and any(headings[2:]) else 1
        joined = [" ".join(words).strip() for words in (headings[:split], headings[split:])]
        headings = joined + [""] * (sheet.width - 2)
    return top, headings


def _rename(sheet: Sheet, headings: list[str]) -> None:
    """Apply each OLD=NEW of `ReadOptions.columns`."""
    for entry in sheet.options.columns:
        old, equals, new = entry.partition("=")
        if not equals or labels.fold(entry) in map(labels.fold, headings):
            continue
        found = [
            c for c, heading in enumerate(headings) if labels.fold(heading) == labels.fold(old)
        ]
        if not (found := found or [c for c in range(len(headings)) if old == str(c + 1)]):
            sheet.note(f"has no column {quoted(old)} to read as {quoted(new)}")
        for column in found:
            headings[column] = new.strip()


def _join_split_decimals(sheet: Sheet, rows: list[int], headings: list[str]) -> None:
    """Mend "350,5,0,93", where the comma is both the decimal mark and the separator."""
    if sheet.delimiter != "," or sheet.options.decimal == "point" or sheet.width < 3:
        return
    parts = [[cell_text(cell) for cell in sheet.rows[row] if cell != ""] for row in rows[:1]]
    if not all(part.lstrip("-").isdecimal() for part in parts[0]):
        return
    parts = [[cell_text(cell) for cell in sheet.rows[row] if cell != ""] for row in rows]
    named, widest = sum(map(bool, headings)), max(map(len, parts))
    if widest < 3 or widest <= named + (not headings[0] and named > 0):
        return
    if not all(part.lstrip("-").isdecimal() for row in parts for part in row):
        return
    even = all(len(row) == widest for row in parts)
    if not (even and (sheet.options.decimal == "comma" or named == (widest + 1) // 2)):
        cause = (
            "commas may be both decimal marks and separators: give "
            "`ReadOptions(decimal='point')` or comma"
        )
        raise sheet.error(rows[0], None, cause if even else cause.partition(":")[0] + ", unevenly")
    odd = widest % 2
    for row, cells in zip(rows, parts, strict=True):
        joined = cells[:odd] + [f"{cells[i]}.{cells[i + 1]}e0" for i in range(odd, widest, 2)]
        sheet.rows[row] = [*joined, *[""] * (sheet.width - len(joined))]
    sheet.note(
        Routine(
            "commas are read as both decimal marks and separators; `ReadOptions.decimal` "
            "overrides this"
        )
    )


def _refuse_cells_past_headings(sheet: Sheet, rows: list[int], headings: list[str]) -> None:
    """A stray number past the last column is the other half of a decimal comma, or misplaced."""
    if sheet.delimiter != ",":
        return
    for column in range(2, sheet.width):
        if not headings[column]:
            stray = [row for row in rows if sheet.rows[row][column] != ""]
            if 0 < len(stray) < len(rows) / 4 and is_number(sheet.rows[stray[0]][column]):
                raise sheet.error(stray[0], column, "lies past the last column")


def _columns(
    sheet: Sheet, rows: list[int], headings: list[str]
) -> Iterator[tuple[int, int, int | None]]:
    """The columns of each spectrum: wavelength, value and uncertainty."""
    numeric = [c for c in range(sheet.width) if any(is_number(sheet.rows[r][c]) for r in rows)]
    numeric = [c for c in numeric if not labels.says(headings[c], r"^(notes?|comments?|remarks?)$")]
    if empty := [text for c, text in enumerate(headings) if text and c not in numeric]:
        sheet.note(Routine(f"columns with no numbers were left out: {listing(empty)}"))
    axes = [column for column in numeric if heads_wavelengths(headings[column])]
    if len(numeric) > 2 and numeric[0] not in axes:
        counted = sheet.numbers(rows, numeric[0])
        if axes or (counted[0] in (0, 1) and (np.diff(counted) == 1).all()):
            numeric = numeric[bool((np.diff(counted) == 1).all()) :]
    if not axes and numeric:
        first = numeric[0]
        if labels.says(headings[first], _NOT_WAVELENGTH):
            cause = f"is not a spectrum; its first column is {quoted(headings[first])}"
            raise NoSpectrumError(f"{sheet.source}: {cause}")
        axes = [c for c in numeric if all(sheet.rows[r][c] == sheet.rows[r][first] for r in rows)]
    values = [
        c for c in numeric if c not in axes and not labels.says(headings[c], labels.OTHER_AXIS)
    ]
    spreads = {c for c in values[1:] if labels.says(headings[c], labels.UNCERTAINTY)}
    for column, following in zip(values, [*values[1:], None], strict=False):
        if column not in spreads:
            x = axes[max(bisect(axes, column) - 1, 0)]
            yield x, column, following if following in spreads else None


def _curve(
    sheet: Sheet, rows: list[int], headings: list[str], x: int, y: int, u: int | None
) -> Curve:
    wavelengths, values = sheet.numbers(rows, x), sheet.numbers(rows, y)
    if (lost := np.isnan(wavelengths) & np.isfinite(values)).any():
        raise sheet.error(rows[int(lost.argmax())], y, "has no wavelength")
    kept = np.isfinite(wavelengths)
    curve = Curve(
        wavelengths[kept],
        values[kept],
        x_label=f"{headings[x]} {sheet.unit(rows, x)}".strip(),
        y_label=headings[y],
        name=headings[y],
        column=y + 1,
        scale="percent" if sheet.unit(rows, y) == "%" else None,
    )
    scale = curve.scale or labels.scale_of(curve.y_label)
    # A cell that a spreadsheet shows as 95 % holds 0.95.
    settled = sheet.delimiter or sheet.options.scale or curve.scale
    if not settled and scale == "percent" and sheet.shows_percent(values):
        curve.scale = "fraction"
    elif scale == "percent" and not settled and 0.012 < np.nanmax(values) <= 1.2:
        cause = (
            "is headed percent, and no value passes 1.2: give "
            "`ReadOptions(scale='fraction')` or percent"
        )
        raise InputError(f"{sheet.source}: {quoted(curve.name)} {cause}")
    if labels.quantity_of(curve.y_label) in (None, "reflectance", "transmittance"):
        for place in unlabelled.slipped_points(values)[:3]:
            cause = "is a tenth or ten times the values beside it; has its decimal point slipped?"
            curve.notes.append(
                str(sheet.error(rows[place], y, cause)).removeprefix(f"{sheet.source}, ")
            )
    if u is not None:
        curve.y_u = np.abs(sheet.numbers(rows, u)[kept])
        in_percent = "percent" in (labels.scale_of(headings[u]), sheet.unit(rows, u) and "percent")
        if (
            in_percent
            and scale != "percent"
            and np.nanmax(values) <= 1.5
            and not sheet.shows_percent(curve.y_u)
        ):
            curve.y_u /= 100
    return curve


def _describe(curve: Curve, title: str, headings: list[str]) -> None:
    """Take from the title what the heading doesn't say."""
    curve.metadata["title"] = title
    read_conditions(curve, title)
    if labels.fold(curve.y_label) == "a" and "b" in map(labels.fold, headings):
        curve.y_label = ""  # Samples A and B, and no absorbance.
    if not labels.quantity_of(curve.y_label):
        named = re.findall(_TITLE_WORDS, title)
        if len({word.lower() for word in named}) == 1:
            curve.quantity = labels.quantity_of(named[0])
            curve.notes.append(
                Routine(
                    f"taken as {curve.quantity}, from the title; `ReadOptions.quantity` overrides"
                )
            )


def _without_optical_constants(sheet: Sheet, curves: list[Curve], title: str) -> list[Curve]:
    """Leave out columns of n and k, which their headings, the title or their values give away."""
    named = [curve for curve in curves if labels.says(curve.y_label, _CONSTANT)]
    words = {labels.fold(curve.y_label).partition(" ")[0] for curve in named}
    others = {labels.fold(curve.y_label) for curve in curves}
    if words in ({"n"}, {"k"}) or {"l", "m"} <= others:
        named = []  # Samples that go by letters.
    bare = not any(curve.quantity or labels.quantity_of(curve.y_label) for curve in curves)
    alike = len(curves) > 1 and unlabelled.are_optical_constants(curves[0].y, curves[1].y)
    if len(named) == len(curves) or (bare and (alike or re.search(_CONSTANTS_TITLE, title))):
        raise NoSpectrumError(
            f"{sheet.source}: holds optical constants (n, k), not reflectance; "
            "if that is wrong, give `ReadOptions.quantity`"
        )
    if named:
        sheet.note(
            Routine(f"optical constants were left out: {listing(curve.name for curve in named)}")
        )
    return [curve for curve in curves if not any(curve is each for each in named)]
