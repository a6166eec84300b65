"""From numbers as a file holds them to a Spectrum: units, scale, order, and checks on the values.

Every format goes through here, so the same rules hold for all.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from heliospec.errors import InputError
from heliospec.formats import labels, unlabelled
from heliospec.formats.files import quoted
from heliospec.formats.options import ReadOptions, Scale
from heliospec.optics.spectrum import RATIOS, FloatArray, Quantity, Spectrum
from heliospec.results import ColumnRoles, Routine

_NM_PER_UNIT = {"nm": 1.0, "um": 1000.0, "angstrom": 0.1}
_SHORTEST_NM, _LONGEST_NM = 100.0, 200_000.0
# Under this, an unlabelled spectrum is no mirror or clear glass, and may well be an absorbance.
_DARK = 0.5

OUTSIDE_RANGE = "values lie outside 0 to 1"


@dataclass(eq=False)
class Curve:
    """One spectrum as a reader found it. An empty name stands for the file's own.

    The labels are the file's own words for its axes. A reader that knows the quantity or the
    scale from the format itself sets those instead. `column` is its position in a table, from 1.
    """

    x: FloatArray
    y: FloatArray
    x_label: str = ""
    y_label: str = ""
    name: str = ""
    y_u: FloatArray | None = None
    quantity: Quantity | None = None
    scale: Scale | None = None
    incidence_deg: float | None = None
    acceptance_mrad: float | None = None
    geometry: Literal["hemispherical", "specular"] | None = None
    metadata: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    column: int | None = None

    def expect_points(self, stated: float | None) -> None:
        """Compare the number of points with the number that the header states."""
        if stated is not None and stated != len(self.x):
            self.notes.append(f"the header states {stated:g} points, and {len(self.x)} were read")


def named_curves(curves: Sequence[Curve], entries: Sequence[str]) -> list[Curve]:
    """The curves that `ReadOptions.columns` picks, by heading or else by position."""
    found = []
    for name in (labels.fold(entry) for entry in entries):
        headed = [c for c in curves if name in (labels.fold(c.name), labels.fold(c.y_label))]
        found += headed or [curve for curve in curves if name == str(curve.column)]
    return [curve for curve in curves if curve in found]


def to_spectrum(curve: Curve, path: str, options: ReadOptions) -> Spectrum:
    """A curve in nm and fractions, ascending, with a note of each assumption."""
    place = f"{path}#{curve.name}" if curve.name else path
    notes = list(curve.notes)
    x, y, y_u = _ascending(curve, place, notes)
    if not (known := y[np.isfinite(y)]).size:
        raise InputError(f"{place}: holds no values")
    assumed: dict[str, str] = {}
    wavelength_nm = _in_nm(x, curve.x_label, place, options, assumed)
    quantity = _quantity(curve, known, options, notes)
    scale = stated = None
    if quantity in RATIOS:
        unnamed = quantity == "ratio" and not options.quantity
        stated = options.scale or curve.scale or labels.scale_of(curve.y_label)
        scale = stated or _likely_scale(known, place, unnamed)
        if unnamed:
            assumed["quantity"] = "reflectance or transmittance"
        if not stated:
            assumed["scale"] = "percent" if scale == "percent" else "fractions"
        if scale == "percent":
            y, y_u, known = y / 100, None if y_u is None else y_u / 100, known / 100
        if unnamed and not stated and np.count_nonzero(known < _DARK) > len(known) / 2:
            notes.append(
                "CHECK THE QUANTITY: the file doesn't name it, the values are too low for a "
                "mirror, and an absorbance would look the same; `ReadOptions.quantity` settles it"
            )
        notes += _value_warnings(known, scale if not options.scale else None)
    if assumed:
        overrides = ", ".join(f"`ReadOptions.{name}`" for name in assumed)
        notes.append(
            Routine(f"assumed {', '.join(assumed.values())}; to override, give {overrides}")
        )
    if len(known) < len(y):
        notes.append(f"{len(y) - len(known)} of {len(y)} values are missing")
    return Spectrum(
        name=curve.name or os.path.splitext(os.path.basename(path))[0],
        quantity=quantity,
        wavelength_nm=wavelength_nm,
        values=y,
        values_u=y_u,
        incidence_deg=curve.incidence_deg,
        acceptance_mrad=curve.acceptance_mrad,
        geometry=curve.geometry,
        source=path,
        metadata={key: value for key, value in curve.metadata.items() if value},
        notes=tuple(sorted(dict.fromkeys(notes), key=lambda note: isinstance(note, ColumnRoles))),
        file_scale=scale,
        scale_stated=bool(stated),
    )


def _ascending(
    curve: Curve, place: str, notes: list[str]
) -> tuple[FloatArray, FloatArray, FloatArray | None]:
    x, y, y_u = curve.x, curve.y, curve.y_u
    if len(x) < 2:
        raise InputError(f"{place}: a spectrum needs two wavelengths or more")
    if not np.abs(x).max() < 1e15 or (np.abs(y) > 1e100).any():
        raise InputError(f"{place}: a wavelength is missing, or a number is out of all range")
    steps = np.diff(x)
    if (rising := bool((steps > 0).all())) or (steps < 0).all():
        order = slice(None, None, 1 if rising else -1)
        return x[order], y[order], None if y_u is None else y_u[order]
    unique, group = np.unique(x, return_inverse=True)
    mean = _group_means(y, group)
    repeats = len(x) - len(unique)
    if len(x) > 4 and not repeats and abs(np.sign(steps[1:]).sum()) == len(x) - 2:
        raise InputError(
            f"{place}: the first wavelength, {x[0]:g}, is out of order; is it a title?"
        )
    if len(unique) < 2 or (repeats > len(x) / 5 and np.any(np.abs(mean[group] - y) > 1e-9)):
        raise InputError(
            f"{place}: {repeats} of {len(x)} wavelengths repeat; "
            "give each scan a column of its own, or add a column that names the sample"
        )
    if repeats:
        notes.append(Routine(f"{repeats} repeated wavelengths were averaged"))
    if (steps > 0).any() and (steps < 0).any():
        turn = x[1:][np.argmax(steps * np.sign(np.median(steps)) < 0)]
        notes.append(f"the wavelengths are out of order at {turn:g}, and were sorted")
    return unique, mean, None if y_u is None else _group_means(y_u, group)


def _group_means(values: FloatArray, group: np.ndarray) -> FloatArray:
    known = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return np.bincount(group, np.where(known, values, 0)) / np.bincount(group, known)


def _in_nm(
    x: FloatArray, label: str, place: str, options: ReadOptions, assumed: dict[str, str]
) -> FloatArray:
    unit = options.wavelength_unit or labels.wavelength_unit_of(label)
    if not unit:
        if labels.says(label, labels.OTHER_AXIS):
            raise InputError(f"{place}: the x axis is {quoted(label)}; export it against nm")
        unit = "um" if x[0] < 3 and x[-1] <= 200 else "nm"
        if x[0] >= 1500 and x[-1] > 4000:
            unit = "angstrom"
        assumed["wavelength_unit"] = {"nm": "nm", "um": "µm", "angstrom": "ångström"}[unit]
    wavelength_nm = x if unit == "nm" else np.round(x * _NM_PER_UNIT[unit], 9)
    if wavelength_nm[0] < _SHORTEST_NM or wavelength_nm[-1] > _LONGEST_NM:
        raise InputError(
            f"{place}: {x[0]:g} to {x[-1]:g} are not optical wavelengths in {unit}; "
            "if this is a spectrum, give `ReadOptions.wavelength_unit`"
        )
    return wavelength_nm


def _quantity(curve: Curve, values: FloatArray, options: ReadOptions, notes: list[str]) -> Quantity:
    """The user's word, or else the file's, unless the values show otherwise."""
    if options.quantity:
        return options.quantity
    quantity = curve.quantity or labels.quantity_of(curve.y_label) or "ratio"
    if quantity in RATIOS and unlabelled.are_counts(values):
        notes.append("the values are too large for a ratio, and are taken as counts")
        return "counts"
    scaled = options.scale or curve.scale or labels.scale_of(curve.y_label)
    if quantity == "ratio" and not scaled and unlabelled.fades_like_absorbance(values):
        notes.append(
            "taken as absorbance: it has no label, and fades to 0 at its long end, as no "
            "reflectance does; `ReadOptions.quantity` overrides this"
        )
        return "absorbance"
    return quantity


def _likely_scale(values: FloatArray, place: str, unnamed: bool) -> Scale:
    if scale := unlabelled.likely_scale(values):
        return scale
    high = np.count_nonzero(values > unlabelled.HIGHEST_FRACTION)
    raise InputError(
        f"{place}: {high} of {len(values)} values pass {unlabelled.HIGHEST_FRACTION:g}, up to "
        f"{values.max():.3g}, which fits both fractions and percent: give `ReadOptions.scale`"
        + (", or `ReadOptions(quantity='absorbance')`" if unnamed else "")
    )


def _value_warnings(fractions: FloatArray, scale: Scale | None) -> list[str]:
    """Warnings about values that don't fit a reflectance or a transmittance."""
    low, high = fractions.min(), fractions.max()
    if scale == "percent" and 0.002 < high <= 0.012:
        return [
            "no value passes 1.2 %; if they are fractions, give `ReadOptions(scale='fraction')`"
        ]
    if low >= -0.05 and high <= 1.05:
        return []
    wild = np.count_nonzero((fractions < -0.05) | (fractions > 1.05))
    return [f"{wild} of {len(fractions)} {OUTSIDE_RANGE}, from {low:.3g} to {high:.3g}"]
