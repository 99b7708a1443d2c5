"""Finding how much later one series of beats runs than another.

Kupka et al. 2020, section 2.3, try every millisecond within 3 s and keep the least mean interval
error. Three things are added. A gross error is capped, so that one false interval does not decide.
An interval that a shift leaves uncompared is charged the error of an average shift, so that nothing
is gained by comparing less. And as the error hardly changes within half a beat, the shift at which
the beats themselves line up is taken from among those that are nearly the best.
"""

from collections.abc import Iterator

import numpy as np

from fetalbeat.core.arrays import Floats, Indexes
from fetalbeat.core.beats import Beats, ends_s

# Two beats this close are the same beat: the usual tolerance in fetal QRS detection.
SAME_BEAT_MS = 50

_REACH_MS = 3000
_SHIFTS_MS = np.arange(-_REACH_MS, _REACH_MS + 1)

# Several times the error of any published method, and far below that of a missed beat.
_GROSS_ERROR_MS = 20.0

# A shift is nearly the best if it has this share of the best one's lead over the average shift.
# One that is a whole beat out has about 0.7 of it even when the rate changes smoothly.
_NEAR_BEST_SHARE = 0.9

# The rows of a method that reports a rate drift, yet up to 0.7 of them line up at some shift. So
# more than that must line up to outweigh the error, and half of them to settle a tie.
_CONVINCING_SHARE = 0.8
_TIE_BREAKING_SHARE = 0.5

# Errors this close are a tie: about their scatter from shift to shift in a minute of poor signal.
_TIED_SHARE = 0.05


def midpoints_s(beats: Beats) -> Floats:
    """Return the middle of each interval, where errors are measured."""
    return beats.time_s + beats.interval_ms / 2000


def find_shift_ms(test: Beats, reference: Beats) -> float | None:
    """Return how much later `test` is; None if no shift lets two valid intervals meet."""
    errors_ms, counts = _errors_by_shift(test, reference, cap_ms=_GROSS_ERROR_MS)
    if not counts.any():
        return None
    lead_ms = np.where(counts > 0, counts * errors_ms.sum() / counts.sum() - errors_ms, -np.inf)
    near_best = lead_ms >= _NEAR_BEST_SHARE * lead_ms.max() - _GROSS_ERROR_MS
    # Worth under one beat or one ms: it only settles a steady rhythm, where many shifts are equal.
    distance = np.abs(_SHIFTS_MS) / (2 * _REACH_MS)
    by_error = (lead_ms - distance).argmax()

    offsets = _offsets_by_shift(test[test.valid], reference[reference.valid])
    closeness = 1 - np.abs(np.arange(-SAME_BEAT_MS, SAME_BEAT_MS + 1)) / SAME_BEAT_MS
    fit = np.convolve(offsets, closeness, "same") - distance
    by_beats = np.where(near_best, fit, -np.inf).argmax()

    lined_up = offsets[np.abs(_SHIFTS_MS - _SHIFTS_MS[by_beats]) <= SAME_BEAT_MS].sum()
    cost_ms = lead_ms[by_error] - lead_ms[by_beats]
    tied = cost_ms <= _TIED_SHARE * errors_ms[by_error] + _GROSS_ERROR_MS
    needed = (_TIE_BREAKING_SHARE if tied else _CONVINCING_SHARE) * counts[by_beats]
    return float(_SHIFTS_MS[by_beats if lined_up >= needed else by_error])


def least_error_shift_ms(test: Beats, reference: Beats) -> float | None:
    """Return the paper's own shift, among those that compare at least half of what any does."""
    errors_ms, counts = _errors_by_shift(test, reference, cap_ms=np.inf)
    if not counts.any():
        return None
    enough = counts >= counts.max() / 2
    means_ms = errors_ms[enough] / counts[enough]
    equals_ms = _SHIFTS_MS[enough][np.isclose(means_ms, means_ms.min())]
    return float(equals_ms[len(equals_ms) // 2])


def _errors_by_shift(test: Beats, reference: Beats, cap_ms: float) -> tuple[Floats, Floats]:
    """Return for every shift the sum of the capped errors, and their number.

    Two intervals meet over one range of shifts. Adding their error where that range starts and
    taking it off where it ends gives all 6001 shifts in one running sum.
    """
    test_ends_s = ends_s(test)[test.valid]
    test, reference = test[test.valid], reference[reference.valid]
    middles_s = midpoints_s(reference)
    steps_ms, steps = np.zeros((2, len(_SHIFTS_MS) + 1))
    for rows, nearby in _within_reach(middles_s, test.time_s, test_ends_s):
        differences_ms = test.interval_ms[nearby] - reference.interval_ms[rows]
        errors_ms = np.minimum(np.abs(differences_ms), cap_ms)
        for sign, edges_s in ((1, test.time_s), (-1, test_ends_s)):
            shifts_ms = np.ceil(1000 * (edges_s[nearby] - middles_s[rows]))
            places = np.clip(shifts_ms + _REACH_MS, 0, len(_SHIFTS_MS)).astype(np.intp)
            steps_ms += sign * np.bincount(places, errors_ms, len(steps))
            steps += sign * np.bincount(places, minlength=len(steps))
    return steps_ms.cumsum()[:-1], steps.cumsum()[:-1]


def _offsets_by_shift(test: Beats, reference: Beats) -> Floats:
    """Count for every shift the pairs of beats that lie that far apart."""
    counts = np.zeros(len(_SHIFTS_MS))
    for rows, nearby in _within_reach(reference.time_s, test.time_s, test.time_s):
        offsets_ms = np.rint(1000 * (test.time_s[nearby] - reference.time_s[rows]))
        places = np.clip(offsets_ms, -_REACH_MS, _REACH_MS).astype(np.intp) + _REACH_MS
        counts += np.bincount(places, minlength=len(counts))
    return counts


def _within_reach(
    times_s: Floats, starts_s: Floats, stops_s: Floats
) -> Iterator[tuple[Indexes, Indexes]]:
    """Yield, in batches, the rows of every time and span that some shift brings together."""
    reach_s = (_REACH_MS + 0.5) / 1000
    first = np.searchsorted(stops_s, times_s - reach_s)
    stop = np.searchsorted(starts_s, times_s + reach_s)
    for step in range((stop - first).max(initial=0)):
        rows = np.flatnonzero(first + step < stop)
        yield rows, first[rows] + step
