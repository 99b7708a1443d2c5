"""Accelerations, decelerations, tachycardia and bradycardia, as FIGO 2015 defines them."""

import numpy as np

from fetalbeat.core.beats import Beats
from fetalbeat.core.events import Event
from fetalbeat.core.recording import Recording
from fetalbeat.measures.baseline import baseline
from fetalbeat.measures.series import bridged, smoothed, true_runs


def episodes(beats: Beats, recording: Recording | None) -> list[Event]:
    """Return the accelerations and the decelerations."""
    found = baseline(beats)
    if found.median_bpm is None:
        return []
    excess_bpm = smoothed(bridged(found.rate_bpm), 3) - found.level_bpm
    start_s = float(found.time_s[0]) - 0.5
    return [
        Event(name, start_s + first, start_s + stop, size)
        for name, sign in (("acceleration", 1), ("deceleration", -1))
        for first, stop in true_runs(sign * excess_bpm > 3).tolist()
        if 15 <= stop - first <= 600
        and (size := float(np.max(sign * excess_bpm[first:stop]))) >= 15
    ]


def deceleration_area(beats: Beats) -> float | None:
    """Return the beats lost in all decelerations (bpm x min), or None without a baseline."""
    found = baseline(beats)
    if found.median_bpm is None:
        return None
    depth_bpm = found.level_bpm - found.rate_bpm
    return (
        sum(
            float(
                np.nansum(depth_bpm[slice(*np.searchsorted(found.time_s, (e.start_s, e.stop_s)))])
            )
            for e in episodes(beats, None)
            if e.event == "deceleration"
        )
        / 60
    )
