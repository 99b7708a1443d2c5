"""Runs of equal samples, and the beats that they stand for.

A sample holds the length of the interval in progress. So a run's first beat fell after the sample
before the run, and no later than the run's first sample.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats, Indexes
from fetalbeat.core.beats import Beats

STEP_MS = 250.0
"""From one sample to the next on a standard monitor: short enough to miss no beat at 240 bpm."""

# No monitor measures outside this range, so such a value is a code for loss, as 0 is.
_LOWEST_BPM, _HIGHEST_BPM = 30.0, 300.0


def measured_bpm(samples: Floats) -> Floats:
    """Return a trace with NaN for every code for loss."""
    return np.where((samples >= _LOWEST_BPM) & (samples <= _HIGHEST_BPM), samples, np.nan)


class Runs(NamedTuple):
    """Every run of equal samples in a trace. Lost samples belong to none."""

    first: Indexes
    size: Indexes
    interval_ms: Floats


def find_runs(intervals_ms: Floats) -> Runs:
    """Split a trace, with NaN for loss, into its runs."""
    first = np.flatnonzero(np.diff(intervals_ms, prepend=np.nan) != 0)
    size = np.diff(first, append=len(intervals_ms))
    known = np.isfinite(intervals_ms[first])
    return Runs(first[known], size[known], intervals_ms[first[known]])


def place_beats(runs: Runs, counts: Indexes) -> Beats:
    """Give each run its count of beats, end to end as far as the samples' times allow."""
    starts_ms = np.empty(len(counts))
    following, end_ms = -1, 0.0
    for row, (first, size, interval_ms, count) in enumerate(zip(*runs, counts, strict=True)):
        latest_ms = first * STEP_MS
        if first != following:
            end_ms = latest_ms - STEP_MS / 2
        starts_ms[row] = min(max(end_ms, latest_ms - STEP_MS), latest_ms)
        following, end_ms = first + size, starts_ms[row] + count * interval_ms
    intervals_ms = np.repeat(runs.interval_ms, counts)
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return as_beats(np.repeat(starts_ms, counts) + within * intervals_ms, intervals_ms)


def as_beats(starts_ms: Floats, intervals_ms: Floats) -> Beats:
    """Return intervals that are valid if measurable. One in progress at 0 s starts there."""
    time_s = np.maximum(starts_ms, 0) / 1000
    return replace(Beats.from_intervals(intervals_ms), time_s=time_s, from_trace=True)
