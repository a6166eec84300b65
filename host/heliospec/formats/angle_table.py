"""A mirror's reflectance against incidence angle: unpolarised, or for s and p light."""

import os
from dataclasses import dataclass

import numpy as np

from heliospec.formats import labels
from heliospec.formats.options import AS_FOUND, ReadOptions
from heliospec.formats.tables import (
    REFLECTANCE_WORDS,
    UNCERTAINTY,
    Heading,
    choose_table,
    name_bare_columns,
    read_sheets,
)
from heliospec.optics.spectrum import FloatArray

_ANGLE = Heading(
    "incidence angle",
    r"inciden|einfall|\b(aoi|theta)\b|θ|^(angle|winkel|angulo)",
    f"accept|{REFLECTANCE_WORDS}|{labels.UNCERTAINTY}",
)
_S = Heading("s reflectance", r"\b(r?s|te)\b|perpendic|senkrecht", labels.UNCERTAINTY)
_P = Heading("p reflectance", r"\b(r?p|tm)\b|parallel", labels.UNCERTAINTY)
_REFLECTANCE = Heading("reflectance", f"{REFLECTANCE_WORDS}|(un|non ?)pol", labels.UNCERTAINTY)


@dataclass(frozen=True, eq=False)
class AngleTable:
    """One entry for each reading, as fractions. An uncertainty that isn't stated is NaN."""

    source: str
    incidence_deg: FloatArray
    reflectance: FloatArray
    reflectance_u: FloatArray
    s: FloatArray | None = None
    p: FloatArray | None = None
    notes: tuple[str, ...] = ()


def read_angle_table(path: str | os.PathLike[str], options: ReadOptions = AS_FOUND) -> AngleTable:
    """Read reflectances at several angles. With s and p, the unpolarised one is their mean."""
    table = choose_table(read_sheets(path, options), _ANGLE)
    name_bare_columns(table, "incidence angle", "reflectance")
    angle, polarised = table.require(_ANGLE), bool(table.columns(_S) and table.columns(_P))
    columns = [table.require(heading) for heading in ((_S, _P) if polarised else (_REFLECTANCE,))]
    table.drop_incomplete(angle, *columns)
    values, scales = zip(*map(table.fractions, columns), strict=True)
    u = np.full(len(table.rows), np.nan)
    if (spread := table.find(UNCERTAINTY)) is not None:
        u = table.fractions_like(spread, columns[0], scales[0])
    angles = table.numbers(angle)
    if labels.says(table.label(angle), r"\b(rad|radians?)\b"):
        angles = np.degrees(angles)
    table.check(angle, (angles < 0) | (angles >= 90), "is no incidence angle, from 0 to under 90°")
    s, p = values if polarised else (None, None)
    return AngleTable(os.fspath(path), angles, np.mean(values, axis=0), u, s, p, table.notes())
