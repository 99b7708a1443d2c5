"""When a heart beats: endless series of R-wave times."""

import math
from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from fetalbeat.core.beats import FASTEST_MS, SHORTEST_MS, SLOWEST_MS

# As shares of the interval. At 140 bpm they give a baseline that wanders by 5 bpm (SD), and
# neighbouring intervals that differ by 3 ms on average, as scalp ECG shows in labour.
_WANDER, _WANDER_S = 0.04, 25.0
_RIPPLE, _RIPPLE_S = 0.009, 1.0

# Variable decelerations of the second stage of labour. Each pair is a uniform range.
_FIRST_DECELERATION_S = (10.0, 20.0)
_DECELERATION_S = (25.0, 45.0)
_RECOVERY_S = (25.0, 60.0)
_NADIR_BPM = (55.0, 90.0)

# A premature beat comes after this share of the interval; the next beat is on time again.
_PREMATURE = (0.65, 0.8)

# Runs of an arrhythmia take turns with normal rhythm. Each lasts for a time in this range.
_RUN_S = (20.0, 60.0)
_FIRST_RUN_S = (5.0, 40.0)
# A re-entrant tachycardia is far steadier than the sinus node.
_SVT_BPM = (235.0, 285.0)
_SVT_JITTER_S = 0.0015


class Drift:
    """Values that wander about 0 with a standard deviation of 1 (Ornstein-Uhlenbeck)."""

    def __init__(self, rng: np.random.Generator, memory_s: float) -> None:
        self._rng = rng
        self._memory_s = memory_s
        self._value = rng.standard_normal()

    def after(self, seconds: float) -> float:
        """Return the value this much later than the last one."""
        kept = math.exp(-seconds / self._memory_s)
        self._value = kept * self._value + math.sqrt(1 - kept**2) * self._rng.standard_normal()
        return self._value


def sinus_rhythm(
    rng: np.random.Generator, bpm: float, variability: float = 1.0, *, decelerations: bool = False
) -> Iterator[float]:
    """Yield beat times in seconds. Every interval lies in the measurable range."""
    wander, ripple = Drift(rng, _WANDER_S), Drift(rng, _RIPPLE_S)
    dips = _Decelerations(rng) if decelerations else None
    interval_s = 60 / bpm
    time_s = rng.uniform(0.2, 1.0) * interval_s
    # The wander is smoothed over a few beats, so that it adds little short-term variability.
    level = wander.after(0)
    while True:
        yield time_s
        level += (wander.after(interval_s) - level) / 4
        change = variability * (_WANDER * level + _RIPPLE * ripple.after(interval_s))
        rate_bpm = dips.rate_bpm(time_s, bpm) if dips else bpm
        interval_s = _measurable_s(60 / rate_bpm * math.exp(change))
        time_s += interval_s


def with_ectopics(
    rng: np.random.Generator, times_s: Iterator[float], share: float
) -> Iterator[float]:
    """Bring a share of the beats forward, never two in a row."""
    last_s, was_early = next(times_s), False
    yield last_s
    for time_s in times_s:
        was_early = not was_early and rng.random() < share
        early_s = max((time_s - last_s) * rng.uniform(*_PREMATURE), SHORTEST_MS / 1000)
        last_s = last_s + early_s if was_early else time_s
        yield last_s


def with_bigeminy(rng: np.random.Generator, times_s: Iterator[float]) -> Iterator[float]:
    """In runs, bring every second beat forward, by a share that holds for the whole run."""
    last_s = next(times_s)
    yield last_s
    for start_s, stop_s in _runs_s(rng):
        share, was_early = rng.uniform(*_PREMATURE), False
        while last_s < stop_s or was_early:
            time_s = next(times_s)
            was_early = not was_early and time_s > start_s
            last_s = last_s + share * (time_s - last_s) if was_early else time_s
            yield last_s


def with_svt(rng: np.random.Generator, times_s: Iterator[float]) -> Iterator[float]:
    """Interrupt a rhythm by runs of supraventricular tachycardia, which start and stop at once."""
    intervals_s = (later - earlier for earlier, later in pairwise(chain([0.0], times_s)))
    time_s = 0.0
    for start_s, stop_s in _runs_s(rng):
        fast_s = 60 / rng.uniform(*_SVT_BPM)
        while time_s < stop_s:
            time_s += next(intervals_s) if time_s < start_s else rng.normal(fast_s, _SVT_JITTER_S)
            yield time_s


def _runs_s(rng: np.random.Generator) -> Iterator[tuple[float, float]]:
    start_s = rng.uniform(*_FIRST_RUN_S)
    while True:
        stop_s = start_s + rng.uniform(*_RUN_S)
        yield start_s, stop_s
        start_s = stop_s + rng.uniform(*_RUN_S)


class _Decelerations:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._plan(rng.uniform(*_FIRST_DECELERATION_S))

    def _plan(self, start_s: float) -> None:
        self._start_s = start_s
        self._length_s = self._rng.uniform(*_DECELERATION_S)
        self._nadir_bpm = self._rng.uniform(*_NADIR_BPM)

    def rate_bpm(self, time_s: float, baseline_bpm: float) -> float:
        if time_s > self._start_s + self._length_s:
            self._plan(time_s + self._rng.uniform(*_RECOVERY_S))
        depth = math.sin(math.pi * max(time_s - self._start_s, 0) / self._length_s) ** 2
        return baseline_bpm - depth * max(baseline_bpm - self._nadir_bpm, 0)


def _measurable_s(interval_s: float) -> float:
    """Mirror an interval back into the range: clipping would leave it with no variability."""
    shortest_s, longest_s = FASTEST_MS / 1000, SLOWEST_MS / 1000
    clipped_s = min(max(interval_s, shortest_s), longest_s)
    return min(max(2 * clipped_s - interval_s, shortest_s), longest_s)
