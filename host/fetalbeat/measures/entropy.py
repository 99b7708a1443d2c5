"""Sample entropy (Richman and Moorman 2000) of each minute's intervals: m = 2, r = 0.2 SD."""

import math

import numpy as np

from fetalbeat.core.beats import Beats
from fetalbeat.measures.minutes import Terms, usable_minutes
from fetalbeat.measures.variability import NO_CHANGE_MS, run_starts

UNITS = {"SAMPLE_ENTROPY": "nat"}

_TEMPLATE_LENGTH = 2
_TOLERANCE_SDS = 0.2

# No heart beats so often in a minute, and the memory needed grows with the square.
_MOST_INTERVALS = 1000


def sample_entropy(beats: Beats) -> dict[str, Terms]:
    """Return a term for each usable minute that varies, and in which two long templates match."""
    values = {minute: _entropy(beats[rows]) for minute, rows in usable_minutes(beats).items()}
    return {"SAMPLE_ENTROPY": Terms.by_minute(values)}


def _entropy(beats: Beats) -> float:
    sd_ms = beats.interval_ms[beats.valid].std()
    if sd_ms < NO_CHANGE_MS or len(beats) > _MOST_INTERVALS:
        return math.nan
    # Rows and columns are where templates start. Each matches itself, which does not count.
    count = max(len(beats) - _TEMPLATE_LENGTH, 0)
    whole = np.zeros(count, bool)
    whole[run_starts(beats, _TEMPLATE_LENGTH + 1)] = True
    matching = np.outer(whole, whole) & ~np.eye(count, dtype=bool)
    near = np.abs(np.subtract.outer(beats.interval_ms, beats.interval_ms)) <= _TOLERANCE_SDS * sd_ms
    matches = []
    for point in range(_TEMPLATE_LENGTH + 1):
        matching &= near[point : point + count, point : point + count]
        matches.append(np.count_nonzero(matching))
    return math.log(matches[-2] / matches[-1]) if matches[-1] else math.nan
