"""Which plots the report shows, with their captions and sizes."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from fetalbeat.measures.analysis import Analysis
from fetalbeat.report import ecg_plots
from fetalbeat.report.chart import Chart, chart_of
from fetalbeat.report.drawing import Panel, clock, time_axis
from fetalbeat.report.paper import Geometry
from fetalbeat.report.signal_plot import STRETCH_S, signal_plot, start_around_s
from fetalbeat.report.statistics_plots import indices_plot, poincare_plot
from fetalbeat.report.trace_plot import overview_plot, paper_plot

# A shorter hole is most often the part of a beat at either end of the recording.
_NOTABLE_LOSS_S = 1.5

_BY_MINUTE = {
    "Short-term variability by minute.": ("S_DAW", "RMSSD", "DAWES_REDMAN_STV"),
    "Long-term variability by minute.": ("L_DAL", "L_ZUG", "L_HAA"),
}


def overview(analysis: Analysis) -> Panel:
    """Return the whole trace, fitted to the page."""
    return Panel("The heart rate over the whole recording.", overview_plot(analysis), height_cm=6.5)


def signal(analysis: Analysis) -> list[Panel]:
    """Return the plots of the signal. A list of beats has none."""
    return [panel for panels in _OF_SIGNAL if analysis.recording for panel in panels(analysis)]


def poincare(analysis: Analysis) -> Panel:
    """Return the Poincaré plot."""
    return Panel("Poincaré plot of neighbouring normal intervals.", poincare_plot(analysis), 9, 8.5)


def by_minute(analysis: Analysis) -> list[Panel]:
    """Return the plots of the indices by minute."""
    return [
        Panel(caption, indices_plot(analysis, names), height_cm=3.7)
        for caption, names in _BY_MINUTE.items()
    ]


def strips(analysis: Analysis, geometry: Geometry) -> tuple[list[Panel], int]:
    """Return each sheet's length of paper, with the size of its axes, and how many are blank."""
    first_s = geometry.bold_s * math.floor(analysis.span_s[0] / geometry.bold_s)
    starts_s = np.arange(first_s, analysis.span_s[1], geometry.strip_s).tolist()
    size_cm = geometry.length_cm(geometry.strip_s), geometry.height_cm
    panels = []
    for start_s in starts_s:
        # With the axis's title, two strips would not fit on a sheet.
        time = time_axis(start_s, start_s + geometry.strip_s)._replace(title="")
        if _has_ink(chart_of(analysis), *time.limits):
            plot = paper_plot(analysis, geometry, time)
            panels.append(Panel(f"CTG paper from {clock(start_s)}", plot, *size_cm))
    return panels, len(starts_s) - len(panels)


def _has_ink(chart: Chart, start_s: float, stop_s: float) -> bool:
    for curve in (*chart.rates_bpm, chart.irregular_bpm, chart.false_bpm, chart.contractions):
        first, stop = np.searchsorted(curve.time_s, (start_s, stop_s))
        if np.isfinite(curve.values[first:stop]).any():
            return True
    return any(start_s <= time_s < stop_s for time_s, _ in chart.spans_s("mark"))


def _stretch(analysis: Analysis, caption: str, middle_s: float | None = None) -> Panel:
    plot = signal_plot(analysis, None if middle_s is None else start_around_s(analysis, middle_s))
    return Panel(caption, plot, height_cm=min(4 + len(plot.y.ticks or [0]) / 1.3, 8))


def _typical(analysis: Analysis) -> Iterator[Panel]:
    if analysis.median_bpm is None:
        yield _stretch(analysis, "The middle of the recording.")
        return
    advice = (
        "The dots are the monitor's samples, from which the beats were rebuilt."
        if analysis.kind == "ctg"
        else "The lines should fall at the same point of every beat."
    )
    yield _stretch(analysis, f"Around a beat of median quality, with each interval in ms. {advice}")


def _longest_loss(analysis: Analysis) -> Iterator[Panel]:
    losses_s = chart_of(analysis).losses_s
    lengths_s = losses_s[:, 1] - losses_s[:, 0]
    if (
        analysis.median_bpm is not None
        and analysis.duration_s > STRETCH_S
        and lengths_s.max(initial=0) >= _NOTABLE_LOSS_S
    ):
        start_s, stop_s = losses_s[lengths_s.argmax()]
        edge_s = start_s if start_s > analysis.span_s[0] else stop_s
        yield _stretch(analysis, "The edge of the longest signal loss.", edge_s)


def _arrhythmias(analysis: Analysis) -> Iterator[Panel]:
    """Show the middle one of each kind of irregular beat, so that a reader can check it."""
    times_s: dict[str, list[float]] = {}
    for event in analysis.events:
        if event.event == "premature":
            caption = f"Premature beats in {event.note}." if event.note else "A premature beat."
            times_s.setdefault(caption, []).append(event.stop_s)
        elif event.event == "tachyarrhythmia":
            times_s.setdefault("The start of a tachyarrhythmia.", []).append(event.start_s)
    for caption, found_s in times_s.items():
        yield _stretch(analysis, caption, found_s[len(found_s) // 2])
        yield from ecg_plots.strip(analysis, caption, found_s[len(found_s) // 2])


# Each gives the plots that suit an analysis, which may be none.
_OF_SIGNAL: tuple[Callable[[Analysis], Iterable[Panel]], ...] = (
    _typical,
    ecg_plots.panels,
    _longest_loss,
    _arrhythmias,
)
