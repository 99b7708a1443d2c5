"""From the odds of each second to `false-signal` events, and to beats that are invalid in them."""

from dataclasses import replace

import numpy as np

from fetalbeat.core.arrays import Flags, Floats, Indexes
from fetalbeat.core.beats import Beats, ends_s
from fetalbeat.core.events import Event
from fetalbeat.core.recording import Recording
from fetalbeat.measures.perceptron import Committee, load
from fetalbeat.methods.trace.false_signals.evidence import maternal_at
from fetalbeat.methods.trace.false_signals.judgement import (
    CONTEXT_S,
    WEIGHTS_FILE,
    channels_bpm,
    log_odds_false,
)
from fetalbeat.methods.trace.false_signals.track import Track, track_of
from fetalbeat.methods.trace.runs import measured_bpm

# A stretch lasts while the odds are over 2 to 1, and is judged as a whole, so that it does not fall
# to pieces. It needs 6 to 1: to drop a true deceleration is worse than to keep a false one.
_LEAST_LOG_ODDS = 0.7
_LEAST_MEAN_LOG_ODDS = 1.8
# A loss of signal up to this long does not end a stretch.
_LONGEST_HOLE_S = 10
# A break is a loss, or a step of this share within a second, in a stretch or this close to it.
_LEAP_SHARE = 0.25
_BREAK_S = 15
# Less true signal than this does not show what the fetus's rate is.
_LEAST_KEPT_S = 30

# For the note: rates match within this share, if they were measured within this time of each other.
_SAME_SHARE = 0.08
_NEAR_S = 120
_EDGE_S = 3


def without_false_signals(beats: Beats, recording: Recording, member: int | None = None) -> Beats:
    """Return the same rows, invalid where the trace is false, with the events and a warning.

    `member` picks the models that were fitted without one fold of the records, to test them on it.
    """
    events = find_false_signals(recording, load(WEIGHTS_FILE, member))
    if not events:
        return beats
    edges_s = np.ravel([(event.start_s, event.stop_s) for event in events])
    stops_s = ends_s(beats)
    # A beat may reach into a loss or past the end, so the sample nearest to its middle decides.
    heard_s = np.flatnonzero(measured_bpm(recording.samples()[:, 0]) > 0) / recording.rate_hz
    nearest = np.interp((beats.time_s + stops_s) / 2, heard_s, np.arange(len(heard_s)))
    inside = np.searchsorted(edges_s, heard_s[np.rint(nearest).astype(np.intp)], "right") % 2 == 1
    warning = (
        f"{(stops_s - beats.time_s)[inside].sum():.0f} s of the trace were left out as false "
        "signal: the mother's rate, or a doubled or halved one. A true deceleration can be taken "
        "for that. To keep everything, give --set keep_false_signals=true."
    )
    return replace(
        beats,
        quality=np.where(inside, 0, beats.quality),  # so they are no evidence of premature beats
        valid=beats.valid & ~inside,
        events=events,
        warnings=(*beats.warnings, warning),
    )


def find_false_signals(recording: Recording, stages: dict[str, Committee]) -> tuple[Event, ...]:
    """Return an event for each stretch that these models find false, and that has a witness.

    The witness is the mother's channel, or a break that parts the stretch from the fetus's rate.
    Without one it may be a true deceleration or bradycardia, whatever the models say.
    """
    samples_bpm, maternal_bpm = channels_bpm(recording)
    track = track_of(samples_bpm)
    log_odds = log_odds_false(samples_bpm, maternal_bpm, stages)[track.seconds]
    runs = _runs(track.seconds, log_odds > _LEAST_LOG_ODDS)
    runs = [rows for rows in runs if log_odds[rows].mean() > _LEAST_MEAN_LOG_ODDS]
    if not runs:
        return ()
    age_s, maternal = maternal_at(track, maternal_bpm)
    over_mother = np.where(age_s <= _NEAR_S, track.rates - maternal, np.nan)
    breaks = (np.abs(track.steps) > _LEAP_SHARE) | (track.after_loss > 0)
    kept = np.delete(np.arange(len(log_odds)), np.concatenate(runs))
    break_s, kept_s = track.seconds[breaks], track.seconds[kept]
    events = []
    for rows in runs:
        start_s, stop_s = float(track.seconds[rows[0]]), float(track.seconds[rows[-1]] + 1)
        note = _note(over_mother[rows], _leaps(track, rows, kept))
        parted = _count_within(break_s, start_s - _BREAK_S, stop_s + _BREAK_S) > 0
        true_s = _count_within(kept_s, start_s - CONTEXT_S, stop_s + CONTEXT_S)
        if note or (parted and true_s >= _LEAST_KEPT_S):
            events.append(
                Event("false-signal", start_s, min(stop_s, recording.duration_s), note=note)
            )
    return tuple(events)


def _count_within(seconds: Indexes, start_s: float, stop_s: float) -> int:
    first, stop = np.searchsorted(seconds, (start_s, stop_s))
    return int(stop - first)


def _leaps(track: Track, rows: Indexes, kept: Indexes) -> Floats:
    """Return the rate at each end of a stretch, less that of the kept signal nearby."""
    at = int(np.searchsorted(kept, rows[0]))
    ends = (rows[:_EDGE_S], kept[max(at - _EDGE_S, 0) : at]), (rows[-_EDGE_S:], kept[at:][:_EDGE_S])
    return np.array(
        [
            np.median(track.rates[inner]) - np.median(track.rates[outer])
            for inner, outer in ends
            if len(outer) and abs(track.seconds[outer[-1]] - track.seconds[inner[0]]) <= _NEAR_S
        ]
    )


def _runs(seconds: Indexes, false: Flags) -> list[Indexes]:
    rows = np.flatnonzero(false)
    ends = (np.diff(rows) > 1) | (np.diff(seconds[rows]) - 1 > _LONGEST_HOLE_S)
    return np.split(rows, np.flatnonzero(ends) + 1) if len(rows) else []


def _note(over_mother: Floats, over_fetus: Floats) -> str:
    """Name a stretch by the logarithm of its ratio to the mother's rate, or else to the fetus's."""
    over_mother = over_mother[~np.isnan(over_mother)]
    for note, ratios, ratio in (
        ("maternal", over_mother, 1),
        ("doubled", over_mother, 2),
        ("doubled", over_fetus, 2),
        ("halved", over_fetus, 0.5),
    ):
        if len(ratios) and np.mean(np.abs(ratios - np.log(ratio)) < _SAME_SHARE) >= 0.5:
            return note
    return ""
