"""`heliospec measure`."""

import functools
from collections.abc import Callable
from typing import Any

import click

from heliospec.cli.options import db_option, port_option
from heliospec.cli.output import prints_analysis, progress_bar
from heliospec.device import measure
from heliospec.device.sequences import Plane
from heliospec.results import Result


@click.group("measure")
def command() -> None:
    """Run a test on an instrument, store it and show the result.

    \b
    Example:
      heliospec measure mirror --port $PORT
    """


def _sequence(function: Callable[..., Result]) -> Callable[..., None]:
    """Make a subcommand of a function that takes `port`, `plane`, `db` and `progress`."""

    @port_option
    @click.option("--tilt", type=click.FloatRange(0, 180), help="The surface's tilt from level.")
    @click.option("--azimuth", type=click.FloatRange(0, 360), help="Where it faces; 180 is south.")
    @db_option
    @prints_analysis
    @functools.wraps(function)
    def subcommand(tilt: float | None, azimuth: float | None, **options: Any) -> Result:
        if (tilt is None and azimuth is not None) or (tilt and azimuth is None):
            raise click.UsageError("give --tilt and --azimuth together")
        plane = None if tilt is None else Plane(tilt, azimuth or 0.0)
        with progress_bar() as progress:
            return function(plane=plane, progress=progress, **options)

    return subcommand


@command.command()
@click.option("--name", default="mirror", help="What to call the mirror.")
@_sequence
def mirror(**options: Any) -> Result:
    """Sun-conic reflectance, at 7.5, 12.5 and 23 mrad.

    Lay the shadow sensor on the mirror with its X edge level, or give --tilt and --azimuth.

    \b
    Example:
      heliospec measure mirror --name H-114 --port $PORT
    """
    return measure.measure_mirror(**options)


@command.command()
@click.option("--name", default="collector", help="What to call the collector.")
@click.option("--points", type=click.IntRange(3, 100), default=measure.POINTS, show_default=True)
@click.option(
    "--interval",
    "interval_min",
    type=click.FloatRange(0, 120),
    default=measure.INTERVAL_MIN,
    show_default=True,
    help="Minutes from one point to the next.",
)
@_sequence
def collector(**options: Any) -> Result:
    """Incidence angle modifier, over some hours of the sun's path.

    Lay the shadow sensor on the cover with its X edge level, and start about four hours before the
    sun is nearest the normal. The instrument carries on if it is unplugged: `pull` fetches the run.

    \b
    Example:
      heliospec measure collector --points 4 --interval 60 --port $PORT
    """
    return measure.measure_collector(**options)


@command.command()
@click.option("--name", default="irradiance", help="What to call the plane.")
@_sequence
def irradiance(**options: Any) -> Result:
    """Spectral irradiance on a plane, which is level by default.

    \b
    Example:
      heliospec measure irradiance --tilt 37 --azimuth 180 --port $PORT
    """
    return measure.measure_irradiance(**options)
