"""Acceleration and deceleration capacity, by phase-rectified signal averaging (PRSA).

After Bauer et al., Lancet 2006;367:1674, on intervals in ms with T = 1 and s = 2. No anchor is
refused for the size of its change, since only normal beats come here.
"""

import numpy as np

from fetalbeat.core.beats import Beats
from fetalbeat.measures.minutes import Terms, minute_of, usable_minutes
from fetalbeat.measures.variability import NO_CHANGE_MS, run_starts

UNITS = {"ACCELERATION_CAPACITY": "ms", "DECELERATION_CAPACITY": "ms"}

# (X[0] + X[1] - X[-1] - X[-2]) / 4. It is linear, so it may be taken before the anchors' mean.
_WEIGHTS = np.array([-1, -1, 1, 1]) / 4
_ANCHOR = 2


def capacities(beats: Beats) -> dict[str, Terms]:
    """Return a term for each anchor: an interval that is shorter, or longer, than the last."""
    firsts = run_starts(beats, len(_WEIGHTS))
    runs_ms = beats.interval_ms[firsts[:, np.newaxis] + np.arange(len(_WEIGHTS))]
    minutes = minute_of(beats.time_s[firsts + _ANCHOR])
    usable = np.isin(minutes, list(usable_minutes(beats)))
    changes_ms = runs_ms[:, _ANCHOR] - runs_ms[:, _ANCHOR - 1]
    anchors = (usable & (changes_ms < -NO_CHANGE_MS), usable & (changes_ms > NO_CHANGE_MS))
    return {
        name: Terms(minutes[rows], runs_ms[rows] @ _WEIGHTS)
        for name, rows in zip(UNITS, anchors, strict=True)
    }
