"""How much of the variability of a series is noise in the times of its beats."""

import numpy as np

from fetalbeat.core.beats import Beats, neighbours
from fetalbeat.methods.ecg.verdict import Verdict

# With this share of the variance, noise makes short-term variability read 15 % too high.
_LARGE_SHARE = 0.25
# A noise whose standard deviation in those changes is less than this misleads nobody.
_LEAST_MS = 1.6
# A beat's jitter is a lower bound. Against a scalp lead, single leads err 1 to 1.8 times as much.
_OVER_BOUND = 1.35


def is_noisy(verdict: Verdict, beats: Beats) -> bool:
    """Say whether noise makes a large part of the changes from one valid interval to the next."""
    rows = np.flatnonzero(beats.valid[:-1] & beats.valid[1:] & neighbours(beats))
    if len(rows) == 0:
        return False
    first = np.searchsorted(verdict.heart.times_s, beats.time_s[rows])
    variance_s2 = (_OVER_BOUND * verdict.heart.jitter_s) ** 2
    noise_ms = 1000 * np.sqrt(
        variance_s2[first] + 4 * variance_s2[first + 1] + variance_s2[first + 2]
    )
    # Mean sizes, since a few large changes would rule a variance.
    changes_ms = np.abs(np.diff(beats.interval_ms)[rows]) * np.sqrt(np.pi / 2)
    return bool(noise_ms.mean() > max(_LARGE_SHARE**0.5 * changes_ms.mean(), _LEAST_MS))
