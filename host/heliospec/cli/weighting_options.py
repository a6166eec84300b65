"""Options of the commands that weight a spectrum."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import click

from heliospec.cli.numbers import Numbers, number_option
from heliospec.cli.options import RenamedOption
from heliospec.optics.spots import EXPERIMENTAL_ERROR
from heliospec.optics.weighting import TYPICAL, InstrumentUncertainty
from heliospec.presentation.notation import Acceptance

T = TypeVar("T")


def _acceptance(ctx: click.Context, param: click.Parameter, value: str | None) -> Acceptance | None:
    if value is None:
        return None
    try:
        return "h" if value.lower() in ("h", "hemispherical") else float(value)
    except ValueError:
        raise click.BadParameter(f"{value!r} is neither a half angle in mrad nor h") from None


band_option = click.option(
    "--band",
    default="solar",
    show_default=True,
    metavar="BAND",
    help="solar (320-2500 nm), uv, uva, uvb, or LO:HI in nm.",
)

incidence_option = number_option(
    "--incidence", "incidence_deg", "DEG", "The incidence angle of the measurement."
)

acceptance_option = click.option(
    "--acceptance",
    callback=_acceptance,
    metavar="MRAD|h",
    help="The spectra's acceptance half angle, or h for hemispherical.",
)

specular_u_option = number_option(
    "--specular-u",
    "specular_u",
    "U",
    "Standard uncertainty of a reflectometer's reading.",
    default=EXPERIMENTAL_ERROR,
)

specular_pairs_option = click.option(
    "--specular-pair",
    "specular_pairs",
    type=Numbers("R7.5:R25"),
    multiple=True,
    help="High-specularity test: one spot's readings at 7.5 and 25 mrad. Give three or more.",
)

same_reference_option = click.option(
    "--same-reference/--different-reference",
    default=True,
    show_default=True,
    help="Whether one reference mirror served both measurements, so that its error cancels.",
)

reference_option = click.option(
    "--reference",
    metavar="FILE|R",
    help="The calibrated reflectance of the mirror that the spectra are relative to.",
)


def correction_options(function: Callable[..., T]) -> Callable[..., T]:
    """Add the reference mirror, its reading and the zero line."""
    baseline = click.option(
        "--baseline", metavar="FILE", help="The instrument's reading or counts of that mirror."
    )
    zero = click.option(
        "--zero",
        cls=RenamedOption,
        was="--dark",
        metavar="FILE",
        help="The instrument's zero line, or its dark counts.",
    )
    return reference_option(baseline(zero(function)))


_INSTRUMENT = {
    "reference_u": "Standard uncertainty of the reference mirror's calibration.",
    "drift": "The spectrophotometer's largest baseline drift.",
    "reading": "The spectrophotometer's largest reading error.",
    "repeatability": "Relative deviation of repeated readings.  [default: 0; 0.002 for a typed "
    "number; 0.01 for a fibre spectrometer]",
}


def instrument_options(function: Callable[..., T]) -> Callable[..., T]:
    """Add the errors of Annex C to a command, and pass them on as one `instrument`."""

    @functools.wraps(function)
    def command(*args: Any, **kwargs: Any) -> T:
        source = click.get_current_context().get_parameter_source
        values = {name: kwargs.pop(name) for name in _INSTRUMENT}
        given = {k: u for k, u in values.items() if source(k) != click.core.ParameterSource.DEFAULT}
        instrument = InstrumentUncertainty(**given)
        return function(*args, instrument=instrument, **kwargs)

    for name, text in reversed(_INSTRUMENT.items()):
        flag = f"--{name.replace('_', '-')}"
        command = number_option(flag, name, "U", text, default=getattr(TYPICAL, name))(command)
    return command
