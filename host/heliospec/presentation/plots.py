"""A result's charts as SVG, PNG or PDF. The same chart always gives the same bytes."""

import html
import io
import re
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import matplotlib.style
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from heliospec import __version__
from heliospec.errors import InputError
from heliospec.presentation.drawing import STYLE, WIDTH_INCHES, draw_chart, height_inches
from heliospec.presentation.files import file_kind, replacing
from heliospec.presentation.for_readers import ForReaders
from heliospec.presentation.lettering import plain
from heliospec.results import Chart, Result

MAX_CHARTS = 24
_PNG_DPI, _NOTEBOOK_DPI, _SVG_DPI = 180, 100, 72
_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": f"Heliospec {__version__}"},
    "svg": {"Creator": None, "Date": None, "Format": None, "Type": None},
    "pdf": {"Creator": f"Heliospec {__version__}", "CreationDate": None},
}

# Matplotlib's settings and font cache belong to the whole process.
_matplotlib_lock = threading.Lock()


def write_plot(result: Result, path: str | Path) -> None:
    """Draw all of a result's charts in one .png, .svg or .pdf file.

    Args:
        result: Any result that has charts.
        path: The file to write. Its ending chooses the format.
    """
    kind = file_kind(path, "png", "svg", "pdf")
    charts = ForReaders.of(result).charts()
    if not charts:
        raise InputError(f"{path}: this result has nothing to plot")
    if len(charts) > MAX_CHARTS:
        raise InputError(
            f"{path}: {len(charts)} charts are more than the {MAX_CHARTS} that one picture holds; "
            "write a report instead"
        )
    with replacing(path) as file:
        _render(charts, file, kind)


def chart_svg(chart: Chart) -> str:
    """A chart as an `<svg>` element that is safe to put in a page, and that takes its width."""
    buffer = io.BytesIO()
    _render([chart], buffer, "svg")
    svg = buffer.getvalue().decode()
    svg = svg[svg.index("<svg") :]
    label = html.escape(plain(chart.title))
    svg = re.sub(
        r' width="[^"]*" height="[^"]*"',
        lambda _: f' role="img" aria-label="{label}"',
        svg,
        count=1,
    )
    # These ids would repeat from chart to chart, and this style sheet would reach the whole page.
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    svg = re.sub(r"<style.*?</style>", "", svg, count=1)
    return svg.replace("<svg", '<svg stroke-linejoin="round"', 1)


class NotebookFigure(Figure):
    """A figure that a notebook shows, though pyplot doesn't know of it."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        with _styled():
            self.savefig(picture, format="png", dpi=_NOTEBOOK_DPI)
        return picture.getvalue()


def figure_of(charts: Sequence[Chart]) -> Figure:
    """Charts on one figure, two abreast."""
    columns = 1 if len(charts) == 1 else 2
    rows = [charts[start : start + columns] for start in range(0, len(charts), columns)]
    heights = [max(map(height_inches, row)) for row in rows]
    with _styled():
        figure = NotebookFigure((WIDTH_INCHES * columns, sum(heights)), layout="constrained")
        grid = figure.add_gridspec(len(rows), columns, height_ratios=heights)
        for index, chart in enumerate(charts):
            draw_chart(chart, figure.add_subfigure(grid[divmod(index, columns)]))
    return figure


def _render(charts: Sequence[Chart], file: BinaryIO, kind: str) -> None:
    figure = figure_of(charts)
    with _styled():
        if kind == "svg":
            _lay_out_for_svg(figure)
        figure.savefig(file, format=kind, dpi=_PNG_DPI, metadata=_METADATA[kind])


def _lay_out_for_svg(figure: Figure) -> None:
    """Left to itself, `savefig` would draw the whole figure once more, only to lay it out."""
    FigureCanvasSVG(figure)
    figure.set_dpi(_SVG_DPI)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)


@contextmanager
def _styled() -> Iterator[None]:
    with _matplotlib_lock, matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield
