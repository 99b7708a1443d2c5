"""The heart rate over time, on plain axes or on CTG paper."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.measures.analysis import Analysis
from fetalbeat.report import drawing
from fetalbeat.report.chart import Chart, Curve, chart_of
from fetalbeat.report.drawing import Axis, Band, Below, Line, Part, Plot, Points, Text
from fetalbeat.report.paper import CONTRACTIONS_HEIGHT_CM, Geometry

_SCALES_APART_CM = 0.4
_FINE_RULE, _BOLD_RULE = "#f0d3cf", "#dba39b"
_NARROWEST_RANGE_BPM = 40  # or a steady rate's rounding would fill the axes
_HIGHEST_FITTED_BPM = 320  # or one doubled beat in a list would flatten the trace
_LABELS_ACROSS = 60  # as many upright lines of text as fit side by side
_FLAGS_ACROSS = 150

# The events that are bars: rises along the top and falls along the foot, each in its row.
_BAR = 0.025
_BARS = {
    "acceleration": (drawing.CALM, 1 - _BAR),
    "tachycardia": (drawing.CALM + "66", 1 - 2 * _BAR),
    "tachyarrhythmia": (drawing.IRREGULAR, 1 - 3 * _BAR),
    "bradycardia": (drawing.ALERT + "66", _BAR),
    "deceleration": (drawing.ALERT, 0),
}


def trace_plot(analysis: Analysis, start_s: float, stop_s: float) -> Plot:
    """Return the trace on axes that fit its rates."""
    chart, time = chart_of(analysis), drawing.time_axis(start_s, stop_s)
    curves = (*chart.rates_bpm, chart.irregular_bpm, chart.false_bpm)
    rates_bpm = np.concatenate([curve.between(*time.limits).known for curve in curves])
    fitted_bpm = np.minimum(rates_bpm, _HIGHEST_FITTED_BPM) if len(rates_bpm) else (60, 200)
    rate = Axis("Heart rate (bpm)", drawing.limits_around(fitted_bpm, 0.1, _NARROWEST_RANGE_BPM))
    return Plot(time, rate, list(_parts(chart, time, rate)), _note(chart))


def overview_plot(analysis: Analysis) -> Plot:
    """Return the whole trace, with the contractions below it if there are any."""
    plot = trace_plot(analysis, *analysis.span_s)
    lower = _contractions_plot(chart_of(analysis), plot.x)
    if lower is None:
        return plot
    lower = replace(lower, y=lower.y._replace(ticks=lower.y.limits))  # there is room for two
    return replace(plot, below=Below(lower, height=0.4, gap=0.06))


def paper_plot(analysis: Analysis, geometry: Geometry, time: Axis) -> Plot:
    """Return the trace with a paper's ruling, range and proportions."""
    chart, limits_bpm = chart_of(analysis), (geometry.lowest_bpm, geometry.highest_bpm)
    time = time._replace(ticks=drawing.multiples(geometry.bold_s, *time.limits))
    rate = Axis("Heart rate (bpm)", limits_bpm, drawing.multiples(geometry.bold_bpm, *limits_bpm))
    parts = [*_parts(chart, time, rate), *_deceleration_types(chart, time)]
    upper = Plot(time, rate, parts, _note(chart))
    below = None
    if lower := _contractions_plot(chart, time):
        step = _contraction_step(lower.y.limits)
        shares = (cm / geometry.height_cm for cm in (CONTRACTIONS_HEIGHT_CM, _SCALES_APART_CM))
        below = Below(_ruled(lower, geometry, step / 2, step), *shares)
    aspect = 1 / geometry.bpm_per_cm / geometry.length_cm(1)
    ruled = _ruled(upper, geometry, geometry.fine_bpm, geometry.bold_bpm)
    return replace(ruled, aspect=aspect, below=below)


def _note(chart: Chart) -> str:
    heard = len(chart.fetal_bpm.values) + len(chart.irregular_bpm.values)
    return "" if heard else "No heartbeat found"


