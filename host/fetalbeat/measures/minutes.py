"""Minutes on the recording's clock, and how much signal one needs to have a value."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats, Indexes
from fetalbeat.core.beats import Beats

MINUTE_S = 60.0

# Dawes and Redman skip a minute that is under half valid. The other indices follow them.
LEAST_VALID_SHARE = 0.5
_LEAST_VALID_MS = 1000 * MINUTE_S * LEAST_VALID_SHARE


class Terms(NamedTuple):
    """The values whose mean is an index, each with the minute that it belongs to."""

    minutes: Indexes
    values: Floats

    @classmethod
    def by_minute(cls, values: Mapping[int, float]) -> "Terms":
        """Take one term a minute, leaving out those that are NaN."""
        minutes, terms = np.fromiter(values, np.intp), np.fromiter(values.values(), np.float64)
        return cls(minutes[~np.isnan(terms)], terms[~np.isnan(terms)])


def minute_of(times_s: Floats) -> Indexes:
    """Return the number of the minute that holds each time. Minute 0 starts at 0 s."""
    return np.floor(times_s / MINUTE_S).astype(np.intp)


def minutes_spanned(beats: Beats) -> range:
    """Return the minutes from that of the first valid interval to that of the last."""
    minutes = minute_of(beats.time_s[beats.valid])
    return range(minutes[0], minutes[-1] + 1) if len(minutes) else range(0)


def usable_minutes(beats: Beats) -> dict[int, slice]:
    """Return the rows of each minute with enough valid time. A row belongs where it starts."""
    minutes, firsts = np.unique(minute_of(beats.time_s), return_index=True)
    stops = np.append(firsts, len(beats))[1:]
    return {
        minute: slice(first, stop)
        for minute, first, stop in np.column_stack([minutes, firsts, stops]).tolist()
        if beats.interval_ms[first:stop] @ beats.valid[first:stop] >= _LEAST_VALID_MS
    }
