"""Accelerations and decelerations: the departures from the baseline that experts would mark.

FIGO 2015 asks for 15 bpm and 15 s. Experts ask for more on a restless trace and for a little less
on a quiet one, so a logistic model, fitted by training/traces/events.py, judges each departure.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fetalbeat.core.arrays import Floats, Indexes
from fetalbeat.core.beats import Beats
from fetalbeat.core.events import Event
from fetalbeat.core.recording import Recording
from fetalbeat.measures.baseline import (
    LONGEST_EPISODE_S,
    ON_BASELINE_BPM,
    WEIGHTS_FILE,
    Baseline,
    baseline,
)
from fetalbeat.measures.contractions import find_contractions
from fetalbeat.measures.deceleration_types import deceleration_type
from fetalbeat.measures.normal import normal_beats
from fetalbeat.measures.perceptron import Committee, Inputs, load, scores
from fetalbeat.measures.series import bridged, smoothed, true_runs

SIGNS = {"acceleration": 1, "deceleration": -1}

# Less than this is never an episode, whatever the model says. Signal loss adds to neither.
_LEAST_BPM, _LEAST_S = 12.0, 12
# Signal is often lost at the bottom of a deceleration. A hole that could hide a whole one ends it.
_LONGEST_HOLE_S = 60
# A chance of 35 %. An F score is highest if all is accepted whose chance is over half that score.
_LEAST_LOG_ODDS = -0.6
# The baseline rounds off a step. Beside it the rate is off the baseline, yet has gone nowhere.
_LEAST_PROMINENCE_BPM = 8.0
_FLANK_S = 45


class Departures(NamedTuple):
    """The stretches on one side of the baseline that may be episodes."""

    spans: Indexes
    """The first second of each, and the one after its last."""
    peaks_bpm: Floats
    evidence: Inputs


_FOUND: WeakKeyDictionary[Baseline, list[Event]] = WeakKeyDictionary()


def episodes(beats: Beats, recording: Recording | None) -> list[Event]:
    """Return the accelerations, and the decelerations with their types."""
    found = baseline(normal_beats(beats))
    if found.median_bpm is None:
        return []
    if found not in _FOUND:
        _FOUND[found] = find_episodes(found, load(WEIGHTS_FILE))
    contractions = find_contractions(recording.contractions if recording else None)
    depth_bpm = found.level_bpm - smoothed(bridged(found.rate_bpm), 5)

    def typed(event: Event) -> Event:
        rows = slice(*np.searchsorted(found.time_s, (event.start_s, event.stop_s)))
        note = deceleration_type(event.start_s, depth_bpm[rows], contractions)
        return Event(event.event, event.start_s, event.stop_s, event.size, note)

    return [typed(each) if each.event == "deceleration" else each for each in _FOUND[found]]


def find_episodes(found: Baseline, models: dict[str, Committee]) -> list[Event]:
    """Return the departures that these models accept."""
    start_s = float(found.time_s[0]) - 0.5
    events = []
    for name, sign in SIGNS.items():
        spans, peaks_bpm, evidence = departures(found, sign)
        for row in np.flatnonzero(scores(models[name], evidence) > _LEAST_LOG_ODDS):
            first, stop = spans[row].tolist()
            events.append(Event(name, start_s + first, start_s + stop, float(peaks_bpm[row])))
    return events


def departures(found: Baseline, sign: int) -> Departures:
    """Return what the model is to judge. A change in the evidence needs new weights."""
    heard, whole_bpm = ~np.isnan(found.rate_bpm), bridged(found.rate_bpm)
    excess_bpm, sharp_bpm, broad_bpm = (
        sign * (smoothed(whole_bpm, width_s) - found.level_bpm) for width_s in (1, 3, 9)
    )
    outward_bpm = sign * smoothed(whole_bpm, 5)
    jitter_bpm = np.abs(whole_bpm - smoothed(whole_bpm, 5))
    unrest_bpm = smoothed(np.abs(smoothed(whole_bpm, 3) - smoothed(whole_bpm, 25)), 301)
    opposite_bpm = smoothed(np.maximum(-broad_bpm, 0), 1201)
    beyond = sharp_bpm > ON_BASELINE_BPM
    for first, stop in true_runs(~heard).tolist():
        beyond[first:stop] &= stop - first <= _LONGEST_HOLE_S
    spans, peaks_bpm, evidence = [], [], []
    for first, stop in true_runs(beyond).tolist():
        rows = first + np.flatnonzero(heard[first:stop])
        if len(rows) < _LEAST_S or stop - first > LONGEST_EPISODE_S:
            continue
        if (peak_bpm := excess_bpm[rows].max()) < _LEAST_BPM:
            continue
        top = rows[sharp_bpm[rows].argmax()]
        flanks = slice(max(first - _FLANK_S, 0), first), slice(stop, stop + _FLANK_S)
        feet_bpm = [outward_bpm[flank].min() for flank in flanks if heard[flank].any()]
        prominence_bpm = min([sharp_bpm[top] + 5, *(outward_bpm[top] - each for each in feet_bpm)])
        if prominence_bpm < _LEAST_PROMINENCE_BPM:
            continue
        spans.append((first, stop))
        peaks_bpm.append(peak_bpm)
        evidence.append(
            [
                np.tanh((broad_bpm[rows].max() - 12) / 6),  # height
                np.tanh(np.log(sharp_bpm[first:stop].sum() / 250)),  # area
                np.log(prominence_bpm),
                np.log(jitter_bpm[rows].mean() + 0.2),
                np.log(unrest_bpm[top] + 0.3),
                np.log(opposite_bpm[top] + 1),  # between decelerations, a rise is only a return
            ]
        )
    return Departures(
        np.array(spans, np.intp).reshape(-1, 2),
        np.array(peaks_bpm),
        np.array(evidence, np.float32).reshape(-1, 6),
    )
