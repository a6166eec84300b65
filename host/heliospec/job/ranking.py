"""A job's samples as the mirrors of a ranking."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from heliospec.analysis.concentrator.rank import rank
from heliospec.analysis.concentrator.rank_result import RankResult
from heliospec.errors import InputError
from heliospec.formats.mirror_table import Mirror
from heliospec.job.plan import PlannedRanking
from heliospec.job.samples import AnalysedSample
from heliospec.optics.spots import Spots, mean_of_repeats
from heliospec.optics.weighting import REFERENCE, weighted
from heliospec.results import Routine, about


def rank_samples(ranking: PlannedRanking, samples: Sequence[AnalysedSample]) -> RankResult:
    """`rank`, with each sample's mean spectrum, its spots' uncertainty and its readings."""
    chosen = [each for each in samples if each.name in ranking.samples]
    if not chosen:
        raise InputError("none of its samples could be analysed")
    # The reference's error cancels between samples only if one reference served them all.
    references = {(e.values[0].reference, e.planned.instrument.reference_u) for e in chosen}
    shared = len(references) == 1
    found = rank(
        [_mirror(each, shared) for each in chosen],
        ranking.plant,
        reference_u=chosen[0].planned.instrument.reference_u if shared else 0.0,
        **ranking.arguments,
    )
    absent = [name for name in ranking.samples if name not in (each.name for each in chosen)]
    notes = [about(name, "could not be analysed, and is not in the ranking") for name in absent]
    if not shared:
        notes.append(
            Routine("the samples have different reference mirrors, whose errors don't cancel")
        )
    return replace(
        found, common_reference=shared, inputs=found.year.inputs, notes=(*found.notes, *notes)
    )


def _mirror(sample: AnalysedSample, shared_reference: bool) -> Mirror:
    planned = sample.planned
    if sample.mean.quantity == "transmittance":
        raise InputError(f"{sample.name} is labelled as a transmittance, so it is not a mirror")
    solar = [weighted(each, instrument=planned.instrument) for each in sample.spectra]
    budget = Spots.of([each.value for each in solar], [each.budget for each in solar]).budget
    own_u = math.hypot(
        *(u for line, u in budget.items() if line != REFERENCE or not shared_reference)
    )
    mirror = Mirror(
        name=sample.name,
        hemispherical=replace(sample.mean, name="its mean spectrum", source="", notes=()),
        # One spot shows no scatter, so it gets the uncertainty that `rank` assumes.
        hemispherical_u=own_u if len(solar) > 1 or not shared_reference else None,
        silvered_glass=planned.silvered_glass is not None,
        cleanliness=planned.annual_cleanliness,
        cleanliness_u=planned.annual_cleanliness_u,
    )
    if not planned.readings:
        return mirror
    angles = Counter(
        nm for nm, _ in {(r.wavelength_nm, r.acceptance_mrad) for r in planned.readings}
    )
    nm = max(angles, key=lambda nm: (angles[nm], nm))
    mrad, values, _ = zip(*(r for r in planned.readings if r.wavelength_nm == nm), strict=True)
    distinct, means, means_u = mean_of_repeats(mrad, values, planned.specular_u)
    return replace(
        mirror,
        specular=tuple(zip(distinct.tolist(), means.tolist(), strict=True)),
        specular_nm=nm,
        specular_incidence_deg=planned.specular_incidence_deg,
        half_angles=True,  # The sample's own notes warn of angles that look like full ones.
        reading_u=float(means_u.max()),
    )
