"""`heliospec measure`."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

import click
from click.core import ParameterSource

from heliospec.analysis.soiling.survey.mean import DEFAULTS, SurveyMethod
from heliospec.analysis.soiling.survey.plan import plan_survey
from heliospec.cli.options import RenamedOption, db_option, port_option
from heliospec.cli.output import prints_analysis, progress_bar
from heliospec.device import measure
from heliospec.device.survey import TRIES, survey
from heliospec.optics.plane import Plane
from heliospec.presentation.text import printable
from heliospec.results import Result

_FILE = click.Path(dir_okay=False, path_type=Path)
_PLANNING = ("mirrors", "plan", "spots", "reference", "tilt", "azimuth", "save")

_tilt_option = click.option(
    "--tilt", type=click.FloatRange(0, 180), help="The surface's tilt from level, in degrees."
)
_azimuth_option = click.option(
    "--azimuth",
    type=click.FloatRange(0, 360),
    help="The direction that the surface faces, in degrees; 180 is south.",
)


@click.group("measure")
def command() -> None:
    """Run a test on an instrument, store it and show the result.

    \b
    Example:
      heliospec measure mirror --port $PORT
    """


def _plane(tilt: float | None, azimuth: float | None) -> Plane | None:
    if (tilt is None and azimuth is not None) or (tilt and azimuth is None):
        raise click.UsageError("give --tilt and --azimuth together")
    return None if tilt is None else Plane(tilt, azimuth or 0.0)


def _sequence(function: Callable[..., Result]) -> Callable[..., None]:
    """Make a subcommand of a function that takes `port`, `plane`, `db` and `progress`."""

    @port_option
    @_tilt_option
    @_azimuth_option
    @db_option
    @prints_analysis
    @functools.wraps(function)
    def subcommand(tilt: float | None, azimuth: float | None, **options: Any) -> Result:
        plane = _plane(tilt, azimuth)
        with progress_bar() as progress:
            return function(plane=plane, progress=progress, **options)

    return subcommand


@command.command()
@click.option("--name", default="mirror", help="What to call the mirror.")
@click.option(
    "--clean",
    metavar="NAME|RUN",
    help="Give the cleanliness against this clean mirror's newest run, or against run:12.",
)
@click.option(
    "--threshold",
    type=float,
    metavar="X",
    help="The cleanliness at which a wash is due.  [default: the site's, or 0.95]",
)
@click.option(
    "--at-incidence",
    "at_deg",
    type=float,
    metavar="DEG",
    help="The angle at which to state the cleanliness.  [default: the clean mirror's]",
)
@_sequence
def mirror(**options: Any) -> Result:
    """Sun-conic reflectance at 7.5, 12.5 and 23 mrad, and the cleanliness.

    Lay the shadow sensor on the mirror with its X edge level, or give --tilt and --azimuth.

    \b
    Example:
      heliospec measure mirror --name clean --port $PORT
      heliospec measure mirror --name H-114 --clean clean --port $PORT
    """
    return measure.measure_mirror(**options)


@command.command()
@click.option("--name", default="collector", help="What to call the collector.")
@click.option(
    "--points",
    type=click.IntRange(3, 100),
    default=measure.POINTS,
    show_default=True,
    help="How many readings to take.",
)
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

    Take off the head's hood, and lay the shadow sensor on the cover with its X edge level. Start
    about four hours before the sun is nearest the normal. The instrument continues if it is
    unplugged: `pull` fetches the run.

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

    Take off the head's hood first: it hides most of the sky.

    \b
    Example:
      heliospec measure irradiance --tilt 37 --azimuth 180 --port $PORT
    """
    return measure.measure_irradiance(**options)


def _method_option(flag: str, name: str, text: str, **settings: Any) -> Callable[[Any], Any]:
    default = getattr(DEFAULTS, name)
    return click.option(
        flag, name, type=float, default=default, show_default=True, help=text, **settings
    )


