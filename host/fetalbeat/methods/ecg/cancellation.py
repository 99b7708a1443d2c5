"""Subtracting the mother's ECG from abdominal leads."""

import numpy as np

from fetalbeat.core.arrays import Floats, Indexes
from fetalbeat.methods.ecg.leads import RATE_HZ, Leads, around, count, cut

# A cycle runs from the P wave to the end of the T wave, or for one interval if that is shorter.
_BEFORE_S, _AFTER_S = 0.25, 0.5
# Cycles fade in and out over this time, so that subtracting them leaves no step.
_FADE_S = 0.03
# Changes of shape are fitted only this near to the R wave. Further out they would fit the fetus.
_QRS_REACH_S = 0.09
# A mode of change learnt from fewer beats than this would be one of those beats' own noise.
_BEATS_PER_MODE = 12


def cancel(leads: Leads, times_s: Floats, modes: int) -> Leads:
    """Subtract a weighted average of the cycles at these times from each of them.

    Breathing changes the QRS complex from beat to beat. In each lead, that many `modes` of the
    change (its principal components) are fitted to each beat and subtracted too.
    """
    if len(times_s) < 2:
        return leads
    share = min(1.0, float(np.median(np.diff(times_s))) / (_BEFORE_S + _AFTER_S))
    # Each cycle reaches half a fade further, so that the next fades in as it fades out.
    before, after = (count(share * span_s + _FADE_S / 2) for span_s in (_BEFORE_S, _AFTER_S))
    offsets = np.arange(-before, after)
    cycles, present = _cycles(leads, times_s, offsets)
    average = _weighted_average(cycles, present)
    fitted = np.repeat(average[np.newaxis], len(times_s), axis=0)

    near = np.abs(offsets) < count(_QRS_REACH_S)
    changes = ((cycles - average) * present)[:, near] * _fade(int(near.sum()))
    modes = min(modes, len(times_s) // _BEATS_PER_MODE)
    for lead in range(cycles.shape[2]):
        fitted[:, near, lead] += _main_part(changes[:, :, lead], modes)
    maternal = _lay_out(fitted, times_s, offsets, len(leads.samples))
    return Leads((leads.samples - maternal) * leads.present, leads.present)


def average_beats(leads: Leads, times_s: Floats, reach_s: float) -> Floats:
    """Return a signal that holds only the average complex, at each of these times."""
    offsets = around(reach_s + _FADE_S)
    average = _weighted_average(*_cycles(leads, times_s, offsets))
    cycles = np.repeat(average[np.newaxis], len(times_s), axis=0)
    return _lay_out(cycles, times_s, offsets, len(leads.samples)) * leads.present


def _cycles(leads: Leads, times_s: Floats, offsets: Indexes) -> tuple[Floats, Floats]:
    """Return the samples around each time, and 1 or 0 for whether each of them is present."""
    inside = np.pad(1.0 * leads.present[1:-1], ((1, 1), (0, 0)))
    return cut(leads.samples, times_s, offsets), np.rint(cut(inside, times_s, offsets))


def _weighted_average(cycles: Floats, present: Floats) -> Floats:
    """Weigh each cycle by the inverse of its squared distance from the average, in each lead."""
    average = np.median(cycles, axis=0)
    for _ in range(2):
        distance = (((cycles - average) * present) ** 2).mean(axis=1, keepdims=True)
        # Without a floor, the nearest cycle would draw all the weight to itself.
        floor = np.median(distance, axis=0) + 1e-6
        weights = present / np.maximum(distance, floor)
        average = (cycles * weights).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-30)
    return np.asarray(average)


def _main_part(changes: Floats, modes: int) -> Floats:
    """Project each row on the rows' first principal components, in which no outlier has a say."""
    sizes = np.linalg.norm(changes, axis=1, keepdims=True)
    limited = changes / np.maximum(sizes, 1.5 * np.median(sizes) + 1e-12)
    basis = np.linalg.svd(limited, full_matrices=False)[2][:modes]
    return np.asarray(changes @ basis.T @ basis)


def _fade(length: int) -> Floats:
    from_edge = np.minimum(np.arange(length), np.arange(length)[::-1])
    return np.minimum(from_edge / count(_FADE_S), 1.0)[:, np.newaxis]


def _lay_out(cycles: Floats, times_s: Floats, offsets: Indexes, length: int) -> Floats:
    """Return a signal with each cycle at its time. Cycles that overlap add up, as waves do."""
    signal = np.zeros((length, cycles.shape[2]))
    fade = _fade(len(offsets))
    for cycle, time_s in zip(cycles, times_s, strict=True):
        first = int(np.ceil(time_s * RATE_HZ))
        on_grid = cut(cycle * fade, np.array([first / RATE_HZ - time_s]), offsets - offsets[0])[0]
        rows = first + offsets
        kept = (rows >= 0) & (rows < length)
        signal[rows[kept]] += on_grid[kept]
    return signal
