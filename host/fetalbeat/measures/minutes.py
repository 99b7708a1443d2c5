"""Minutes on the recording's clock, and how much signal one needs to have a value."""

import numpy as np

from fetalbeat.core.arrays import Floats, Indexes
from fetalbeat.core.beats import Beats

MINUTE_S = 60.0

# Dawes and Redman skip a minute that is under half valid. The other indices follow them.
LEAST_VALID_SHARE = 0.5


def minute_of(times_s: Floats) -> Indexes:
    """Return the number of the minute that holds each time. Minute 0 starts at 0 s."""
    return np.floor(times_s / MINUTE_S).astype(np.intp)


def minutes_spanned(beats: Beats) -> range:
    """Return the minutes from that of the first valid interval to that of the last."""
    minutes = minute_of(beats.time_s[beats.valid])
    return range(minutes[0], minutes[-1] + 1) if len(minutes) else range(0)


def mean_of_known(values: Floats) -> float | None:
    """Return the mean of the values that are not NaN, or None if there is none."""
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else None
