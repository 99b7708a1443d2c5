"""The scores in which accuracy is stated, for benchmarks and tests alike."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats, intervals_at_ms
from fetalbeat.measures.comparison import beat_times_s, compare_beats, f1_pct, relative_error_pct
from fetalbeat.measures.synchronisation import find_shift_ms, least_error_shift_ms, midpoints_s
from fetalbeat.measures.variability import valid_runs_ms

# Kupka et al. 2020 leave out this much at each end, where a method is still settling.
_EDGE_S = 5.0


class DopplerScore(NamedTuple):
    """What cannot be measured is None."""

    error_ms: float | None
    """The mean absolute error at the middle of each true interval, where the result is valid."""
    loss_pct: float | None
    """The share of the time in which it is not."""
    stv_error_pct: float | None
    """The relative error of the mean absolute difference of neighbouring valid intervals."""


def doppler_score(beats: Beats, truth: Beats, duration_s: float | None = None) -> DopplerScore:
    """Score a recording's beats under the shift of least error, without its first and last 5 s.

    The recording starts at 0 s, and ends with the true beats unless `duration_s` says otherwise.
    """
    stop_s = (duration_s or beat_times_s(truth)[-1]) - _EDGE_S
    truth = _between(truth, _EDGE_S, stop_s)
    comparison = compare_beats(beats, truth, least_error_shift_ms)
    shift_s = (comparison.shift_ms or 0) / 1000
    beats = _between(beats, _EDGE_S + shift_s, stop_s + shift_s)
    stv_error_pct = relative_error_pct(_steps_ms(beats), _steps_ms(truth))
    return DopplerScore(comparison.error_ms, comparison.loss_pct, stv_error_pct)


def errors_by_interval_ms(beats: Beats, truth: Beats, *, every_row: bool = False) -> Floats:
    """Return the absolute error at the middle of each true interval, or NaN where none is valid.

    With `every_row`, the invalid rows count too. The first and last 5 s are left out.
    """
    if every_row:
        beats = replace(beats, valid=np.ones(len(beats), bool))
    truth = _between(truth, _EDGE_S, beat_times_s(truth)[-1] - _EDGE_S)
    middles_s = midpoints_s(truth) + (find_shift_ms(beats, truth) or 0) / 1000
    return np.abs(intervals_at_ms(beats, middles_s) - truth.interval_ms)


def ecg_f1_pct(beats: Beats, reference: Beats) -> float:
    """Return F1 at 50 ms on both ends of every row, valid or not, with no shift and no trimming."""
    score = f1_pct(beat_times_s(beats), beat_times_s(reference))
    if score is None:
        raise ValueError("the reference holds no beats")
    return score


def interval_errors_ms(beats: Beats, reference: Beats) -> Floats:
    """Return how far each valid interval is from the reference's at its middle, valid or not."""
    valid = beats[beats.valid]
    rows = np.searchsorted(reference.time_s, midpoints_s(valid)) - 1
    inside = (rows >= 0) & (midpoints_s(valid) < beat_times_s(reference)[-1])
    return np.asarray(np.abs(valid.interval_ms - reference.interval_ms[rows])[inside])


def _between(beats: Beats, start_s: float, stop_s: float) -> Beats:
    middles_s = midpoints_s(beats)
    return beats[(middles_s >= start_s) & (middles_s <= stop_s)]


def _steps_ms(beats: Beats) -> Floats:
    return np.abs(np.diff(valid_runs_ms(beats, 2))).ravel()
