"""What the tracker says, and the intervals that stand when all is said."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fetalbeat.core.beats import SHORTEST_MS, Beats
from fetalbeat.methods.doppler.tracked.beat import Interval


class Retraction(NamedTuple):
    """The intervals so far that start after this time were of the wrong heart or the wrong rate."""

    since_s: float


Entry = Interval | Retraction


def follows(interval: Interval, last: Interval | None) -> bool:
    """Whether an interval starts where the last one ends, or so late that it is no neighbour."""
    hole_s = interval.time_s - (-math.inf if last is None else last.stop_s)
    return abs(hole_s) < 1e-6 or hole_s > SHORTEST_MS / 1000


def standing(entries: Iterable[Entry]) -> list[Interval]:
    """Return the intervals that were not retracted. Of two that overlap, the first stands."""
    intervals: list[Interval] = []
    for entry in entries:
        if isinstance(entry, Retraction):
            while intervals and intervals[-1].time_s > entry.since_s:
                intervals.pop()
        elif follows(entry, intervals[-1] if intervals else None):
            intervals.append(entry)
    return intervals


def as_beats(intervals: list[Interval]) -> Beats:
    """Return intervals as `Beats`."""
    time_s, interval_ms, quality, valid = np.array(intervals).reshape(-1, 4).T
    return Beats(time_s, interval_ms, quality, valid > 0)
