"""Plots of intervals and their statistics: Poincaré, indices by minute, Bland-Altman."""

from collections.abc import Sequence
from itertools import cycle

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
from fetalbeat.report.drawing import Axis, Line, Plot, Points

_AGREEMENT_SDS = 1.96  # Bland and Altman's limits, which hold 95 % of normal errors
_CROWD = 1000
_COLOURS = (drawing.ACCENT, drawing.ALERT, drawing.CALM, drawing.MATERNAL, drawing.IRREGULAR)


def poincare_plot(analysis: Analysis) -> Plot:
    """Return each normal interval against the one before it."""
    pairs_ms = valid_runs_ms(normal_beats(analysis.beats), 2)
    low_ms, high_ms = drawing.limits_around(pairs_ms, 0.05, 0)
    limits_ms = (low_ms - 5, high_ms + 5) if len(pairs_ms) else (0, 1)
    x, y = Axis("Interval (ms)", limits_ms), Axis("Next interval (ms)", limits_ms)
    if len(pairs_ms) == 0:
        return Plot(x, y, note="No two valid intervals in a row", aspect=1)
    diagonal = Line(np.array(limits_ms), np.array(limits_ms), drawing.MUTED, width_pt=0.5)
    return Plot(x, y, [diagonal, _points(pairs_ms[:, 0], pairs_ms[:, 1])], aspect=1)


def indices_plot(analysis: Analysis, names: Sequence[str]) -> Plot:
    """Return some indices by minute, with room above them for a legend."""
    for name in names:
        if name not in INDEX_UNITS:
            raise InputError(f"there is no index {name!r}. Use some of: {', '.join(INDEX_UNITS)}.")
    _, minutes, values = indices_of(analysis)
    starts_s = analysis.start_s + MINUTE_S * np.array(minutes)
    edges_s = np.column_stack([starts_s, starts_s + MINUTE_S]).ravel()
    lines = [
        Line(edges_s, values[name].repeat(2), colour, name, width_pt=1)
        for name, colour in zip(names, cycle(_COLOURS))
    ]
    known = np.concatenate([[], *(line.y[np.isfinite(line.y)] for line in lines)])
    lowest, highest = 1.05 * known.min(initial=0), known.max(initial=0)
    limits = (lowest, lowest + (1.3 * (highest - lowest) or 1))
    scale = Axis(", ".join(dict.fromkeys(INDEX_UNITS[name] for name in names)), limits)
    note = "" if len(known) else "No minute has enough signal"
    return Plot(drawing.time_axis(*analysis.span_s), scale, lines, note)


def bland_altman_plot(comparison: Comparison) -> Plot:
    """Return each interval's error against its length, with room above for a legend."""
    titles = "Mean of test and reference (ms)", "Test minus reference (ms)"
    if comparison.bias_ms is None or comparison.sd_ms is None:
        x, y = (Axis(title, (0, 1)) for title in titles)
        return Plot(x, y, note="Too few intervals to compare")
    test_ms, reference_ms = comparison.test_ms, comparison.reference_ms
    points = _points((test_ms + reference_ms) / 2, test_ms - reference_ms)
    bias_ms, reach_ms = comparison.bias_ms, _AGREEMENT_SDS * comparison.sd_ms
    low_ms, high_ms = bias_ms - reach_ms, bias_ms + reach_ms
    x = Axis(titles[0], drawing.limits_around(points.x, 0.05, 1))
    y = Axis(titles[1], drawing.limits_around([*points.y, low_ms, high_ms], 0.15, 0.1))

    def level(error_ms: float, colour: str, label: str = "") -> Line:
        return Line(np.array(x.limits), np.full(2, error_ms), colour, label, width_pt=1.5)

    label = f"Limits of agreement {low_ms:z.2f} to {high_ms:z.2f} ms"
    limits = (level(low_ms, drawing.ALERT, label), level(high_ms, drawing.ALERT))
    bias = level(bias_ms, drawing.ACCENT, f"Bias {bias_ms:z.2f} ms")
    return Plot(x, y, [points, bias, *(line._replace(dash="dashed") for line in limits)])


def _points(x: Floats, y: Floats) -> Points:
    size_pt, opacity = (2, "40") if len(x) > _CROWD else (3.5, "8c")
    return Points(x, y, drawing.FETAL + opacity, size_pt=size_pt)
