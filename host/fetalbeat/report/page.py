"""Putting the report together: its figures, its words and its tables."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

import fetalbeat
from fetalbeat.measures.analysis import Analysis, indices_of
from fetalbeat.measures.indices import INDEX_UNITS
from fetalbeat.measures.minutes import MINUTE_S
from fetalbeat.report import figures
from fetalbeat.report.chart import Chart, chart_of
from fetalbeat.report.drawing import Panel, clock
from fetalbeat.report.paper import Geometry, Paper, geometry_of
from fetalbeat.report.signal_plot import STRETCH_S, start_around_s

# A shorter hole is most often the part of a beat at either end of the recording.
_NOTABLE_LOSS_S = 1.5

# Each gives the plots that suit an analysis, which may be none. They follow those of the signal.
_PANELS: tuple[Callable[[Analysis], Iterable[Panel]], ...] = ()


class _Fact(NamedTuple):
    title: str
    value: float | None
    decimals: int
    unit: str = ""


def render_page(analysis: Analysis, paper: Paper) -> str:
    """Return the whole report."""
    geometry, chart = geometry_of(paper), chart_of(analysis)
    environment = Environment(
        loader=PackageLoader("fetalbeat.report", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"clock": clock, "duration": _duration, "number": _number}
    first_s = geometry.bold_s * math.floor(analysis.span_s[0] / geometry.bold_s)
    strips_s = np.arange(first_s, analysis.span_s[1], geometry.strip_s).tolist()
    drawn_s = [at_s for at_s in strips_s if _has_ink(chart, at_s, at_s + geometry.strip_s)]
    with figures.report_style():
        return environment.get_template("report.html").render(
            analysis=analysis,
            name=PurePath(analysis.input).name,
            version=fetalbeat.__version__,
            figures=figures,
            facts=list(_facts(analysis, chart)),
            loss_start_s=_loss_start_s(analysis, chart),
            panels=[panel for panels in _PANELS for panel in panels(analysis)],
            units=INDEX_UNITS,
            minutes=_minute_rows(analysis),
            marks=_marks_by_text(chart),
            paper=paper,
            geometry=geometry,
            strips_s=drawn_s,
            blank_strips=len(strips_s) - len(drawn_s),
            beyond_paper=_beyond_paper(chart, geometry),
        )


def _duration(duration_s: float) -> str:
    minutes, seconds = divmod(round(duration_s), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {seconds} s" if minutes else f"{duration_s:.1f} s"


def _number(value: float | None, decimals: int = 2) -> str:
    return "\N{EN DASH}" if value is None or math.isnan(value) else f"{value:,.{decimals}f}"


def _facts(analysis: Analysis, chart: Chart) -> Iterator[_Fact]:
    """Yield the summary's figures, but for the heart rate itself."""
    yield _Fact("Signal loss", analysis.loss_pct, 1, "%")
    if analysis.median_bpm is not None:
        yield _Fact("Valid intervals", analysis.beats.valid.sum(), 0)
        yield _Fact("Beat-to-beat STV", analysis.indices["S_DAW"], 2, "ms")
        yield _Fact("Dawes-Redman STV", analysis.indices["DAWES_REDMAN_STV"], 2, "ms")
    if len(chart.baseline_bpm.known):
        yield _Fact("Mean baseline", float(chart.baseline_bpm.known.mean()), 0, "bpm")
        yield _Fact("Accelerations", len(chart.accelerations_s), 0)
        yield _Fact("Decelerations", len(chart.decelerations_s), 0)
    if len(chart.maternal_bpm.known):
        yield _Fact("Maternal rate", float(np.median(chart.maternal_bpm.known)), 0, "bpm")


def _loss_start_s(analysis: Analysis, chart: Chart) -> float | None:
    """Return the start of a stretch that shows an edge of the longest loss, if there is one."""
    lengths_s = chart.losses_s[:, 1] - chart.losses_s[:, 0]
    if (
        analysis.median_bpm is None
        or analysis.duration_s <= STRETCH_S
        or lengths_s.max(initial=0) < _NOTABLE_LOSS_S
    ):
        return None
    start_s, stop_s = chart.losses_s[lengths_s.argmax()]
    return start_around_s(analysis, start_s if start_s > 0 else stop_s)


def _minute_rows(analysis: Analysis) -> Mapping[float, list[float]]:
    """Return the indices of each minute that has any, by the minute's start."""
    indices = indices_of(analysis)
    rows = np.column_stack(list(indices.by_minute.values()))
    return {
        analysis.start_s + minute * MINUTE_S: row.tolist()
        for minute, row in zip(indices.minutes, rows, strict=True)
        if not np.isnan(row).all()
    }


def _marks_by_text(chart: Chart) -> Mapping[str, list[float]]:
    times_s = defaultdict(list)
    for mark in chart.marks:
        times_s[mark.text].append(mark.time_s)
    return times_s


def _has_ink(chart: Chart, start_s: float, stop_s: float) -> bool:
    for curve in (*chart.rates_bpm, chart.contractions):
        first, stop = np.searchsorted(curve.time_s, (start_s, stop_s))
        if np.isfinite(curve.values[first:stop]).any():
            return True
    return any(start_s <= mark.time_s < stop_s for mark in chart.marks)


def _beyond_paper(chart: Chart, geometry: Geometry) -> list[float]:
    """Return the lowest and the highest rate, each only if the paper cannot show it."""
    rates_bpm = np.concatenate([curve.known for curve in chart.rates_bpm])
    extremes_bpm = sorted({rates_bpm.min(), rates_bpm.max()}) if len(rates_bpm) else []
    return [bpm for bpm in extremes_bpm if not geometry.lowest_bpm <= bpm <= geometry.highest_bpm]
