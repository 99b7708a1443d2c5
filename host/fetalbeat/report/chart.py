"""`Chart`: all that is plotted against time, worked out once for an analysis."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.core.beats import LONGEST_MS, SHORTEST_MS, Beats, ends_s
from fetalbeat.core.events import Event
from fetalbeat.core.recording import Trend
from fetalbeat.measures.analysis import Analysis
from fetalbeat.measures.baseline import baseline
from fetalbeat.measures.normal import heard_beats, irregular_beats, normal_beats
from fetalbeat.measures.synchronisation import midpoints_s

# A hole this short is rounding, not loss.
_SHORTEST_LOSS_S = 0.001

# The foot of US paper. A longer interval is a gap in a list of beats, not a slow heart.
_SLOWEST_DRAWN_BPM = 30


class Curve(NamedTuple):
    """A line over rising times. NaN lifts the pen."""

    time_s: Floats
    values: Floats

    def between(self, start_s: float, stop_s: float) -> "Curve":
        """Return this stretch, with a point more on each side so that the line reaches the edge."""
        first, stop = np.searchsorted(self.time_s, (start_s, stop_s))
        rows = slice(max(first - 1, 0), stop + 1)
        return Curve(self.time_s[rows], self.values[rows])

    @property
    def known(self) -> Floats:
        """The values that are drawn."""
        return self.values[np.isfinite(self.values)]


@dataclass(frozen=True, kw_only=True, eq=False)
class Chart:
    """What a recording lacks is empty. Stretches are rows of start and stop, in seconds."""

    fetal_bpm: Curve
    irregular_bpm: Curve
    """Points, not a line: the intervals of premature beats, and their pauses."""
    out_of_range_bpm: Curve
    """Points too: intervals too short or too long to be valid."""
    false_bpm: Curve
    """What a monitor wrote while it did not follow the fetus."""
    baseline_bpm: Curve
    maternal_bpm: Curve
    contractions: Curve
    losses_s: Floats
    events: tuple[Event, ...]

    def spans_s(self, name: str) -> Floats:
        """Return the stretches of the events of one name."""
        return _spans_s(self.events, name)

    @property
    def rates_bpm(self) -> tuple[Curve, Curve, Curve]:
        """The rates that a scale must hold, or else flag: fetal, maternal and out of range."""
        return self.fetal_bpm, self.maternal_bpm, self.out_of_range_bpm


_NO_CURVE = Curve(np.empty(0), np.empty(0))
_CHARTS: WeakKeyDictionary[Analysis, Chart] = WeakKeyDictionary()


def chart_of(analysis: Analysis) -> Chart:
    """Return the chart of an analysis. It is kept, as a labour is drawn in a hundred strips."""
    if analysis not in _CHARTS:
        _CHARTS[analysis] = _make_chart(analysis)
    return _CHARTS[analysis]


def _make_chart(analysis: Analysis) -> Chart:
    beats, recording = analysis.beats, analysis.recording
    normal, irregular, heard = normal_beats(beats), irregular_beats(beats), heard_beats(beats)
    false = ~heard.valid & _within(midpoints_s(beats), _spans_s(analysis.events, "false-signal"))
    level = baseline(normal)
    maternal_bpm = _trend_curve(recording.maternal_bpm if recording else None)
    if beats.maternal is not None and beats.maternal.valid.any():
        maternal_bpm = _rate_curve(beats.maternal)
    starts_s, stops_s = beats.time_s[heard.valid], ends_s(beats)[heard.valid]
    start_s, stop_s = analysis.span_s
    holes_s = np.column_stack([np.append(start_s, stops_s), np.append(starts_s, stop_s)])
    return Chart(
        fetal_bpm=_rate_curve(normal),
        irregular_bpm=Curve(midpoints_s(beats)[irregular.valid], beats.fhr_bpm[irregular.valid]),
        out_of_range_bpm=_out_of_range(beats[~heard.valid & ~false]),
        false_bpm=_rate_curve(replace(beats, valid=false)),
        baseline_bpm=Curve(level.time_s, level.bpm),
        maternal_bpm=maternal_bpm,
        contractions=_trend_curve(recording.contractions if recording else None),
        losses_s=holes_s[holes_s[:, 1] - holes_s[:, 0] > _SHORTEST_LOSS_S],
        events=analysis.events,
    )


def _spans_s(events: Iterable[Event], name: str) -> Floats:
    return np.reshape(
        [(each.start_s, each.stop_s) for each in events if each.event == name], (-1, 2)
    )


def _within(times_s: Floats, spans_s: Floats) -> Flags:
    begun, ended = (np.searchsorted(np.sort(edges_s), times_s) for edges_s in spans_s.T)
    return begun > ended


def _trend_curve(trend: Trend | None) -> Curve:
    if trend is None:
        return _NO_CURVE
    return Curve(np.arange(len(trend.values)) / trend.rate_hz, trend.values)


def _out_of_range(beats: Beats) -> Curve:
    """Keep a deep bradycardia from passing for plain signal loss."""
    outside = (beats.interval_ms < SHORTEST_MS) | (beats.interval_ms > LONGEST_MS)
    beats = beats[outside & (beats.fhr_bpm >= _SLOWEST_DRAWN_BPM)]
    return Curve(beats.time_s, beats.fhr_bpm)


def _rate_curve(beats: Beats) -> Curve:
    """Join the middles of valid neighbours, and draw each run out to its ends."""
    stops_s = ends_s(beats)[beats.valid]
    beats = beats[beats.valid]
    opens = beats.time_s - np.append(-np.inf, stops_s[:-1]) > _SHORTEST_LOSS_S
    closes = np.roll(opens, -1)
    middles_s = np.minimum(midpoints_s(beats), stops_s)
    times_s = np.column_stack([beats.time_s, middles_s, stops_s, stops_s])
    rates_bpm = beats.fhr_bpm[:, np.newaxis] * [1, 1, 1, np.nan]
    drawn = np.column_stack([opens, np.ones_like(opens), closes, closes])
    return Curve(times_s[drawn], rates_bpm[drawn])
