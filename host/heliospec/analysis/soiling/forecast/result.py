"""The result of `forecast`."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from heliospec.optics.spectrum import FloatArray
from heliospec.results import Chart, Column, Headline, Key, Result, Series, Table

if TYPE_CHECKING:
    from pandas import DataFrame

Basis = Literal["dust", "recent rate", "training rate"]

_COVERAGE_FACTOR = 1.96
_MOST_CHARTED = 8


@dataclass(frozen=True, eq=False)
class MirrorForecast:
    """One mirror's cleanliness from its last reading on, and the readings before that."""

    name: str
    times: Sequence[datetime]
    cleanliness: FloatArray
    cleanliness_u: FloatArray
    basis: Basis
    past_times: Sequence[datetime]
    past_cleanliness: FloatArray

    @property
    def interval(self) -> tuple[FloatArray, FloatArray]:
        """The lower and upper limits of the 95 % interval."""
        half = _COVERAGE_FACTOR * self.cleanliness_u
        return np.maximum(self.cleanliness - half, 0), self.cleanliness + half

    def falls_below(self, threshold: float) -> datetime | None:
        """The first time at which the forecast is under a cleanliness."""
        below = np.flatnonzero(self.cleanliness < threshold)
        return self.times[below[0]] if below.size else None


@dataclass(frozen=True, kw_only=True, eq=False)
class ForecastResult(Result):
    """The cleanliness to come of each mirror. `periods` counts those that it was learnt from."""

    source: str
    mirrors: Sequence[MirrorForecast]
    threshold: float
    periods: int
    drivers: Sequence[str]

    rows_key = "mirrors"
    name = Key[str]()
    times = Key[Sequence[datetime]]()
    cleanliness = Key[FloatArray]()
    cleanliness_u = Key[FloatArray]()
    basis = Key[Basis]()
    threshold_time = Key[datetime | None]()

    @property
    def title(self) -> str:
        return "Forecast of cleanliness"

    def to_dict(self) -> dict[str, Any]:
        keys = "name", "times", "cleanliness", "cleanliness_u", "basis"
        mirrors = [
            {key: getattr(m, key) for key in keys}
            | {"threshold_time": m.falls_below(self.threshold)}
            for m in self.mirrors
        ]
        own = {key: getattr(self, key) for key in ("source", "threshold", "periods", "drivers")}
        return {"mirrors": mirrors, **own}

    def to_frame(self) -> "DataFrame":
        """A row for each mirror and time."""
        curve = ["times", "cleanliness", "cleanliness_u"]
        return (
            super().to_frame()[["name", *curve]].explode(curve, ignore_index=True).infer_objects()
        )

    def headlines(self) -> Sequence[Headline]:
        m = min(self.mirrors, key=lambda m: m.cleanliness[-1])
        quantity = f"Cleanliness forecast for {m.times[-1]:%Y-%m-%d}"
        return [Headline(m.name, quantity, m.cleanliness[-1], m.cleanliness_u[-1])]

    def tables(self) -> Sequence[Table]:
        columns = [
            *(Column("Mirror"), Column("At the start", ".3f"), Column("Forecast for")),
            *(Column("Cleanliness", ".3f"), Column("95 % interval")),
            Column(f"Under {self.threshold:g} from"),
        ]
        ends = [
            (
                *(m.name, m.cleanliness[0], m.times[-1], m.cleanliness[-1]),
                " to ".join(f"{min(limit[-1], 1):.3f}" for limit in m.interval),
                m.falls_below(self.threshold),
            )
            for m in self.mirrors
        ]
        points = (
            (m.name, *point)
            for m in self.mirrors
            for point in zip(m.times, m.cleanliness, m.cleanliness_u, strict=True)
        )
        headings = (
            Column("Mirror"),
            Column("Time"),
            Column("Cleanliness", ".4f"),
            Column("u", ".4f"),
        )
        return [Table(self.title, columns, ends), Table("Forecast", headings, points, detail=True)]

    def charts(self) -> Sequence[Chart]:
        return [
            Chart(
                m.name,
                "Time",
                "Cleanliness",
                [
                    Series("Readings", m.past_times, m.past_cleanliness, style="points"),
                    Series("Forecast", m.times, m.cleanliness, group="forecast"),
                    Series(
                        "95 % interval",
                        m.times,
                        m.cleanliness,
                        _COVERAGE_FACTOR * m.cleanliness_u,
                        "band",
                        "forecast",
                    ),
                ],
            )
            for m in sorted(self.mirrors, key=lambda m: m.cleanliness[-1])[:_MOST_CHARTED]
        ]

    def statements(self) -> Sequence[str]:
        if not any(m.basis == "dust" for m in self.mirrors):
            return ["The forecast assumes that no mirror is washed."]
        periods = f"{self.periods} earlier period{'s' * (self.periods != 1)}"
        drivers = " and ".join(filter(None, (", ".join(self.drivers[:-1]), self.drivers[-1])))
        return [
            f"The forecast follows the {drivers}. It is learnt from {periods}, "
            "and assumes that no mirror is washed."
        ]
