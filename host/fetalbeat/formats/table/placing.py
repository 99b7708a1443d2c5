"""Holding a column of times against a column of intervals: is each row a beat, and when?"""

from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats

# Intervals are rounded to this at most.
_EXACT_S = 0.0015
# Times that miss the intervals by more would show holes where there are none.
_ROUGH_S = 0.06
# Stamps of arrival span the sum of the intervals this closely. The rows of a trace do so by chance.
_SPAN_SHARE = 0.03


class Placing(NamedTuple):
    """Where the intervals lie, in the table's own time."""

    starts_s: Floats
    error_s: float | None
    """How far the usual step is from its interval; None if the times are only stamps."""


def place(times_s: Floats, intervals_s: Floats, *, sparse: bool) -> Placing | None:
    """Return when each interval starts, or None if the times are not those of these beats.

    `sparse` allows most steps to be holes, which only a stated unit can tell from a wrong one.
    """
    steps_s = np.diff(times_s)
    if len(steps_s) == 0:
        return Placing(times_s, np.inf)
    as_starts, as_ends = (np.abs(steps_s - each) for each in (intervals_s[:-1], intervals_s[1:]))
    error_s = float(min(np.median(as_starts), np.median(as_ends)))
    usual_s = np.median(steps_s)
    # The steps of a sampled trace are closer to each other than to its intervals.
    spread_s = np.abs(steps_s - usual_s)[steps_s <= 1.5 * abs(usual_s)].mean()
    even = len(steps_s) > 2 and np.mean(np.abs(steps_s - usual_s) <= 0.1 * usual_s) > 0.8
    holes = np.all(steps_s > 0.8 * np.minimum(intervals_s[:-1], intervals_s[1:]))
    if error_s <= np.clip(2 * spread_s, _EXACT_S, _ROUGH_S) or (sparse and holes and not even):
        # Many programs give the time at which each interval ends.
        starts_s = times_s - intervals_s
        ends = np.sum(as_ends < as_starts) > np.sum(as_starts < as_ends)
        return Placing(starts_s if ends and np.all(np.diff(starts_s) > 0) else times_s, error_s)
    return None if even or steps_s.min() < 0 else _by_stamps(times_s, intervals_s)


def _by_stamps(times_s: Floats, intervals_s: Floats) -> Placing | None:
    """Coarse stamps, or those of arrival, place no beat. They still show a long break."""
    steps_s = np.diff(times_s)
    tick_s = max(float(np.quantile(steps_s, 0.9)), 1.0)
    holes_s = np.where(steps_s > intervals_s[:-1] + 2 * tick_s, steps_s - intervals_s[:-1], 0)
    starts_s = np.concatenate([[0], np.cumsum(intervals_s[:-1] + holes_s)])
    beats_s, miss_s = intervals_s.sum(), abs(starts_s[-1] - steps_s.sum())
    fits = miss_s <= min(_SPAN_SHARE * beats_s + tick_s, 0.2 * beats_s)
    return Placing(starts_s, None) if fits else None
