"""From many measurements a beat to one interval a beat, by medians and shift-and-match."""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from statistics import median

from fetalbeat.core.beats import SHORTEST_MS, Beats
from fetalbeat.core.parameters import require
from fetalbeat.kernels.segment_matching import segment_mismatches
from fetalbeat.methods.doppler.published.intervals import Interval, Period, as_beats

# Neither paper ever starts afresh, but a last interval that is older than a fetal movement says
# little about the next.
_RESTART_AFTER_S = 3.0


@dataclass(frozen=True)
class SegmentMatching:
    """How segments are kept in phase with the beats. The defaults are the 2011 paper's."""

    segments: int = 3
    """How many of the latest segments are shifted and matched. 0 turns matching off."""
    gain: float = 0.25
    """The share of the best shift by which the next segment moves."""

    def __post_init__(self) -> None:
        require(0 <= self.segments <= 50, "matching.segments must be from 0 to 50")
        require(0 <= self.gain <= 0.5, "matching.gain must be from 0 to 0.5")


MATCHING_2020 = SegmentMatching(segments=7, gain=0.2)


def segment(
    periods: Iterable[Period],
    matching: SegmentMatching,
    *,
    phase_s: float | None = None,
    on_interval: Callable[[float | None], None] = lambda interval_ms: None,
) -> Beats:
    """Cut the measurements into heartbeats, each the median of its segment.

    The first segment starts a whole number of periods from `phase_s`, or else at the first
    measurement. A segment without an accepted measurement gives no interval. After 3 s of such,
    the next accepted one is a new start. `on_interval` is called at once with each interval,
    and with None when the heartbeat is lost.
    """
    return as_beats(_intervals(_Measurements(periods), matching, phase_s, on_interval))


class _Measurements:
    """The accepted measurements, read no further ahead than the questions reach."""

    def __init__(self, periods: Iterable[Period]) -> None:
        self._source = iter(periods)
        self.times_s: list[float] = []
        self.lengths_ms: list[float] = []
        self.heights: list[float] = []
        self.read_to_s = -math.inf
        self.step_s = 0.0

    def between(self, start_s: float, stop_s: float) -> slice:
        """Return where the lists hold those of a span."""
        while self.read_to_s < stop_s and self._read_one():
            pass
        return slice(bisect_left(self.times_s, start_s), bisect_left(self.times_s, stop_s))

    def first_from(self, start_s: float) -> tuple[float, float] | None:
        """Return the time and the length of the next one."""
        while not self.times_s or self.times_s[-1] < start_s:
            if not self._read_one():
                return None
        first = bisect_left(self.times_s, start_s)
        return self.times_s[first], self.lengths_ms[first]

    def forget_before(self, time_s: float) -> None:
        count = bisect_left(self.times_s, time_s)
        del self.times_s[:count], self.lengths_ms[:count], self.heights[:count]

    def _read_one(self) -> bool:
        if (period := next(self._source, None)) is None:
            return False
        time_s, length_ms, height, accepted = period
        self.step_s, self.read_to_s = time_s - self.read_to_s, time_s
        if accepted:
            self.times_s.append(time_s)
            self.lengths_ms.append(length_ms)
            self.heights.append(height)
        return True


def _intervals(
    measured: _Measurements,
    matching: SegmentMatching,
    phase_s: float | None,
    on_interval: Callable[[float | None], None],
) -> Iterator[Interval]:
    start_s = 0.0
    while first := measured.first_from(start_s):
        start_s, last_ms = first
        if phase_s is not None:
            start_s += (phase_s - start_s) % (last_ms / 1000)
            phase_s = None
        on_interval(last_ms)
        latest: deque[Interval] = deque(maxlen=max(matching.segments, 1))
        last_end_s = start_s
        while start_s - last_end_s < _RESTART_AFTER_S:
            interval = _median_interval(measured, start_s, last_ms, grow=not matching.segments)
            if interval is None:
                latest.clear()
                start_s += last_ms / 1000
                continue
            yield interval
            last_ms = interval.length_ms
            on_interval(last_ms)
            latest.append(interval)
            start_s += last_ms / 1000
            if len(latest) == matching.segments:
                start_s += matching.gain * _best_shift_s(measured, latest)
            last_end_s = start_s
            measured.forget_before(latest[0].start_s - last_ms / 1000)
        on_interval(None)


def _median_interval(
    measured: _Measurements, start_s: float, last_ms: float, *, grow: bool
) -> Interval | None:
    """The median over a segment as long as the last interval or, with `grow`, as that median."""
    span_s = _grown_span_s(measured, start_s, last_ms) if grow else last_ms / 1000
    inside = measured.between(start_s, start_s + span_s)
    if inside.start == inside.stop or measured.read_to_s < start_s + span_s / 2:
        return None
    return Interval(start_s, median(measured.lengths_ms[inside]), median(measured.heights[inside]))


def _grown_span_s(measured: _Measurements, start_s: float, last_ms: float) -> float:
    """Lengthen a segment step by step until it outlasts its median (Kupka et al., 2.2.3)."""
    span_s = SHORTEST_MS / 1000
    while True:
        lengths_ms = measured.lengths_ms[measured.between(start_s, start_s + span_s)]
        if span_s * 1000 > median(lengths_ms or [last_ms]):
            return span_s
        span_s += measured.step_s


def _best_shift_s(measured: _Measurements, latest: Iterable[Interval]) -> float:
    """The shift, of one step or none, that brings the measurements closest to their intervals."""
    starts_s, intervals_ms, _ = zip(*latest, strict=True)
    bounds_s = (*starts_s, starts_s[-1] + intervals_ms[-1] / 1000)
    shifts_s = (0.0, -measured.step_s, measured.step_s)
    near = measured.between(bounds_s[0] - measured.step_s, bounds_s[-1] + measured.step_s)
    mismatches_ms = segment_mismatches(
        measured.times_s[near], measured.lengths_ms[near], bounds_s, intervals_ms, shifts_s
    )
    return shifts_s[mismatches_ms.index(min(mismatches_ms))]
