"""Runs over 200 bpm that start or stop abruptly, as supraventricular tachycardia and flutter do.

A sinus tachycardia reaches such a rate gradually, and is no such event.
"""

from itertools import pairwise

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats, ends_s
from fetalbeat.core.events import Event
from fetalbeat.core.recording import Recording

_FAST_MS = 300.0
# Fewer beats are a salvo of premature ones.
_LEAST_BEATS = 8
# The rate on each side of an end is the median of so many intervals.
_SIDE = 5
# The sinus node cannot change the rate by this much within those beats.
_ABRUPT_SHARE = 0.2
# Across a longer loss of signal, nothing is known of how the rate changed.
_LONGEST_HOLE_S = 10.0
# A run fills the recording if it holds this share of the valid intervals.
_FILLING_SHARE = 0.95


def tachyarrhythmias(beats: Beats, recording: Recording | None = None) -> list[Event]:
    """Return an event for each such run of valid intervals."""
    stops_s = ends_s(beats)[beats.valid]
    starts_s, lengths_ms = beats.time_s[beats.valid], beats.interval_ms[beats.valid]
    fast = lengths_ms < _FAST_MS
    if fast.sum() < _LEAST_BEATS:
        return []
    # A few slower intervals in a run are beats that were missed, or a rate close to the limit.
    fast = np.convolve(np.pad(fast, _SIDE // 2, "edge"), np.ones(_SIDE), "valid") > _SIDE / 2
    holes = starts_s[1:] - stops_s[:-1] > _LONGEST_HOLE_S
    edges = np.flatnonzero(np.concatenate([[True], holes | np.diff(fast), [True]]))
    filling = fast.mean() >= _FILLING_SHARE
    events = []
    for first, stop in pairwise(edges):
        if not fast[first] or stop - first < _LEAST_BEATS:
            continue
        run_ms = lengths_ms[first:stop]
        starts = first > 0 and not holes[first - 1]
        stops = stop < len(fast) and not holes[stop - 1]
        if (
            filling
            or (starts and _is_abrupt(run_ms[:_SIDE], lengths_ms[max(first - _SIDE, 0) : first]))
            or (stops and _is_abrupt(run_ms[-_SIDE:], lengths_ms[stop : stop + _SIDE]))
        ):
            span_s = float(starts_s[first]), float(stops_s[stop - 1])
            events.append(Event("tachyarrhythmia", *span_s, float(60_000 / np.median(run_ms))))
    return events


def _is_abrupt(inside_ms: Floats, outside_ms: Floats) -> bool:
    return bool(np.median(inside_ms) < (1 - _ABRUPT_SHARE) * np.median(outside_ms))