def _parts(chart: Chart, time: Axis, rate: Axis) -> Iterator[Part]:
    def shown(curve: Curve) -> Curve:
        return curve.between(*time.limits)

    yield Band(drawing.in_view(chart.losses_s, time), drawing.LOSS, "Signal loss")
    yield from _marks(chart, time)
    for name, (colour, bottom) in reversed(_BARS.items()):
        spans_s = drawing.in_view(chart.spans_s(name), time)
        yield Band(spans_s, colour, name.capitalize(), bottom, bottom + _BAR)
    yield from _flags_beyond([shown(curve) for curve in chart.rates_bpm], time, rate)
    yield Points(*shown(chart.out_of_range_bpm), drawing.ALERT, "Out of range", size_pt=1.5)
    yield Points(*shown(chart.irregular_bpm), drawing.IRREGULAR, "Irregular interval", 2.5)
    yield Line(*shown(chart.maternal_bpm), drawing.MATERNAL, "Maternal rate", width_pt=0.5)
    yield Line(*shown(chart.false_bpm), drawing.FALSE_SIGNAL, "False signal")
    yield Line(*shown(chart.fetal_bpm), drawing.FETAL, "Fetal rate")
    yield Line(*shown(chart.baseline_bpm), drawing.ACCENT, "Baseline", width_pt=1, dash="dashed")


def _ruled(plot: Plot, geometry: Geometry, fine: float, bold: float) -> Plot:
    times_s, values = plot.x.limits, plot.y.limits
    rules = []
    for step_s, step, colour, width_pt in (
        (geometry.fine_s, fine, _FINE_RULE, 0.35),
        (geometry.bold_s, bold, _BOLD_RULE, 0.6),
    ):
        x, y = drawing.parallels(drawing.multiples(step_s, *times_s), *values)
        rules.append(Line(x, y, colour, width_pt=width_pt))
        y, x = drawing.parallels(drawing.multiples(step, *values), *times_s)
        rules.append(Line(x, y, colour, width_pt=width_pt))
    return replace(plot, parts=[*rules, *plot.parts], frame=_BOLD_RULE)


def _flags_beyond(curves: Sequence[Curve], time: Axis, rate: Axis) -> Iterator[Points]:
    (start_s, stop_s), (lowest, highest) = time.limits, rate.limits
    times_s, rates_bpm = np.concatenate(curves, axis=1)

    def flags(beyond_s: Floats, edge: float, label: str, symbol: Literal["^", "v"]) -> Points:
        shown_s = beyond_s[(beyond_s >= start_s) & (beyond_s <= stop_s)]
        _, firsts = np.unique(shown_s // ((stop_s - start_s) / _FLAGS_ACROSS), return_index=True)
        return Points(shown_s[firsts], np.full(len(firsts), edge), drawing.ALERT, label, 4, symbol)

    yield flags(times_s[rates_bpm < lowest], lowest, "Below the scale", "v")
    yield flags(times_s[rates_bpm > highest], highest, "Above the scale", "^")


def _contractions_plot(chart: Chart, time: Axis) -> Plot | None:
    if len(values := chart.contractions.known) == 0:
        return None
    # The usual scale is 0 to 100; the units are arbitrary, so it widens to hold what there is.
    limits = min(0, 25 * math.floor(values.min() / 25)), max(100, 25 * math.ceil(values.max() / 25))
    scale = Axis("Contractions", limits, drawing.multiples(_contraction_step(limits), *limits))
    found_s = drawing.in_view(chart.spans_s("contraction"), time)
    parts = (
        Band(found_s, drawing.ACCENT + "26", "Contraction"),
        Line(*chart.contractions.between(*time.limits), drawing.FETAL, "Contractions"),
    )
    return Plot(time, scale, parts)


def _contraction_step(limits: tuple[float, float]) -> float:
    return 25 * math.ceil((limits[1] - limits[0]) / 150)


def _deceleration_types(chart: Chart, time: Axis) -> Iterator[Text]:
    for event in chart.events:
        middle_s = (event.start_s + event.stop_s) / 2
        shown = time.limits[0] <= middle_s < time.limits[1]
        if shown and event.event == "deceleration" and event.note:
            yield Text(middle_s, 3.5 * _BAR, event.note, drawing.ALERT)


def _marks(chart: Chart, time: Axis) -> Iterator[Part]:
    start_s, stop_s = time.limits
    marks = [e for e in chart.events if e.event == "mark" and start_s <= e.start_s <= stop_s]
    line = drawing.uprights([mark.start_s for mark in marks], drawing.MUTED, "Mark")
    yield line._replace(dash="dotted")
    width_s, free_s = (stop_s - start_s) / _LABELS_ACROSS, start_s
    for mark in marks:
        beside_s = mark.start_s + (width_s if mark.start_s + width_s < stop_s else -width_s) / 2
        if beside_s >= free_s:
            yield Text(beside_s, 0.96, drawing.short_label(mark.note), upright=True)
            free_s = beside_s + width_s
