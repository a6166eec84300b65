"""The incidence angle modifier of a collector, from its reflectance (Tian et al. 2020)."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from heliospec.analysis.collector.iam_points import IamPoints, IamSource, load_points
from heliospec.analysis.collector.iam_result import IamResult
from heliospec.errors import InputError
from heliospec.formats.options import AS_FOUND, ReadOptions
from heliospec.optics.iam import MIN_CURVE_POINTS, Form, LinearFit, fit_linear
from heliospec.optics.iam_models import MODELS, fit_model
from heliospec.optics.solar import Band
from heliospec.optics.spectrum import FloatArray
from heliospec.results import about
from heliospec.sources.names import DEFAULT_DB

__all__ = ["IamPoints", "IamResult", "iam"]

MIN_SPAN_DEG = 30.0  # Of the 0-60° that the method asks for.
MIN_LARGEST_DEG = 45.0
MAX_LINEAR_DEG = 70.0
STANDARD_DEG = np.linspace(0, 60, 7)

# Assumed standard uncertainties of a run, relative.
LINEARITY_U = 0.001  # A calibrated head's, between the sun and its dim image in the cover.
COSINE_U = 0.005  # The diffuser's departure from the cosine law at 60°.
POLARISATION_U = 0.01  # How far the head favours the polarisation that the cover reflects.
BOW_U = 0.04  # A cover's magnification along its normal, if it isn't measured: R = 60 m.
DARK_U = 0.0005  # Absolute: how far a dark signal that drifts moves a black panel's reflectance.
SKY_SHARE = 0.1  # The part of a clear day's light on the panel that is not beam.


def iam(
    source: IamSource,
    *,
    form: Form = "radiometric",
    specular: bool = True,
    clean: IamSource | None = None,
    band: Band = "solar",
    incidence_u_deg: float | None = None,
    scale_u: float | None = None,
    db: str = DEFAULT_DB,
    options: ReadOptions = AS_FOUND,
) -> IamResult:
    """Fit the incidence angle modifier K = 1 - b0 (1/cos θ - 1) to a collector's reflectance.

    A table's uncertainties are the paper's standard errors. A run's hold for the run's own angles.
    Glass does not follow the line, so other angles give another b0. To compare runs, take
    `b0_0_to_60_deg`, or give `clean`, which is then stated at this test's angles.

    Args:
        source: A stored collector run, `IamPoints`, or a table of angles in degrees (or rod and
            shadow lengths) and reflectances. The table may name spectrum files.
        form: The form of the irradiance correction.
        specular: Whether to count the cover's specular reflection, where it was measured.
        clean: A test of the same collector when it was clean or new.
        band: The band over which spectra are weighted: a name, or two limits in nm.
        incidence_u_deg: The standard uncertainty of each angle in degrees, in place of the source's
            own.
        scale_u: The relative standard uncertainty of the reflectance scale, in place of the
            source's own.
        db: The store: an SQLite file or a PostgreSQL URL.
        options: What to assume where a file does not say, or says wrongly.

    Returns:
        The fit: `b0`, `tau_alpha_n`, their uncertainties, and other models of K.

    References:
        Tian, Deng, Zhang, Yao and Shao (2020), Solar Energy 201, 746-750.
    """
    stated = {"incidence_u_deg": incidence_u_deg, "scale_u": scale_u}
    overrides: dict[str, Any] = {name: u for name, u in stated.items() if u is not None}
    for name, u in overrides.items():
        if not 0 <= u < math.inf:
            raise InputError(f"{name} is {u:g}, and an uncertainty is 0 or more")

    def load(each: IamSource) -> IamPoints:
        return replace(load_points(each, form, band, db, options), **overrides)

    result = _fitted(load(source), specular)
    if clean is None:
        return result
    baseline = _fitted(load(clean), specular, result.points.incidence_deg)
    if baseline.counts_specular != result.counts_specular:
        raise InputError(
            "only one of the two tests measured the specular reflection, which would pass for a "
            "loss; give `specular=False`"
        )
    notes = [
        *result.notes,
        *(about("clean test", n) for n in baseline.notes if n not in result.notes),
    ]
    if baseline.points.band_nm != result.points.band_nm:
        notes.append("the two tests cover different bands, which biases the loss; give `band`")
    inputs = tuple(dict.fromkeys((*result.inputs, *baseline.inputs)))
    return replace(result, clean=baseline, inputs=inputs, notes=tuple(notes))


def _fitted(points: IamPoints, specular: bool, over_deg: FloatArray | None = None) -> IamResult:
    """A run's line is that for the angles `over_deg`, or else for its own."""
    own_deg = points.incidence_deg if over_deg is None else over_deg

    def fit(reflectance: FloatArray, angles_deg: FloatArray = own_deg) -> LinearFit:
        try:
            return fit_linear(
                points.incidence_deg,
                reflectance,
                incidence_u_deg=points.incidence_u_deg,
                reflectance_u=points.reflectance_u,
                shared_u=_shared_errors(points, reflectance),
                widen=points.from_run,
                over_deg=angles_deg if points.from_run else None,
            )
        except InputError as error:
            raise InputError(f"{points.name}: {error}") from None

    chosen, other = np.asarray(points.reflectance, float), None
    if points.specular is not None:
        total = chosen + points.specular
        chosen, other = (total, chosen) if specular else (chosen, total)
    main = fit(chosen)
    has_curve = points.from_run and len(chosen) >= MIN_CURVE_POINTS and _spans_enough(points)
    return IamResult(
        points=points,
        tau_alpha=1 - chosen,
        fit=main,
        counts_specular=specular and points.specular is not None,
        other_fit=None if other is None else fit(other),
        standard_fit=fit(chosen, STANDARD_DEG) if has_curve else None,
        models=tuple(fit_model(name, points.incidence_deg, 1 - chosen) for name in MODELS),
        inputs=points.inputs,
        notes=(*points.notes, *_range_notes(points, main)),
    )


