"""The heart rate over time, on plain axes or on CTG paper."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.recording import Mark
from fetalbeat.measures.analysis import Analysis
from fetalbeat.report import drawing
from fetalbeat.report.chart import Curve, chart_of
from fetalbeat.report.paper import CONTRACTIONS_HEIGHT_CM, Geometry, Paper, geometry_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SCALES_APART_CM = 0.4
"""The space between the heart-rate scale and the contractions below it."""

_FINE: dict[str, Any] = {"color": "#f0d3cf", "linewidth": 0.35, "zorder": 0.6}
_BOLD: dict[str, Any] = {"color": "#dba39b", "linewidth": 0.6, "zorder": 0.7}
_NARROWEST_RANGE_BPM = 40  # or a steady rate's rounding would fill the axes
_HIGHEST_FITTED_BPM = 300  # or one doubled beat in a list would flatten the trace
_LABELS_ACROSS = 60  # as many upright lines of text as fit side by side


def trace(
    analysis: Analysis,
    ax: "Axes | None" = None,
    *,
    start_s: float | None = None,
    stop_s: float | None = None,
    paper: Paper | None = None,
) -> "Axes":
    """Plot the rate with its baseline, accelerations, decelerations, loss, marks and the mother's.

    Without `paper`, the axes fit the rates and by default show the whole recording. With it, they
    take that paper's ruling, range and proportions and by default show one sheet's length. Rates
    beyond the range are then flagged at its edge, and contractions go on a scale below the axes.
    """
    geometry = None if paper is None else geometry_of(paper)
    ax, chart = drawing.axes_or_new(ax), chart_of(analysis)
    if start_s is None:
        start_s = analysis.span_s[0]
    if stop_s is None:
        stop_s = analysis.span_s[1] if geometry is None else start_s + geometry.strip_s
    rates = [curve.between(start_s, stop_s) for curve in chart.rates_bpm]
    fetal, maternal, out_of_range = rates
    baseline = chart.baseline_bpm.between(start_s, stop_s)

    drawing.time_axis(ax, start_s, stop_s)
    ax.set_ylabel("Heart rate (bpm)")
    if geometry is None:
        _fit_rates(ax, np.concatenate([curve.known for curve in rates]))
    else:
        _rule_paper(ax, geometry)
        if len(chart.contractions.known):
            _contractions(ax, chart.contractions, geometry)
    _flag_beyond(ax, rates)
    _line(ax, fetal, "Fetal rate", color=drawing.FETAL, linewidth=0.6, zorder=3)
    _line(ax, maternal, "Maternal rate", color=drawing.MATERNAL, linewidth=0.5)
    _line(ax, baseline, "Baseline", color=drawing.ACCENT, linewidth=1, linestyle="--", zorder=4)
    _line(ax, out_of_range, "Out of range", color=drawing.ALERT, ls="", marker=".", markersize=2)
    drawing.shade(ax, chart.accelerations_s, "Acceleration", drawing.CALM, bottom=0.975)
    drawing.shade(ax, chart.decelerations_s, "Deceleration", drawing.ALERT, top=0.025)
    drawing.shade(ax, chart.losses_s, "Signal loss", drawing.LOSS)
    _marks(ax, [mark for mark in chart.marks if start_s <= mark.time_s <= stop_s])
    if analysis.median_bpm is None:
        drawing.say_empty(ax, "No heartbeat found")
    return ax


def _fit_rates(ax: "Axes", rates_bpm: Floats) -> None:
    low, high = (rates_bpm.min(), rates_bpm.max()) if len(rates_bpm) else (60, 200)
    high = min(high, _HIGHEST_FITTED_BPM)
    low = min(low, high)
    margin = max(0.1 * (high - low), (_NARROWEST_RANGE_BPM - (high - low)) / 2)
    ax.set_ylim(low - margin, high + margin)


def _rule_paper(ax: "Axes", geometry: Geometry) -> None:
    ax.set_ylim(geometry.lowest_bpm, geometry.highest_bpm)
    ax.set_aspect(1 / geometry.bpm_per_cm / geometry.length_cm(1))
    _rule(ax, geometry, geometry.fine_bpm, geometry.bold_bpm)


def _rule(ax: "Axes", geometry: Geometry, fine: float, bold: float) -> None:
    times_s, values = ax.get_xlim(), ax.get_ylim()
    for step_s, step, style in ((geometry.fine_s, fine, _FINE), (geometry.bold_s, bold, _BOLD)):
        drawing.rules(ax, drawing.multiples(step_s, *times_s), *values, upright=True, **style)
        drawing.rules(ax, drawing.multiples(step, *values), *times_s, upright=False, **style)
    ax.set_xticks(drawing.multiples(geometry.bold_s, *times_s))
    ax.set_yticks(drawing.multiples(bold, *values))
    ax.grid(visible=False)
    ax.spines[:].set(visible=True, color=_BOLD["color"])


def _flag_beyond(ax: "Axes", curves: Sequence[Curve]) -> None:
    start_s, stop_s = ax.get_xlim()
    times_s, rates_bpm = np.concatenate(curves, axis=1)
    lowest, highest = ax.get_ylim()
    for beyond, edge, marker, label in (
        (rates_bpm > highest, highest, "^", "Above the scale"),
        (rates_bpm < lowest, lowest, "v", "Below the scale"),
    ):
        shown_s = times_s[beyond & (times_s >= start_s) & (times_s <= stop_s)]
        # One flag for each stretch as wide as a flag.
        _, firsts = np.unique(shown_s // ((stop_s - start_s) / 150), return_index=True)
        flags = Curve(shown_s[firsts], np.full(len(firsts), edge))
        style = {"marker": marker, "markersize": 4, "linestyle": "", "clip_on": False, "zorder": 5}
        _line(ax, flags, label, color=drawing.ALERT, **style)


def _contractions(ax: "Axes", curve: Curve, geometry: Geometry) -> None:
    height, apart = (cm / geometry.height_cm for cm in (CONTRACTIONS_HEIGHT_CM, SCALES_APART_CM))
    lower = ax.inset_axes((0, -height - apart, 1, height))
    drawing.time_axis(lower, *ax.get_xlim())
    # The usual scale is 0 to 100; the units are arbitrary, so it widens to hold what there is.
    bottom = min(0, 25 * math.floor(curve.known.min() / 25))
    top = max(100, 25 * math.ceil(curve.known.max() / 25))
    step = 25 * math.ceil((top - bottom) / 150)
    lower.set_ylim(bottom, top)
    _rule(lower, geometry, step / 2, step)
    lower.set_ylabel("Contractions")
    _line(lower, curve.between(*ax.get_xlim()), "Contractions", color=drawing.FETAL, linewidth=0.6)
    ax.tick_params(bottom=False, labelbottom=False)
    ax.set_xlabel("")


def _line(ax: "Axes", curve: Curve, label: str, **style: Any) -> None:
    if len(curve.known):
        ax.plot(*curve, label=label, gid=label.lower().replace(" ", "-"), **style)


def _marks(ax: "Axes", marks: Sequence[Mark]) -> None:
    place: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "color": drawing.MUTED}
    times_s = [mark.time_s for mark in marks]
    drawing.rules(ax, times_s, 0, 1, upright=True, linewidth=0.8, ls=":", label="Mark", **place)
    start_s, stop_s = ax.get_xlim()
    style = drawing.LITERAL | place
    width_s, free_s = (stop_s - start_s) / _LABELS_ACROSS, start_s
    for time_s, text in marks:
        beside_s = time_s + (width_s if time_s + width_s < stop_s else -width_s) / 2
        if beside_s >= free_s:
            label = drawing.short_label(text)
            ax.text(
                beside_s, 0.96, label, rotation=90, ha="center", va="top", size="small", **style
            )
            free_s = beside_s + width_s
