"""The report's plots, for your own axes.

Each takes an analysis or a comparison and an optional `ax`, draws on it and returns it. Without
`ax`, it makes a new pyplot figure. Time runs in seconds. What is drawn has a label, for
`ax.legend()`. Matplotlib's backend and style are left as they are.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from fetalbeat.measures.analysis import Analysis
from fetalbeat.measures.comparison import Comparison
from fetalbeat.report.axes import draw
from fetalbeat.report.drawing import time_axis
from fetalbeat.report.paper import Paper, geometry_of
from fetalbeat.report.signal_plot import signal_plot
from fetalbeat.report.statistics_plots import bland_altman_plot, indices_plot, poincare_plot
from fetalbeat.report.trace_plot import paper_plot, trace_plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["bland_altman", "indices", "poincare", "signal", "trace"]


def trace(
    analysis: Analysis,
    ax: "Axes | None" = None,
    *,
    start_s: float | None = None,
    stop_s: float | None = None,
    paper: Paper | None = None,
) -> "Axes":
    """Plot the rate with its baseline, its events, signal loss and the mother's rate.

    Without `paper`, the axes fit the rates and by default show the whole recording. With it, they
    take that paper's ruling, range and proportions and by default show one sheet's length. Rates
    beyond the range are then flagged at its edge, and contractions go on a scale below the axes.
    """
    if start_s is None:
        start_s = analysis.span_s[0]
    if paper is None:
        stop_s = analysis.span_s[1] if stop_s is None else stop_s
        return draw(trace_plot(analysis, start_s, stop_s), ax)
    geometry = geometry_of(paper)
    time = time_axis(start_s, start_s + geometry.strip_s if stop_s is None else stop_s)
    return draw(paper_plot(analysis, geometry, time), ax)


def signal(
    analysis: Analysis,
    ax: "Axes | None" = None,
    *,
    start_s: float | None = None,
    stop_s: float | None = None,
) -> "Axes":
    """Plot the signal as recorded, with a line at each beat and each interval's length in ms.

    By default it shows 6 s around a beat of median quality, not the best stretch. Each of the
    first eight channels has its own scale. Doppler audio also gets a row for its loudness.
    """
    return draw(signal_plot(analysis, start_s, stop_s), ax)


def poincare(analysis: Analysis, ax: "Axes | None" = None) -> "Axes":
    """Plot each normal interval against the one before it. No pair spans a gap."""
    return draw(poincare_plot(analysis), ax)


def indices(
    analysis: Analysis,
    ax: "Axes | None" = None,
    *,
    names: Sequence[str] = ("S_DAW", "RMSSD", "DAWES_REDMAN_STV"),
) -> "Axes":
    """Plot indices by minute. A minute without a value is left blank."""
    plot = indices_plot(analysis, names)
    ax = draw(plot, ax)
    if plot.drawn:
        ax.legend(loc="upper left", ncols=3, frameon=False)
    return ax


def bland_altman(comparison: Comparison, ax: "Axes | None" = None) -> "Axes":
    """Plot each interval's error against its length, with the bias and the limits of agreement."""
    plot = bland_altman_plot(comparison)
    ax = draw(plot, ax)
    if plot.drawn:
        ax.legend(loc="upper left", ncols=2, frameon=False, fontsize="small")
    return ax