def _shared_errors(points: IamPoints, reflectance: FloatArray) -> dict[str, FloatArray]:
    """How far each error that the points share moves their `reflectance`."""
    diffuse = np.asarray(points.reflectance, float)
    errors = {"White standard": points.scale_u * diffuse}
    if points.from_run:
        x = 1 / np.cos(np.radians(points.incidence_deg)) - 1
        # Sky light is reflected as a beam at 60° is, wherever the sun stands.
        order = np.argsort(x)
        at_60_deg = np.interp(1.0, x[order], diffuse[order])
        errors["Sky light"] = SKY_SHARE * (diffuse - at_60_deg)
        errors["Dark signal"] = np.full_like(diffuse, DARK_U)
        errors["Cosine response"] = COSINE_U * x * diffuse
        errors["Linearity of the head"] = LINEARITY_U * (reflectance - diffuse)
        # Glass polarises its image fully at Brewster's angle, and about as sin² θ up to there.
        polarised = np.minimum(1.4 * (1 - 1 / (1 + x) ** 2), 1)
        errors["Polarisation"] = POLARISATION_U * polarised * (reflectance - diffuse)
        if not points.bow_measured:
            errors["Curvature"] = BOW_U * (1 + x + 1 / (1 + x)) / 2 * (reflectance - diffuse)
    return errors


def _spans_enough(points: IamPoints) -> bool:
    low, high = np.min(np.abs(points.incidence_deg)), np.max(np.abs(points.incidence_deg))
    return bool(min(high, 60) - low >= MIN_SPAN_DEG and high >= MIN_LARGEST_DEG)


def _range_notes(points: IamPoints, fit: LinearFit) -> list[str]:
    low, high = np.min(np.abs(points.incidence_deg)), np.max(np.abs(points.incidence_deg))
    doubts = {
        f"the angles span only {low:.0f}-{high:.0f}° of the 0-60° that the method needs, so (τα)n "
        "and the slope are poorly told apart": not _spans_enough(points),
        f"past {MAX_LINEAR_DEG:g}° the 1/cos θ line leaves a real cover's curve, and the point at "
        f"{high:.0f}° pulls hard on b0": high > MAX_LINEAR_DEG,
        "b0 is below 0, but a flat cover reflects more at a slant, not less; check the irradiance "
        "correction": fit.b0 < -fit.b0_95 - 1e-9,
        f"(τα)n is only {fit.tau_alpha_n:.2f}, and a collector absorbs most of its light; is the "
        "column τα in place of reflectance?": fit.tau_alpha_n < 0.5,
        "the printed Eq. 6 has the two irradiances the other way up from what is measured; use it "
        "only to compare with the paper": points.form == "printed",
    }
    return [note for note, applies in doubts.items() if applies]
