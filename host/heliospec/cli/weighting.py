"""Options of the commands that weight a spectrum."""

import functools
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import click

from heliospec.analysis.notation import Acceptance
from heliospec.optics.spots import EXPERIMENTAL_ERROR
from heliospec.optics.weighting import TYPICAL, Instrument

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])


class Numbers(click.ParamType):  # type: ignore[type-arg]  # Generic only in the newest Click.
    """Numbers joined by colons, as many as `form` has names. Those in brackets may be left out."""

    def __init__(self, form: str) -> None:
        self.name = form

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[float, ...]:
        least, most = self.name.partition("[")[0].count(":"), self.name.count(":")
        if least <= value.count(":") <= most:
            with suppress(ValueError):
                return tuple(map(float, value.split(":")))
        raise click.BadParameter(f"{value!r} is not {self.name}")


def _acceptance(ctx: click.Context, param: click.Parameter, value: str | None) -> Acceptance | None:
    if value is None:
        return None
    try:
        return "h" if value.lower() in ("h", "hemispherical") else float(value)
    except ValueError:
        raise click.BadParameter(f"{value!r} is neither a half angle in mrad nor h") from None


def number_option(
    flag: str, name: str, metavar: str, text: str, **settings: Any
) -> Callable[[F], F]:
    """An option that takes one number, and shows its default."""
    return click.option(
        flag, name, type=float, metavar=metavar, help=text, show_default=True, **settings
    )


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

same_reference_option = click.option(
    "--same-reference/--different-reference",
    default=True,
    show_default=True,
    help="Whether one reference mirror served both measurements, so that its error cancels.",
)

_INSTRUMENT = {
    "reference_u": "Standard uncertainty of the reference mirror's calibration.",
    "drift": "The spectrophotometer's largest baseline drift.",
    "reading": "The spectrophotometer's largest reading error.",
}


def instrument_options(function: Callable[..., T]) -> Callable[..., T]:
    """Add the errors of Annex C to a command, and pass them on as one `instrument`."""

    @functools.wraps(function)
    def command(*args: Any, **kwargs: Any) -> T:
        instrument = Instrument(**{name: kwargs.pop(name) for name in _INSTRUMENT})
        return function(*args, instrument=instrument, **kwargs)

    for name, text in reversed(_INSTRUMENT.items()):
        flag = f"--{name.replace('_', '-')}"
        command = number_option(flag, name, "U", text, default=getattr(TYPICAL, name))(command)
    return command
