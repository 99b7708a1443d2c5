"""Plots of intervals and their statistics: Poincaré, indices by minute, Bland-Altman."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.errors import InputError
from fetalbeat.measures.analysis import Analysis, indices_of
from fetalbeat.measures.comparison import Comparison
from fetalbeat.measures.indices import INDEX_UNITS
from fetalbeat.measures.minutes import MINUTE_S
from fetalbeat.measures.normal import normal_beats
from fetalbeat.measures.variability import valid_runs_ms
from fetalbeat.report import drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AGREEMENT_SDS = 1.96  # Bland and Altman's limits, which hold 95 % of normal errors
_MANY_POINTS = 1000  # from here on a picture of the points is smaller than their list


def poincare(analysis: Analysis, ax: "Axes | None" = None) -> "Axes":
    """Plot each normal interval against the one before it. No pair spans a gap."""
    ax = drawing.axes_or_new(ax)
    ax.set(xlabel="Interval (ms)", ylabel="Next interval (ms)", aspect="equal")
    pairs_ms = valid_runs_ms(normal_beats(analysis.beats), 2)
    if len(pairs_ms) == 0:
        drawing.say_empty(ax, "No two valid intervals in a row")
        return ax
    margin_ms = 5 + 0.05 * np.ptp(pairs_ms)
    limits_ms = (pairs_ms.min() - margin_ms, pairs_ms.max() + margin_ms)
    ax.plot(limits_ms, limits_ms, color=drawing.MUTED, linewidth=0.5)
    _points(ax, pairs_ms[:, 0], pairs_ms[:, 1])
    ax.set(xlim=limits_ms, ylim=limits_ms)
    return ax


def indices(
    analysis: Analysis,
    ax: "Axes | None" = None,
    *,
    names: Sequence[str] = ("S_DAW", "RMSSD", "DAWES_REDMAN_STV"),
) -> "Axes":
    """Plot variability indices by minute. A minute without a value is left blank."""
    for name in names:
        if name not in INDEX_UNITS:
            raise InputError(f"there is no index {name!r}. Use some of: {', '.join(INDEX_UNITS)}.")
    ax = drawing.axes_or_new(ax)
    _, minutes, values = indices_of(analysis)
    starts_s = analysis.start_s + MINUTE_S * np.array(minutes)
    edges_s = np.column_stack([starts_s, starts_s + MINUTE_S]).ravel()
    measured = [name for name in names if not np.isnan(values[name]).all()]
    for name in measured:
        ax.plot(edges_s, values[name].repeat(2), label=name, linewidth=1)
    if measured:
        ax.legend(loc="upper left", ncols=3, frameon=False)
    else:
        drawing.say_empty(ax, "No minute has enough signal")
    drawing.time_axis(ax, *analysis.span_s)
    ax.set_ylim(0, 1.25 * ax.get_ylim()[1])  # room for the legend
    ax.set_ylabel(", ".join(dict.fromkeys(INDEX_UNITS[name] for name in names)))
    return ax


def bland_altman(comparison: Comparison, ax: "Axes | None" = None) -> "Axes":
    """Plot each interval's error against its length, with the bias and the limits of agreement."""
    ax = drawing.axes_or_new(ax)
    ax.set(xlabel="Mean of test and reference (ms)", ylabel="Test minus reference (ms)")
    test_ms, reference_ms = comparison.test_ms, comparison.reference_ms
    if comparison.bias_ms is None or comparison.sd_ms is None:
        drawing.say_empty(ax, "Too few intervals to compare")
        return ax
    _points(ax, (test_ms + reference_ms) / 2, test_ms - reference_ms)
    bias_ms, reach_ms = comparison.bias_ms, _AGREEMENT_SDS * comparison.sd_ms
    low_ms, high_ms = bias_ms - reach_ms, bias_ms + reach_ms
    ax.axhline(bias_ms, color=drawing.ACCENT, label=f"Bias {bias_ms:z.2f} ms")
    label = f"Limits of agreement {low_ms:z.2f} to {high_ms:z.2f} ms"
    ax.axhline(low_ms, color=drawing.ALERT, linestyle="--", label=label)
    ax.axhline(high_ms, color=drawing.ALERT, linestyle="--")
    ax.set_ymargin(0.15)  # room for the legend
    ax.legend(loc="upper left", ncols=2, frameon=False, fontsize="small")
    return ax


def _points(ax: "Axes", x: Floats, y: Floats) -> None:
    many = len(x) > _MANY_POINTS
    size, alpha = (2, 0.35) if many else (3.5, 0.55)
    ax.plot(x, y, "o", color=drawing.FETAL, markersize=size, mew=0, alpha=alpha, rasterized=many)
