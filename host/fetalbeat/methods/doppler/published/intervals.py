"""What passes between the stages: measurements (the papers' F) and intervals (their T)."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fetalbeat.core.beats import Beats
from fetalbeat.core.parameters import require


class Period(NamedTuple):
    """The peak of one autocorrelation window."""

    time_s: float
    """The middle of the window."""
    length_ms: float
    height: float
    accepted: bool


class Interval(NamedTuple):
    """One heartbeat, not yet validated."""

    start_s: float
    length_ms: float
    height: float
    """The peak that it rests on, or the median of several."""


def end_to_end(intervals: Iterable[Interval]) -> Iterator[Interval]:
    """Lay intervals whose starts are only roughly known end to end.

    One that starts over half its length late leaves a hole; one as much too early is left out.
    """
    end_s = -math.inf
    for interval in intervals:
        length_s = interval.length_ms / 1000
        late_s = interval.start_s - end_s
        if late_s >= -length_s / 2:
            start_s = interval.start_s if late_s > length_s / 2 else end_s
            yield interval._replace(start_s=start_s)
            end_s = start_s + length_s


def as_beats(intervals: Iterable[Interval]) -> Beats:
    """Collect intervals, all as valid, with the height of the peak as their quality."""
    start_s, length_ms, height = np.fromiter(intervals, np.dtype((float, 3))).T
    return Beats(start_s, length_ms, np.clip(height, 0, 1), np.ones(len(start_s), bool))


def check_height(height: float, name: str) -> None:
    """Refuse a threshold that silence would pass, or that no peak can."""
    require(0 < height <= 1, f"{name} must be above 0 and at most 1")
