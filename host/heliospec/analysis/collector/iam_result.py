"""The result of `iam`: a collector's fits, points and models."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from heliospec.analysis.collector.iam_points import IamPoints
from heliospec.optics.iam import LinearFit, efficiency_loss
from heliospec.optics.iam_models import ModelFit, ashrae, diffuse_modifier
from heliospec.optics.spectrum import FloatArray
from heliospec.presentation.briefs import of_input
from heliospec.presentation.notation import (
    band_text,
    budget_table,
    coverage_text,
    spectra_chart,
    trace,
)
from heliospec.results import Chart, Column, Headline, Key, Result, Series, Table, plus_minus

_FORMS = {
    "radiometric": "Irradiance correction: radiometric, ρ = ρm · E(reference) / E(panel).",
    "printed": "Irradiance correction: Eq. 6 and 7 as printed, ρ = ρm · E(panel) / E(reference).",
    None: "Irradiance correction: none; the reflectances are taken as given.",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class IamResult(Result):
    """K(θ) = 1 - b0 (1/cos θ - 1) of a collector, and other models of the same points.

    `fit` counts the cover's specular reflection if `counts_specular`. Where that was measured,
    `other_fit` is the fit made the other way. `clean` is the test that losses are counted from.
    A run's `standard_fit` is the line for 0° to 60°, through the curve that its points follow.
    """

    points: IamPoints
    tau_alpha: FloatArray
    fit: LinearFit
    counts_specular: bool
    other_fit: LinearFit | None
    models: tuple[ModelFit, ...]
    clean: "IamResult | None" = None
    standard_fit: LinearFit | None = None

    b0 = Key[float]()
    b0_u = Key[float]()
    b0_95 = Key[float]()
    b0_0_to_60_deg = Key[float | None]()
    b0_0_to_60_deg_u = Key[float | None]()
    tau_alpha_n = Key[float]()
    tau_alpha_n_u = Key[float]()
    slope = Key[float]()
    slope_u = Key[float]()
    r2 = Key[float]()
    rmse = Key[float]()
    dof = Key[int]()
    budget = Key[dict[str, Any]]()
    diffuse_modifier = Key[float]()
    form = Key[str | None]()
    band_nm = Key[tuple[float, float] | None]()
    coverage = Key[float | None]()
    excluded = Key[int]()
    incidence_deg = Key[FloatArray]()
    residuals = Key[FloatArray]()
    with_specular = Key[dict[str, Any] | None]()
    without_specular = Key[dict[str, Any] | None]()
    loss = Key[float | None]()
    loss_u = Key[float | None]()
    b0_change = Key[float | None]()
    b0_change_u = Key[float | None]()

    @property
    def title(self) -> str:
        return "Incidence angle modifier"

    def modifier(self, incidence_deg: FloatArray) -> FloatArray:
        """K(θ) of the fitted b0."""
        return ashrae(incidence_deg, self.fit.b0)

    def to_dict(self) -> dict[str, Any]:
        points = self.points
        keys = {
            **_fit_keys(self.fit),
            "budget": self._budget(),
            "diffuse_modifier": diffuse_modifier(self.modifier),
            "form": points.form,
            "band_nm": points.band_nm,
            "coverage": points.coverage,
            "excluded": points.excluded,
            "counts_specular": self.counts_specular,
            "incidence_deg": points.incidence_deg,
            "tau_alpha": self.tau_alpha,
            "residuals": self.fit.residuals,
            "models": {model.model: asdict(model) for model in self.models},
        }
        if standard := self.standard_fit:
            keys |= {"b0_0_to_60_deg": standard.b0, "b0_0_to_60_deg_u": standard.b0_u}
        if self.other_fit:
            fits = {self.counts_specular: self.fit, not self.counts_specular: self.other_fit}
            keys |= {
                "with_specular": _fit_keys(fits[True]),
                "without_specular": _fit_keys(fits[False]),
            }
        if self.clean:
            clean = self.clean.fit
            keys["loss"], keys["loss_u"] = efficiency_loss(self.fit, clean)
            keys["b0_change"] = self.fit.b0 - clean.b0
            keys["b0_change_u"] = math.hypot(self.fit.b0_u, clean.b0_u)
            keys["clean"] = _fit_keys(clean)
        return keys

    def headlines(self) -> Sequence[Headline]:
        fit, points = self.fit, self.points
        band = f", {band_text(points.band_nm)} nm" if points.band_nm else ""
        band += coverage_text(points.coverage)
        return [
            Headline("", f"b0{band}", fit.b0, fit.b0_u),
            Headline("", f"(τα)n{band}", fit.tau_alpha_n, fit.tau_alpha_n_u),
        ]

    def brief(self) -> Sequence[Table | str]:
        fit, points = self.fit, self.points
        subject = of_input([points.name])
        if points.sample:
            subject = f" of {points.sample} ({points.name.replace(':', ' ', 1)})"
        lines = [
            f"The incidence angle modifier{subject} has "
            f"b0 = {plus_minus(fit.b0, fit.b0_u, 'z.4f')}.",
            f"At normal incidence, (τα)n is {plus_minus(fit.tau_alpha_n, fit.tau_alpha_n_u)}.",
            f"The fit is to {fit.dof + 2} points from {points.incidence_deg.min():.0f}° to "
            f"{points.incidence_deg.max():.0f}°, with R² = {fit.r2:.3f}.",
        ]
        if self.other_fit:
            other = "Without" if self.counts_specular else "With"
            lines.append(
                f"{other} the cover's specular reflection, b0 is {self.other_fit.b0:z.4f}."
            )
        return [*lines, *self._limits_and_loss()]

    def tables(self) -> Sequence[Table]:
        columns = [
            Column("Fit"),
            *(Column(h, "z.4f") for h in ("b0", "u(b0)", "(τα)n", "u((τα)n)")),
        ]
        fits = [
            (name, fit.b0, fit.b0_u, fit.tau_alpha_n, fit.tau_alpha_n_u, fit.r2, fit.rmse)
            for name, fit in self._fits().items()
        ]
        return [
            Table(self.title, [*columns, Column("R²", ".3f"), Column("RMSE", ".4f")], fits),
            self._points_table(),
            self._models_table(),
            budget_table({"u(b0)": self._budget()}),
        ]

    def charts(self) -> Sequence[Chart]:
        angles, fit = self.points.incidence_deg, self.fit
        x = 1 / np.cos(np.radians(angles)) - 1
        ends = np.array([0.0, x.max()])
        traces = []
        for name, each in self._fits().items():
            if self.clean is None or each is not self.clean.fit:
                measured = each.tau_alpha_n + each.slope * x + each.residuals
                traces.append(Series("", x, measured, style="points", group=name))
            line = each.tau_alpha_n + each.slope * ends
            label = f"{name}: b0 = {plus_minus(each.b0, each.b0_u, 'z.4f')}"
            traces.append(
                Series(label, ends, line, style="line" if each is fit else "dashed", group=name)
            )
        residuals = [Series("", x, fit.residuals, style="points", group=traces[0].group)]

        sweep = np.linspace(0, 90, 181)
        curves = [
            Series(
                "Measured",
                np.abs(angles),
                self.tau_alpha / fit.tau_alpha_n,
                style="points",
                group="b0",
            )
        ]
        curves.append(Series("ashrae", sweep, self.modifier(sweep), group="b0"))
        curves += [Series(m.model, sweep, m.modifier(sweep), style="dashed") for m in self.models]
        charts = [
            Chart("Linear fit", "1/cos θ − 1", "τα", traces, residuals),
            Chart("The modifier by each model", "Incidence (°)", "K", curves),
        ]
        if spectra := self.points.spectra:
            charts.append(
                spectra_chart("Corrected reflectance", [trace(s.name, s) for s in spectra])
            )
        return charts

    def statements(self) -> Sequence[str]:
        fit, points = self.fit, self.points
        return [
            f"b0 is from {fit.b0 - fit.b0_95:z.4f} to {fit.b0 + fit.b0_95:z.4f} at 95% "
            f"confidence, from {fit.dof + 2} points with τα = 1 - ρ (Tian et al. 2020).",
            _FORMS[points.form],
            *self._limits_and_loss(),
        ]

    def _limits_and_loss(self) -> list[str]:
        fit, points, lines = self.fit, self.points, []
        if points.from_run:
            lines.append("Glass curves away from the line, so b0 holds for this test's angles.")
        if standard := self.standard_fit:
            lines[-1] += f" For 0° to 60° it is {plus_minus(standard.b0, standard.b0_u, 'z.4f')}."
        if points.band_nm and points.coverage is not None and points.coverage < 1:
            lines.append(
                f"The figures are for {band_text(points.band_nm)} nm, which is "
                f"{points.coverage:.1%} of the solar weight, and not for the full spectrum."
            )
        if points.specular is None:
            lines.append(
                "No specular reading was given. If ρ was read along the normal, it lacks the "
                "cover's specular reflection, which grows with angle, and b0 is understated."
            )
        if self.clean:
            loss, loss_u = efficiency_loss(fit, self.clean.fit)
            lines.append(
                "Against the clean test, (τα)n has lost "
                f"{plus_minus(loss, loss_u, 'z.2%')}. Light that "
                "dust or the cover absorbs is not reflected, so the true loss can be greater."
            )
        return lines

    def _budget(self) -> dict[str, float]:
        return {name: u for name, u in self.fit.b0_budget.items() if u > 0}

    def _fits(self) -> dict[str, LinearFit]:
        names = {True: "With specular", False: "Without specular"}
        fits = {"This test": self.fit}
        if self.other_fit:
            fits = {
                names[self.counts_specular]: self.fit,
                names[not self.counts_specular]: self.other_fit,
            }
        return fits | ({"Clean test": self.clean.fit} if self.clean else {})

    def _points_table(self) -> Table:
        points = self.points
        specular = (
            np.full(len(self.tau_alpha), np.nan) if points.specular is None else points.specular
        )
        values = [points.incidence_deg, points.reflectance, specular, self.tau_alpha]
        values += [self.tau_alpha / self.fit.tau_alpha_n, self.fit.residuals]
        columns = [Column("Incidence (°)", ".1f")]
        columns += [Column(heading, ".4f") for heading in ("ρ", "ρ specular", "τα", "K")]
        columns.append(Column("Residual", "+z.4f"))
        return Table("Points", columns, np.column_stack(values).tolist(), detail=len(specular) > 40)

    def _models_table(self) -> Table:
        fit = self.fit
        rows = [("ashrae", "b0", fit.b0, fit.b0_u, fit.rmse, diffuse_modifier(self.modifier), "")]
        rows += [
            (
                m.model,
                m.parameter,
                m.value,
                m.value_u,
                m.rmse,
                m.diffuse,
                "doesn't fit" * m.at_limit,
            )
            for m in self.models
        ]
        columns = [Column("Model"), Column("Parameter")]
        columns += [Column(heading, "z.4f") for heading in ("Value", "u", "RMSE", "Diffuse K")]
        return Table("Models", [*columns, Column("Remark")], rows)


def _fit_keys(fit: LinearFit) -> dict[str, Any]:
    names = "b0 b0_u b0_95 tau_alpha_n tau_alpha_n_u slope slope_u r2 rmse dof"
    return {name: getattr(fit, name) for name in names.split()}
