"""Viterbi decoding of a heart's rhythm from candidate beats. Scores are logarithms of odds."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats, Indexes
from fetalbeat.kernels._native import ffi, lib

# A peak stands for about this much time in which its beat could have fallen.
PEAK_WIDTH_S: float = lib.FB_ECG_PEAK_WIDTH_MS / 1000


class Interval(IntEnum):
    """What the interval that ends at a beat is. host/native/ecg_rhythm.h describes each."""

    NONE = lib.FB_ECG_FIRST
    NEW_RATE = lib.FB_ECG_NEW_RATE
    NORMAL = lib.FB_ECG_NORMAL
    PREMATURE = lib.FB_ECG_PREMATURE
    PAUSE = lib.FB_ECG_PAUSE
    LONG = lib.FB_ECG_LONG


class Rhythm(NamedTuple):
    """The intervals that a heart can have."""

    shortest_s: float
    longest_s: float
    usual_from_s: float
    usual_to_s: float
    credit: float
    """What a beat gains at a usual period. The more, the fainter the heart that is followed."""
    least_spread: float
    most_spread: float
    """The usual error in predicting an interval, as a share of it, is learnt between these two."""
    most_irregular: float
    """The chance of a premature or a long interval is learnt up to this, which is at most 0.9."""
    least_premature: float = 0.0
    """The chance of a premature beat starts at this and stays above it. It is at most 0.25."""


class Path(NamedTuple):
    """The beats of the best series."""

    times_s: Floats
    candidates: Indexes
    """-1 for a beat that the rhythm calls for, but that was not seen."""
    intervals: Indexes
    """An `Interval` for each."""
    rhythm_scores: Floats


def decode(
    times_s: Floats, evidence: Floats, unseen: Floats, cell_s: float, rhythm: Rhythm
) -> Path:
    """Return the series with the best sum of evidence, rhythm scores and credit.

    `unseen` is the evidence for a beat that shows no peak, in successive cells of `cell_s`. The
    series may stop and start again, so a stretch of noise gets no beats.
    """
    if len(times_s) != len(evidence) or len(unseen) == 0:
        raise ValueError("decode needs evidence for each candidate, and for at least one cell")
    out = np.empty((4 * len(times_s), 4))
    times, scores, cells, into = (
        ffi.from_buffer("double[]", np.ascontiguousarray(values, np.float64))
        for values in (times_s, evidence, unseen, out)
    )
    model = ffi.new("fb_ecg_rhythm *", rhythm._asdict())
    found = lib.fb_ecg_decode(
        model, times, scores, len(times_s), cells, len(unseen), cell_s, into, len(out)
    )
    if found < 0:
        raise MemoryError
    beats_s, candidates, intervals, rhythm_scores = out[:found][::-1].T.copy()
    return Path(beats_s, candidates.astype(np.intp), intervals.astype(np.intp), rhythm_scores)
