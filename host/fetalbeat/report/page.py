"""Putting the report together: its plots, its words and its tables."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

import fetalbeat
from fetalbeat.core.events import Event
from fetalbeat.measures.analysis import Analysis, indices_of, signal_loss_pct
from fetalbeat.measures.indices import INDEX_UNITS
from fetalbeat.measures.minutes import MINUTE_S
from fetalbeat.report import panels, svg
from fetalbeat.report.chart import Chart, chart_of
from fetalbeat.report.drawing import clock
from fetalbeat.report.paper import Geometry, Paper, geometry_of

# The title of each event's list, and of its size. The page can show any other under its own name.
_EVENT_TITLES = {
    "acceleration": ("Accelerations", "Peak (bpm)"),
    "deceleration": ("Decelerations", "Depth (bpm)"),
    "tachycardia": ("Tachycardias", "Rate (bpm)"),
    "bradycardia": ("Bradycardias", "Rate (bpm)"),
    "premature": ("Premature beats", "Early by (ms)"),
    "tachyarrhythmia": ("Tachyarrhythmias", "Rate (bpm)"),
    "contraction": ("Contractions", "Rise"),
    "false-signal": ("False signals", ""),
    "gate": ("Stays on a gate", "Gate"),
}


class _Fact(NamedTuple):
    title: str
    value: float | None
    decimals: int
    unit: str = ""


class _EventList(NamedTuple):
    title: str
    size_title: str
    events: list[Event]


def render_page(analysis: Analysis, paper: Paper) -> str:
    """Return the whole report."""
    geometry, lists = geometry_of(paper), _event_lists(analysis)
    strips, blank_strips = panels.strips(analysis, geometry)
    template = _templates().get_template("report.html")
    return template.render(
        analysis=analysis,
        name=PurePath(analysis.input).name,
        version=fetalbeat.__version__,
        panels=panels,
        facts=list(_facts(analysis, lists)),
        event_lists=lists.values(),
        marks=_marks_by_text(analysis),
        units=INDEX_UNITS,
        minutes=_minute_rows(analysis),
        geometry=geometry,
        strips=strips,
        blank_strips=blank_strips,
        beyond_paper=_beyond_paper(chart_of(analysis), geometry),
    )


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("fetalbeat.report", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"clock": clock, "duration": _duration, "number": _number}
    environment.globals["svg"] = svg
    return environment


def _duration(duration_s: float) -> str:
    minutes, seconds = divmod(round(duration_s), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {seconds} s" if minutes else f"{duration_s:.1f} s"


def _number(value: float | None, decimals: int = 2) -> str:
    return "\N{EN DASH}" if value is None or math.isnan(value) else f"{value:,.{decimals}f}"


def _facts(analysis: Analysis, lists: Mapping[str, _EventList]) -> Iterator[_Fact]:
    """Yield the summary's figures, but for the heart rate itself."""
    yield _Fact("Signal loss", signal_loss_pct(analysis), 1, "%")
    if analysis.irregular_pct:
        yield _Fact("Irregular rhythm", analysis.irregular_pct, 1, "%")
    if analysis.median_bpm is not None:
        yield _Fact("Valid intervals", analysis.beats.valid.sum(), 0)
        yield _Fact("Beat-to-beat STV", analysis.indices["S_DAW"], 2, "ms")
        yield _Fact("Dawes-Redman STV", analysis.indices["DAWES_REDMAN_STV"], 2, "ms")
    if analysis.baseline_bpm is not None:
        yield _Fact("Baseline", analysis.baseline_bpm, 0, "bpm")
    # With a baseline, finding none of these two is a result.
    sought = ("acceleration", "deceleration") if analysis.baseline_bpm is not None else ()
    for name, (title, _) in _EVENT_TITLES.items():
        if name in sought or (name in lists and name != "gate"):
            yield _Fact(title, len(lists[name].events) if name in lists else 0, 0)
    if analysis.maternal_bpm is not None:
        yield _Fact("Maternal rate", analysis.maternal_bpm, 0, "bpm")


def _event_lists(analysis: Analysis) -> dict[str, _EventList]:
    """Return the events that occur by their name, but for the marks."""
    lists = {name: _EventList(*titles, []) for name, titles in _EVENT_TITLES.items()}
    for event in analysis.events:
        lists.setdefault(event.event, _EventList(event.event, "Size", [])).events.append(event)
    return {name: found for name, found in lists.items() if found.events and name != "mark"}


def _marks_by_text(analysis: Analysis) -> Mapping[str, list[float]]:
    times_s = defaultdict(list)
    for event in analysis.events:
        if event.event == "mark":
            times_s[event.note].append(event.start_s)
    return times_s


def _minute_rows(analysis: Analysis) -> Mapping[float, Mapping[str, float]]:
    """Return the indices of each minute that has any, by the minute's start."""
    indices = indices_of(analysis)
    rows = np.column_stack(list(indices.by_minute.values()))
    return {
        analysis.start_s + minute * MINUTE_S: dict(
            zip(indices.by_minute, row.tolist(), strict=True)
        )
        for minute, row in zip(indices.minutes, rows, strict=True)
        if not np.isnan(row).all()
    }


def _beyond_paper(chart: Chart, geometry: Geometry) -> list[float]:
    """Return the lowest and the highest rate, each only if the paper cannot show it."""
    rates_bpm = np.concatenate([curve.known for curve in chart.rates_bpm])
    extremes_bpm = sorted({rates_bpm.min(), rates_bpm.max()}) if len(rates_bpm) else []
    return [bpm for bpm in extremes_bpm if not geometry.lowest_bpm <= bpm <= geometry.highest_bpm]
