"""The report's figures as inline SVG: the public plots, each given a size and a style."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from markupsafe import Markup

from fetalbeat.measures.analysis import Analysis
from fetalbeat.report import drawing, signal_plot, statistics_plots, trace_plot
from fetalbeat.report.chart import chart_of
from fetalbeat.report.drawing import PAGE_WIDTH_CM, Panel
from fetalbeat.report.paper import CONTRACTIONS_HEIGHT_CM, PAPERS, Paper

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CM_PER_INCH = 2.54
_LEFT_CM, _RIGHT_CM, _BELOW_CM, _ABOVE_CM = 1.2, 0.7, 0.65, 0.2  # around a strip, for its labels

_STYLE = {
    "axes.edgecolor": drawing.MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "font.size": 8,
    "svg.fonttype": "none",
    "svg.hashsalt": "fetalbeat",  # the same analysis gives the same bytes
}


@contextmanager
def report_style() -> Iterator[None]:
    """Draw in the report's own style, and give the user's back afterwards."""
    from matplotlib import style

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        # The browser sets the text, and has fonts for scripts that Matplotlib lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def overview(analysis: Analysis) -> Markup:
    """Return the whole trace, fitted to the page."""
    ax = trace_plot.trace(analysis, _axes(PAGE_WIDTH_CM, 7))
    return _svg(_with_legend(ax), "The heart rate over the whole recording")


def signal(analysis: Analysis, start_s: float | None = None) -> Markup:
    """Return a stretch of the signal, taller if it has several channels."""
    channels = len(analysis.recording.channels) if analysis.recording else 1
    ax = signal_plot.signal(analysis, _axes(PAGE_WIDTH_CM, min(4.5 + channels, 8)), start_s=start_s)
    return _svg(_with_legend(ax), "A stretch of the signal with its beats")


def panel(plot: Panel) -> Markup:
    """Return a plot that brings its own size."""
    ax = _axes(plot.width_cm, plot.height_cm)
    plot.draw(ax)
    return _svg(_with_legend(ax), plot.caption)


def indices(analysis: Analysis, *names: str) -> Markup:
    """Return some indices by minute."""
    ax = statistics_plots.indices(analysis, _axes(PAGE_WIDTH_CM, 4), names=names)
    return _svg(ax, f"{', '.join(names)} by minute")


def poincare(analysis: Analysis) -> Markup:
    """Return the Poincaré plot."""
    return _svg(statistics_plots.poincare(analysis, _axes(9, 8.5)), "Poincaré plot")


def strip(analysis: Analysis, paper: Paper, start_s: float) -> Markup:
    """Return one sheet's length of paper, at its true size."""
    geometry = PAPERS[paper]
    length_cm, below_cm = geometry.length_cm(geometry.strip_s), _BELOW_CM
    if len(chart_of(analysis).contractions.known):
        below_cm += CONTRACTIONS_HEIGHT_CM + trace_plot.SCALES_APART_CM
    width_cm = _LEFT_CM + length_cm + _RIGHT_CM
    height_cm = below_cm + geometry.height_cm + _ABOVE_CM
    left, bottom = _LEFT_CM / width_cm, below_cm / height_cm
    box = (left, bottom, length_cm / width_cm, geometry.height_cm / height_cm)
    ax = _figure(width_cm, height_cm).add_axes(box)
    trace_plot.trace(analysis, ax, start_s=start_s, paper=paper)
    for scale in (ax, *ax.child_axes):
        scale.set_xlabel("")  # with it, two strips would not fit on a sheet
    return _svg(ax, f"CTG paper from {drawing.clock(start_s)}")


def _figure(width_cm: float, height_cm: float) -> "Figure":
    from matplotlib.figure import Figure  # not pyplot, which would choose a backend

    return Figure(figsize=(width_cm / _CM_PER_INCH, height_cm / _CM_PER_INCH))


def _axes(width_cm: float, height_cm: float) -> "Axes":
    figure = _figure(width_cm, height_cm)
    figure.set_layout_engine("constrained")
    return figure.add_subplot()


def _with_legend(ax: "Axes") -> "Axes":
    if ax.get_legend_handles_labels()[0]:
        ax.legend(
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=9,
            columnspacing=1,
            handlelength=1.5,
            frameon=False,
            borderaxespad=0,
        )
    return ax


def _svg(ax: "Axes", description: str) -> Markup:
    """Return the figure of these axes as an element for the page."""
    figure = ax.get_figure(root=True)
    assert figure is not None
    text = io.StringIO()
    figure.savefig(text, format="svg", dpi=200, transparent=True)
    body = text.getvalue().partition("</metadata>")[2]
    body = body.replace('<g id="', '<g class="')  # each figure numbers its parts from 1
    body = re.sub(r'(?<=<path d=")[^"]*', _shorten_path, body)
    width, height = figure.get_size_inches()
    head = '<svg role="img" aria-label="{}" style="width:{:.4f}in" viewBox="0 0 {:.3f} {:.3f}">'
    return Markup(head).format(description, width, 72 * width, 72 * height) + Markup(body)


def _shorten_path(path: re.Match[str]) -> str:
    """Keep hundredths of a point, far finer than print. It halves the size of a long report."""
    return re.sub(r"(\.\d\d)\d+", r"\1", path[0]).replace(" \nL", "")