@command.command("survey")
@click.argument("mirrors", nargs=-1)
@click.option("--plan", type=_FILE, help="A list of mirrors, or a table with spots, tilt, azimuth.")
@click.option(
    "--spots",
    default="3",
    show_default=True,
    help="The number of spots on a mirror, or their names: top,middle,foot.",
)
@click.option(
    "--reference",
    multiple=True,
    default=["reference"],
    metavar="NAME|RUN",
    help="The clean mirror to measure first, or stored runs of one, such as run:12 or run:NAME.",
)
@_tilt_option
@_azimuth_option
@_method_option(
    "--at-incidence",
    "at_deg",
    "The incidence to convert to; the reference's by default.",
    cls=RenamedOption,
    was="--at",
)
@_method_option(
    "--acceptance", "acceptance_mrad", "The acceptance half angle: 7.5, 12.5 or 23 mrad."
)
@_method_option("--confidence", "confidence", "The confidence level of the interval.")
@_method_option(
    "--reference-u",
    "reference_u",
    "The uncertainty of the reference as a stand-in for the clean field.",
)
@_method_option("--exponent", "exponent", "The exponent d of the conversion between angles.")
@_method_option("--exponent-u", "exponent_u", "The standard uncertainty of that exponent.")
@click.option(
    "--tries",
    type=click.IntRange(1, 10),
    default=TRIES,
    show_default=True,
    help="How many times a flagged spot is tried.",
)
@click.option(
    "-o",
    "--out",
    "save",
    cls=RenamedOption,
    was="--save",
    type=_FILE,
    help="Where progress is kept; survey-DATE-TIME.json by default.",
)
@click.option("--resume", type=_FILE, help="Go on with the survey in such a file, or recompute it.")
@click.option("--yes", "-y", is_flag=True, help="Don't wait for Enter before each reading.")
@port_option
@db_option
@prints_analysis
def survey_command(
    port: str | None, db: str, resume: Path | None, tries: int, yes: bool, **options: Any
) -> Result:
    """A field's mean cleanliness, with its confidence interval.

    You are guided over a clean reference mirror, then each spot of each of the MIRRORS. Pick them
    at random: more mirrors narrow the interval, and more spots hardly do. A flagged reading is
    repeated. After Ctrl-C or a pulled cable, --resume continues from where you were.

    \b
    Example:
      heliospec measure survey H-03 H-17 H-22 H-41 H-58 --spots 2 --yes --port $PORT
    """
    source = click.get_current_context().get_parameter_source
    if resume and any(source(name) is ParameterSource.COMMANDLINE for name in _PLANNING):
        raise click.UsageError("--resume takes the mirrors, spots and reference from its file")
    mirrors, file, spots, reference, tilt, azimuth, save = map(options.pop, _PLANNING)
    plane = _plane(tilt, azimuth)
    plan = (
        None
        if resume
        else plan_survey(mirrors, file, spots=spots, reference=reference, plane=plane)
    )
    return survey(
        port,
        plan,
        resume or save,
        method=SurveyMethod(**options),
        tries=tries,
        db=db,
        guide=_tell if yes else _ask,
        on_spot=lambda reading: click.echo(f"  {printable(str(reading))}", err=True),
        progress=lambda step, done, total: None if yes else click.echo(f"  {step}", err=True),
    )


def _tell(instruction: str) -> Literal["measure"]:
    click.echo(printable(instruction), err=True)
    return "measure"


def _ask(instruction: str) -> Literal["measure", "skip", "stop"]:
    _tell(instruction)
    try:
        answer = click.prompt(
            "Enter to measure, s to skip this mirror, q to stop",
            default="",
            type=click.Choice(["", "s", "q"], case_sensitive=False),
            show_default=False,
            show_choices=False,
            err=True,
        )
    except click.Abort:
        return "stop"
    return "skip" if answer == "s" else "stop" if answer == "q" else "measure"
