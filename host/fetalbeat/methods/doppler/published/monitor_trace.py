"""From measurements to a bedside monitor's trace, a value every 250 ms, and on to beats."""

from collections.abc import Iterable
from itertools import groupby
from statistics import median
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats
from fetalbeat.methods.doppler.published.intervals import Interval, Period, as_beats, end_to_end
from fetalbeat.methods.trace.duplicates import remove_duplicates
from fetalbeat.methods.trace.runs import STEP_MS

# That of the monitor in Kupka et al. 2020, section 2.1.
_RESOLUTION_BPM = 0.25


class Trace(NamedTuple):
    """A value every 250 ms from 0 s on. NaN is signal loss."""

    interval_ms: Floats
    height: Floats


def as_trace(periods: Iterable[Period]) -> Trace:
    """Give each sample the median of the accepted measurements nearest to it."""
    lengths_ms: list[float] = []
    heights: list[float] = []
    accepted = (period for period in periods if period.accepted)
    for sample, group in groupby(accepted, key=_nearest_sample):
        nearest = list(group)
        lost = [np.nan] * (sample - len(heights))
        lengths_ms += [*lost, median(period.length_ms for period in nearest)]
        heights += [*lost, median(period.height for period in nearest)]
    steps = np.rint(60_000 / np.array(lengths_ms) / _RESOLUTION_BPM)
    return Trace(60_000 / (steps * _RESOLUTION_BPM), np.array(heights))


def correct_duplicates(trace: Trace) -> Beats:
    """Return one interval a heartbeat.

    The published correction merges equal samples only. Two measurements of one beat often differ
    a little, so those that the time has no room for are left out afterwards.
    """
    beats = remove_duplicates(trace.interval_ms)
    if len(beats) == 0:
        return beats
    known = np.flatnonzero(np.isfinite(trace.height))
    middles_ms = beats.time_s * 1000 + beats.interval_ms / 2
    heights = np.interp(middles_ms, known * STEP_MS, trace.height[known])
    return as_beats(end_to_end(map(Interval, beats.time_s, beats.interval_ms, heights)))


def _nearest_sample(period: Period) -> int:
    return int((round(period.time_s * 1000) + STEP_MS / 2) // STEP_MS)
