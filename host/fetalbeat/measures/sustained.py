"""Tachycardia and bradycardia: over 10 minutes above 160 bpm, or under 110 (FIGO 2015)."""

import numpy as np

from fetalbeat.core.beats import Beats
from fetalbeat.core.events import Event
from fetalbeat.core.recording import Recording
from fetalbeat.measures.baseline import BRADYCARDIA_BPM, LONGEST_EPISODE_S, baseline
from fetalbeat.measures.normal import normal_beats
from fetalbeat.measures.series import bridged, smoothed, true_runs

_LIMITS = (("tachycardia", 1, 160.0), ("bradycardia", -1, BRADYCARDIA_BPM))
# Across a longer loss of signal, the rate is not known to have stayed.
_LONGEST_HOLE_S = 120
_LEAST_HEARD_SHARE = 0.5
# A rate of just 160 bpm must not come out above it.
_MARGIN_BPM = 0.5


def sustained_rates(beats: Beats, recording: Recording | None) -> list[Event]:
    """Return an event for each stretch in which the baseline lies beyond a limit."""
    found = baseline(normal_beats(beats))
    if found.median_bpm is None:
        return []
    heard = ~np.isnan(found.rate_bpm)
    followed = np.ones_like(heard)
    for first, stop in true_runs(~heard).tolist():
        followed[first:stop] = stop - first <= _LONGEST_HOLE_S
    rate_bpm = smoothed(bridged(found.rate_bpm), 9)
    start_s = float(found.time_s[0]) - 0.5
    events = []
    for name, sign, limit_bpm in _LIMITS:
        by_level, by_rate = (
            followed & (sign * (bpm - limit_bpm) > _MARGIN_BPM)
            for bpm in (found.level_bpm, rate_bpm)
        )
        # The baseline bridges episodes but rounds off a step, so the rate itself marks the ends.
        for first, stop in true_runs(by_level | by_rate).tolist():
            rows = first + np.flatnonzero(by_rate[first:stop] & heard[first:stop])
            if len(rows) == 0:
                continue
            begin, end = int(rows[0]), int(rows[-1]) + 1
            if end - begin > LONGEST_EPISODE_S and heard[begin:end].mean() >= _LEAST_HEARD_SHARE:
                bpm = float(np.median(found.rate_bpm[rows]))
                events.append(Event(name, start_s + begin, start_s + end, bpm))
    return events
