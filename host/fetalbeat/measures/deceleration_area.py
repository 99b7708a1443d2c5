"""The deceleration area: the integral of the depth below the baseline, over the decelerations.

One bpm for one minute is one beat, so the area is the number of beats that were lost.
"""

import numpy as np

from fetalbeat.core.beats import Beats
from fetalbeat.measures.baseline import baseline
from fetalbeat.measures.episodes import episodes
from fetalbeat.measures.minutes import MINUTE_S, Terms, minute_of

UNITS = {"DECELERATION_AREA": "beats"}


def deceleration_area(beats: Beats) -> dict[str, Terms]:
    """Return a term for each second that has a rate. Signal loss adds nothing."""
    found = baseline(beats)
    inside = np.zeros(len(found.time_s), bool)
    for event in episodes(beats, None):
        if event.event == "deceleration":
            inside[slice(*np.searchsorted(found.time_s, (event.start_s, event.stop_s)))] = True
    known = ~np.isnan(found.rate_bpm)
    depths_bpm = np.where(inside, np.maximum(found.level_bpm - found.rate_bpm, 0), 0)[known]
    return {"DECELERATION_AREA": Terms(minute_of(found.time_s[known]), depths_bpm / MINUTE_S)}
