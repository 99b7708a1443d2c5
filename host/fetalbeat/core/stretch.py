"""Cutting a stretch out of a recording or of beats, and moving it between clocks."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats, ends_s
from fetalbeat.core.recording import Gap, Mark, Recording, Trend

# Sums of times are inexact, and a beat on the very edge of a stretch belongs to it.
_ROUNDING_S = 1e-6


def cut(recording: Recording, start_s: float, stop_s: float) -> Recording:
    """Return a stretch as a recording of its own, whose clock starts at 0."""
    first, stop = (round(time_s * recording.rate_hz) for time_s in (start_s, stop_s))
    return _moved(recording, -first, stop - first)


def delayed(recording: Recording, by_s: float) -> Recording:
    """Return the recording on a clock that starts earlier. The samples before it are missing."""
    by = round(by_s * recording.rate_hz)
    return _moved(recording, by, by + recording.length)


def _moved(recording: Recording, by: int, length: int) -> Recording:
    """Move all that has a time by so many samples, and keep what then lies within the length."""
    if (by, length) == (0, recording.length):
        return recording
    by_s, end_s = by / recording.rate_hz, length / recording.rate_hz

    def source(start: int, stop: int, size: int) -> Iterator[Floats]:
        missing = min(stop, by)
        for first in range(start, missing, size):
            yield np.full((min(size, missing - first), len(recording.channels)), np.nan)
        if stop > by:
            yield from recording._source(max(start - by, 0), stop - by, size)

    def moved(trend: Trend | None) -> Trend | None:
        if trend is None:
            return None
        rows = round(by_s * trend.rate_hz)
        values = np.concatenate([np.full(max(rows, 0), np.nan), trend.values[max(-rows, 0) :]])
        return Trend(values[: math.ceil(end_s * trend.rate_hz)], trend.rate_hz)

    gaps = (Gap(max(start + by_s, 0), min(stop + by_s, end_s)) for start, stop in recording.gaps)
    marks = (Mark(time_s + by_s, text) for time_s, text in recording.marks)
    return replace(
        recording,
        length=length,
        _source=source,
        _unhidden=None,
        gaps=tuple(gap for gap in gaps if gap.start_s < gap.stop_s),
        marks=tuple(mark for mark in marks if 0 <= mark.time_s <= end_s),
        contractions=moved(recording.contractions),
        maternal_bpm=moved(recording.maternal_bpm),
    )


def shifted(beats: Beats, by_s: float) -> Beats:
    """Return the beats, with the mother's and the events, so much later."""
    if by_s == 0:
        return beats
    return replace(
        beats,
        time_s=beats.time_s + by_s,
        maternal=None if beats.maternal is None else shifted(beats.maternal, by_s),
        events=tuple(
            replace(event, start_s=event.start_s + by_s, stop_s=event.stop_s + by_s)
            for event in beats.events
        ),
    )


def between(beats: Beats, start_s: float, stop_s: float) -> Beats:
    """Return the intervals that lie wholly in a stretch, and the part of each event that does."""
    inside = (beats.time_s > start_s - _ROUNDING_S) & (ends_s(beats) < stop_s + _ROUNDING_S)
    return replace(
        beats[inside],
        maternal=None if beats.maternal is None else between(beats.maternal, start_s, stop_s),
        events=tuple(
            replace(event, start_s=max(event.start_s, start_s), stop_s=min(event.stop_s, stop_s))
            for event in beats.events
            if event.start_s < stop_s and (event.stop_s > start_s or event.start_s == start_s)
        ),
    )
