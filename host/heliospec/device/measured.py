"""The result of a test with an instrument: its stored run, and that run's analysis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from heliospec.analysis.reflectance.cleanliness_result import CleanlinessResult
from heliospec.analysis.reflectance.read import Spectra
from heliospec.optics.spectrum import Spectrum
from heliospec.presentation.briefs import angles_text, subject_of
from heliospec.results import Chart, Headline, Key, Result, Table, plus_minus

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, kw_only=True)
class Measured(Result):
    """A stored run, and what was found from it. Every key of the `analysis` is this result's too.

    Attributes:
        run: The run's number in the store.
        name: The sample's name.
        analysis: The result of `conic` for a mirror, `iam` for a collector, or `read` for light.
        comparison: The result of `cleanliness`, where a mirror was compared with a clean one. Its
            keys are this result's too. Those that the analysis also has get `cleanliness_` before
            them, as in `cleanliness_incidence_deg`.
        clean_run: The number of the clean mirror's run.
        threshold: The cleanliness at which a wash is due.
    """

    run: int
    name: str
    analysis: Result
    comparison: CleanlinessResult | None = None
    clean_run: int | None = None
    threshold: float | None = None

    value = Key[float | None]()
    value_u = Key[float | None]()
    magnification = Key[float | None]()
    b0 = Key[float | None]()
    b0_u = Key[float | None]()
    below_threshold = Key[bool | None]()
    cleanliness = Key[float | None]()
    cleanliness_u = Key[float | None]()
    cleanliness_acceptance_mrad = Key[float | None]()
    cleanliness_band_nm = Key[tuple[float, float] | None]()
    cleanliness_budget = Key[dict[str, float] | None]()
    cleanliness_coverage = Key[float | None]()
    cleanliness_incidence_deg = Key[float | None]()
    clean = Key[float | None]()
    clean_u = Key[float | None]()
    soiled = Key[float | None]()
    soiled_u = Key[float | None]()
    solar_estimate = Key[float | None]()
    solar_estimate_u = Key[float | None]()
    conversion = Key[dict[str, float] | None]()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "analysis":
            raise AttributeError(name)
        return getattr(self.analysis, name)

    @property
    def title(self) -> str:
        return f"{self.name}: {self.analysis.title}"

    def to_dict(self) -> dict[str, Any]:
        keys = {"run": self.run, "name": self.name, **self.analysis.to_dict()}
        if self.comparison is None or self.threshold is None:
            return keys
        compared = self.comparison.to_dict().items()
        return {
            **keys,
            **{f"cleanliness_{key}" if key in keys else key: value for key, value in compared},
            "clean_run": self.clean_run,
            "threshold": self.threshold,
            "below_threshold": self.comparison.cleanliness < self.threshold,
        }

    def brief(self) -> Sequence[Table | str]:
        if isinstance(self.analysis, Spectra):
            found: Sequence[Table | str] = _light(self.name, self.analysis.spectra[0])
        else:
            found = self.analysis.brief()
        if self.solar_estimate is not None:
            estimate = plus_minus(self.solar_estimate, self.solar_estimate_u)
            found = [*found, f"Extrapolated to 320-2500 nm, the cleanliness would be {estimate}."]
        return [*self._verdict(), *found, self._stored()]

    def tables(self) -> Sequence[Table]:
        if self.comparison is None:
            return self.analysis.tables()
        figures, budget = self.comparison.tables()
        budget = replace(budget, title=f"{budget.title} of the cleanliness")
        return [figures, *self.analysis.tables(), budget]

    def headlines(self) -> Sequence[Headline]:
        figures = (figure for part in self._parts() for figure in part.headlines())
        return [figure._replace(subject=figure.subject or self.name) for figure in figures]

    def to_frame(self) -> "DataFrame":
        """The analysis's frame. With a clean mirror, each row also has the comparison's keys."""
        frame = self.analysis.to_frame()
        if self.comparison is None:
            return frame
        keys, own = self.to_dict(), self.analysis.to_dict()
        added = {key: [value] * len(frame) for key, value in keys.items() if key not in own}
        return frame.assign(**added)

    def charts(self) -> Sequence[Chart]:
        return [chart for part in self._parts() for chart in part.charts()]

    def statements(self) -> Sequence[str]:
        lines = dict.fromkeys(line for part in self._parts() for line in part.statements())
        return [*self._verdict(), *lines, self._stored()]

    def _parts(self) -> list[Result]:
        return [self.comparison, self.analysis] if self.comparison else [self.analysis]

    def _stored(self) -> str:
        return f"It is stored as run {self.run}."

    def _verdict(self) -> list[str]:
        if not (compared := self.comparison):
            return []
        clean = compared.clean.spectra
        side = "under" if self.below_threshold else "not under"
        return [
            f"The cleanliness of {self.name} is "
            f"{plus_minus(compared.cleanliness, compared.cleanliness_u)}, which is {side} the "
            f"threshold of {self.threshold:g}.",
            f"That is against {subject_of(clean)} of {clean[0].metadata['time'][:10]}"
            f"{angles_text(compared.incidence_deg, None)}.",
        ]


def _light(name: str, spectrum: Spectrum) -> list[str]:
    band = "{:g}-{:g} nm".format(*spectrum.wavelength_nm[[0, -1]])
    if total := spectrum.metadata.get(band):
        return [f"The irradiance on the plane {name!r} is {total}, over {band} only."]
    return [f"The light on the plane {name!r} was read in {spectrum.quantity}, over {band}."]
