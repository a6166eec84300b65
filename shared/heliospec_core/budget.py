"""The standard uncertainty of one sun-image-sun reflectance, in the integers of `fixed`."""

from heliospec_core import curvature
from heliospec_core.fixed import ONE, scale
from heliospec_core.record import BROAD, MEDIUM, NARROW

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Relative terms, as fractions.
FLICKER = 26  # 0.04 %: how much a clear sky's beam changes between readings seconds apart
SCINTILLATION = 19  # 0.08 % from frame to frame, over the root of 8 frames
NOISE = 10  # 0.015 %: shot and read noise, after averaging and weighting
POLARISATION = 13  # 0.02 %: a head that favours one polarisation by 2 %, on silvered glass
CURVATURE = 983  # 1.5 %: what sag, bow and ripple do to glass that looks flat, if it isn't measured
LEVEL = ONE * 45 // 100  # the sun's weighted signal over full scale, as auto-exposure sets it
# Diffraction makes the signal vary with the pointing: by 0.1 % at the narrow port, or 0.03 %.
POINTING = {NARROW: 66, MEDIUM: 20, BROAD: 20}

_FLICKER_WEIGHT = 4  # The two sun readings are one sample of the flicker; FLICKER counts as four.
_CLEAN_SCATTER = 200  # 0.3 %: the near scatter of clean glass, which is not grainy
_GRAIN_VARIANCE = 14  # 0.0002 for each unit of near scatter
_COLOUR_NOISE = 60  # 0.09 %: of the limb correction
_MILD = ONE // 10  # of M - 1. Beyond it, the limb correction's error is what grows.
_MOST = ONE // 8  # of one line, so that the squares add up within 30 bits


def reflectance_u(
    reflectance: int,
    drift: int,
    linearity_u: int,
    port: int = MEDIUM,
    fields: "dict[str, Any] | None" = None,
) -> int:
    """The standard uncertainty of a weighted reflectance. The arguments are those of `lines`."""
    terms = lines(reflectance, drift, linearity_u, port, fields or {}).values()
    return max(1, scale(reflectance, _root(sum(min(term, _MOST) ** 2 for term in terms)), ONE))


def lines(
    reflectance: int, drift: int, linearity_u: int, port: int, fields: "dict[str, Any]"
) -> "dict[str, int]":
    """The relative standard uncertainties of a weighted reflectance, by cause.

    `drift` is the second sun reading over the first, less 1. `linearity_u` is the standard
    uncertainty of the linearity correction, which matters as far as the image is the dimmer.
    `fields` are the record's, which hold what the radiance port found.
    """
    drift = min(abs(drift), ONE // 8)
    flicker = (_FLICKER_WEIGHT * FLICKER**2 + drift * drift // 2) // (_FLICKER_WEIGHT + 1)
    # One reading over the mean of two carries 1 + 1/2 of the variance of each.
    sky = (flicker + SCINTILLATION**2) * 3 // 2
    terms = {
        "Sky's change between readings": _root(sky),
        "Pointing": POINTING[port],
        "Detector's noise": NOISE,
        "Detector's linearity": scale(scale(linearity_u, LEVEL, ONE), abs(ONE - reflectance), ONE),
        "Polarisation": POLARISATION,
    }
    if "magnification" not in fields:
        terms["Curvature"] = CURVATURE
        return terms

    # The lens gives the value at 12.5 mrad, and its frames are spread over some seconds.
    lens_sky = sky * 9 // 20
    terms["Sky's change between readings"] = _root(lens_sky)
    stretch = abs(fields["magnification"] - ONE)
    scatter, limb = (
        min(abs(fields["near_scatter"]), ONE),
        min(abs(fields["limb_correction"]), _MOST),
    )
    # Large grains both scatter near the image and make one spot differ from the next.
    terms["Grainy dust"] = _root(_GRAIN_VARIANCE * max(scatter - _CLEAN_SCATTER, 0))
    terms["Scatter near the image"] = scatter // 25
    terms["Curvature"] = _root(
        min(limb, _COLOUR_NOISE) ** 2 + (limb // 8) ** 2 + (min(stretch, _MILD) // 80) ** 2
    )
    # Curvature explains a limb correction of up to 0.3 (M - 1)². Blur's is less sure.
    blur = max(limb - scale(stretch, stretch, ONE) * 3 // 10, 0)
    terms["Blur of the image"] = min(fields.get("limb_withheld", 0) + blur // 4, _MOST)
    if port == NARROW and curvature.narrow_is_derived(fields):
        terms["Pointing"], terms["Scatter near the image"] = POINTING[MEDIUM], scatter // 8
    elif port != MEDIUM:
        # The value rests on three ratios: this aperture's, the 12.5 mrad one's and the lens's.
        terms["Sky's change between readings"] = _root(sky + lens_sky)
        terms["Curvature"] += stretch // 12 if port == NARROW else 0
    return terms


def _root(square: int) -> int:
    """The square root, rounded, found bit by bit."""
    root = 0
    for shift in range(14, -1, -1):
        if (root | 1 << shift) ** 2 <= square:
            root |= 1 << shift
    return root + (square - root * root > root)
