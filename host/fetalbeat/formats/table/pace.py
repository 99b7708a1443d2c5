"""Telling from a column's values whether they come at the pace of a heart."""

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import LONGEST_MS, SHORTEST_MS
from fetalbeat.formats.table.layout import Column
from fetalbeat.formats.table.numbers import Table
from fetalbeat.formats.table.times import SECONDS_IN

RATE_ROUNDING = 0.01
"""Rounding to whole bpm changes a rate by at most this share."""

# Rounding and a few holes move a median by less than this share.
_SAME_PACE = 0.05
# A list of intervals rises in about half of its steps; one of times with a slip, in nearly all.
_RISING_SHARE = 0.9
# Intervals do not rise this many times in a row, and double as they do.
_PLAIN_STEPS = 20
# Intervals that lengthen do so by far less than this from one to the next; beat times by far more.
_DRIFT_MS = 50


def rises(values: Floats) -> bool:
    """Say whether a column rises as times do."""
    return len(values) > 1 and bool(np.mean(np.diff(values) > 0) >= _RISING_SHARE)


def heartbeat_unit(lengths: Floats) -> str | None:
    """Return s or ms if in that unit the usual one of these lengths is a heartbeat's."""
    usual = float(np.median(lengths)) if len(lengths) else 0.0
    for unit in ("s", "ms"):
        if SHORTEST_MS <= np.rint(1000 * usual * SECONDS_IN[unit]) <= LONGEST_MS:
            return unit
    return None


def climbs_by_heartbeats(values: Floats) -> bool:
    """Say whether a column is beat times so plainly that no title above it can say otherwise."""
    steps = np.diff(values)
    plain = len(steps) >= _PLAIN_STEPS and rises(values) and values[-1] > 2 * values[0]
    return bool(plain and heartbeat_unit(steps))


def spans(table: Table, times: Column, other: Column) -> bool:
    """Say whether an unlabelled column holds the steps of the times, in their unit or in ms."""
    steps, lengths = np.diff(table.head(times)), table.head(other)
    if other is times or other.role is not None or not heartbeat_unit(steps):
        return False
    usual_steps = np.median(steps) * np.array([1, 1000])
    return len(lengths) > 0 and bool(np.isclose(usual_steps, np.median(lengths), _SAME_PACE).any())


def spans_in_ms(table: Table, times: Column, intervals: Column) -> bool:
    """Say whether times in seconds show that the intervals are milliseconds, and not samples."""
    steps, lengths = np.diff(table.head(times)), table.head(intervals)
    if heartbeat_unit(steps) != "s" or len(lengths) != len(steps) + 1:
        return False
    # Within 1 ms, so that samples at 1024 Hz do not pass. The times may be starts or ends.
    return any(np.median(np.abs(1000 * steps - each)) <= 1 for each in (lengths[:-1], lengths[1:]))


def is_even(steps_s: Floats) -> bool:
    """Say whether the steps differ only as those of rounded, evenly spaced times do."""
    return len(np.unique(steps_s.round(4))) <= 2


def drifts(values: Floats, unit: str | None) -> bool:
    """Say whether a rising column can, in this unit, only be intervals that grow longer."""
    if unit not in SECONDS_IN:
        return False
    values_ms = 1000 * SECONDS_IN[unit] * values
    possible = values_ms.min() >= SHORTEST_MS and values_ms.max() <= LONGEST_MS
    return bool(possible and np.median(np.diff(values_ms)) < _DRIFT_MS)
