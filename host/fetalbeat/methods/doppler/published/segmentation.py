"""From many measurements a beat to one interval a beat, by medians and shift-and-match."""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from statistics import fmean, median

from fetalbeat.core.beats import SHORTEST_MS, Beats
from fetalbeat.core.parameters import require
from fetalbeat.methods.doppler.published.period import Interval, Period, as_beats

# Neither paper ever starts afresh, but a last interval that is older than a fetal movement says
# little about the next.
_PATIENCE_S = 3.0


@dataclass(frozen=True)
class Matching:
    """How segments are kept in phase with the beats. The defaults are the 2011 paper's."""

    segments: int = 3
    """How many of the latest segments are shifted and matched. 0 turns matching off."""
    gain: float = 0.25
    """The share of the best shift by which the next segment moves."""

    def __post_init__(self) -> None:
        require(0 <= self.segments <= 50, "matching.segments must be from 0 to 50")
        require(0 <= self.gain <= 0.5, "matching.gain must be from 0 to 0.5")


MATCHING_2020 = Matching(segments=7, gain=0.2)


def segment(
    periods: Iterable[Period],
    matching: Matching,
    *,
    phase_s: float | None = None,
    follow: Callable[[float | None], None] = lambda interval_ms: None,
) -> Beats:
    """Cut the measurements into heartbeats, each the median of its segment.

    The first segment starts a whole number of periods from `phase_s`, or else at the first
    measurement. A segment without an accepted measurement gives no interval. After 3 s of such,
    the next accepted one is a new start. `follow` hears of each interval at once, and None then.
    """
    return as_beats(_intervals(_Series(periods), matching, phase_s, follow))


class _Series:
    """The accepted measurements, read no further ahead than the questions reach."""

    def __init__(self, periods: Iterable[Period]) -> None:
        self._source = iter(periods)
        self._held: list[Period] = []
        self.read_to_s = -math.inf
        self.step_s = 0.0

    def between(self, start_s: float, stop_s: float) -> list[Period]:
        while self.read_to_s < stop_s and self._read_one():
            pass
        return self._held[self._index(start_s) : self._index(stop_s)]

    def first_from(self, start_s: float) -> Period | None:
        while not self._held or self._held[-1].time_s < start_s:
            if not self._read_one():
                return None
        return self._held[self._index(start_s)]

    def forget_before(self, time_s: float) -> None:
        del self._held[: self._index(time_s)]

    def _index(self, time_s: float) -> int:
        return bisect_left(self._held, time_s, key=lambda period: period.time_s)

    def _read_one(self) -> bool:
        if (period := next(self._source, None)) is None:
            return False
        self.step_s, self.read_to_s = period.time_s - self.read_to_s, period.time_s
        if period.accepted:
            self._held.append(period)
        return True


def _intervals(
    series: _Series,
    matching: Matching,
    phase_s: float | None,
    follow: Callable[[float | None], None],
) -> Iterator[Interval]:
    start_s = 0.0
    while first := series.first_from(start_s):
        start_s, last_ms = first.time_s, first.length_ms
        if phase_s is not None:
            start_s += (phase_s - start_s) % (last_ms / 1000)
            phase_s = None
        follow(last_ms)
        latest: deque[Interval] = deque(maxlen=max(matching.segments, 1))
        heard_s = start_s
        while start_s - heard_s < _PATIENCE_S:
            interval = _median_interval(series, start_s, last_ms, grow=not matching.segments)
            if interval is None:
                latest.clear()
                start_s += last_ms / 1000
                continue
            yield interval
            last_ms = interval.length_ms
            follow(last_ms)
            latest.append(interval)
            start_s += last_ms / 1000
            if len(latest) == matching.segments:
                start_s += matching.gain * _best_shift_s(series, list(latest))
            heard_s = start_s
            series.forget_before(latest[0].start_s - last_ms / 1000)
        follow(None)


def _median_interval(
    series: _Series, start_s: float, last_ms: float, *, grow: bool
) -> Interval | None:
    """The median over a segment as long as the last interval or, with `grow`, as that median."""
    span_s = _grown_span_s(series, start_s, last_ms) if grow else last_ms / 1000
    inside = series.between(start_s, start_s + span_s)
    if not inside or series.read_to_s < start_s + span_s / 2:
        return None
    length_ms = median(period.length_ms for period in inside)
    return Interval(start_s, length_ms, median(period.height for period in inside))


def _grown_span_s(series: _Series, start_s: float, last_ms: float) -> float:
    """Lengthen a segment step by step until it outlasts its median (Kupka et al., 2.2.3)."""
    span_s = SHORTEST_MS / 1000
    while True:
        lengths_ms = [period.length_ms for period in series.between(start_s, start_s + span_s)]
        if span_s * 1000 > median(lengths_ms or [last_ms]):
            return span_s
        span_s += series.step_s


def _best_shift_s(series: _Series, latest: list[Interval]) -> float:
    """The shift, of one step or none, that brings the measurements closest to their intervals."""
    stops_s = [interval.start_s for interval in latest[1:]]
    stops_s.append(latest[-1].start_s + latest[-1].length_ms / 1000)

    def mismatch_ms(shift_s: float) -> float:
        differences_ms = [
            abs(period.length_ms - interval.length_ms)
            for interval, stop_s in zip(latest, stops_s, strict=True)
            for period in series.between(interval.start_s + shift_s, stop_s + shift_s)
        ]
        return fmean(differences_ms) if differences_ms else math.inf

    return min((0.0, -series.step_s, series.step_s), key=mismatch_ms)
