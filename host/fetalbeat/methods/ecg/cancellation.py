"""Modelling one heart's ECG in the leads, so that it can be subtracted."""

import numpy as np

from fetalbeat.core.arrays import Floats, Floats32
from fetalbeat.kernels.ecg_signal import cut, lay_out
from fetalbeat.methods.ecg.leads import RATE_HZ, Leads, at, count

# A cycle runs from the P wave to the end of the T wave, or for one interval if that is shorter.
_BEFORE_S, _AFTER_S = 0.25, 0.5
# Cycles fade in and out over this time, so that subtracting them leaves no step.
_FADE_S = 0.03
# Changes of shape are fitted only this near to the R wave. Further out they would fit the fetus.
_QRS_REACH_S = 0.09
# A mode of change learnt from fewer beats than this would be one of those beats' own noise.
_BEATS_PER_MODE = 12
# Breathing changes the maternal complex in about two ways: in size and in axis.
MODES = 2
# A mode is fitted up to this many times its median size. More is a fetal complex on top of hers.
_MOST_CHANGE = 3.0
# A fetal QRS complex ends within this time of its R wave.
_FETAL_REACH_S = 0.036


def cancel(leads: Leads, times_s: Floats, modes: int = 0, sparing: Floats32 | None = None) -> Leads:
    """Subtract a weighted average of the cycles at these times from each of them.

    Where two hearts beat at once, the fit to one's complex takes part of the other's. So the
    cycles are fitted without the signal that they are `sparing`.
    """
    fitted = leads if sparing is None else leads.minus(sparing)
    return leads.minus(_model_cycles(fitted, times_s, modes))


def _model_cycles(leads: Leads, times_s: Floats, modes: int) -> Floats32:
    """Return a signal that holds a weighted average of the cycles at each of these times.

    Breathing changes the QRS complex from beat to beat. In each lead, that many `modes` of the
    change (its principal components) are fitted to each beat too.
    """
    if len(times_s) < 2:
        return np.zeros_like(leads.samples)
    share = min(1.0, float(np.median(np.diff(times_s))) / (_BEFORE_S + _AFTER_S))
    # Each cycle reaches half a fade further, so that the next fades in as it fades out.
    before, after = (count(share * span_s + _FADE_S / 2) for span_s in (_BEFORE_S, _AFTER_S))
    starts = times_s * RATE_HZ - before
    cycles, average = _average(leads, starts, before + after)
    signal = _repeat(average, starts, leads)
    if modes := min(modes, len(times_s) // _BEATS_PER_MODE):
        reach = min(count(_QRS_REACH_S), before)
        near = slice(before - reach, before + reach)
        changes = (cycles[:, :, near] - average[:, near]) * _fade(2 * reach)
        changes *= at(leads.present, times_s).T[:, :, np.newaxis]
        fitted = _main_part(changes.swapaxes(0, 1), modes).swapaxes(0, 1)
        signal += lay_out(fitted, starts + near.start, signal.shape[1])
    return signal


def fetal_complexes(leads: Leads, times_s: Floats) -> Floats32:
    """Return a signal that holds only the average fetal complex, at each of these times."""
    if len(times_s) < 2:
        return np.zeros_like(leads.samples)
    reach = count(_FETAL_REACH_S + _FADE_S)
    starts = times_s * RATE_HZ - reach
    return _repeat(_average(leads, starts, 2 * reach + 1)[1], starts, leads)


def _average(leads: Leads, starts: Floats, length: int) -> tuple[Floats32, Floats32]:
    """Return the cycles and their average, each weighted by the inverse of its distance from it."""
    cycles = cut(leads.samples, starts, length)
    ends_s = np.stack([starts, starts + length / 2, starts + length]) / RATE_HZ
    whole = at(leads.present, ends_s).all(axis=1) & (starts >= 0)
    whole &= starts + length < leads.samples.shape[1]
    by_lead = cycles.swapaxes(0, 1)
    energy = np.einsum("lbs,lbs->lb", by_lead, by_lead)
    distance = energy
    for _ in range(3):
        # Without a floor, the nearest cycle would draw all the weight to itself.
        floor = np.sort(distance, axis=1)[:, [len(starts) // 2]] + 1e-4 * energy.mean() + 1e-20
        weights = whole / np.maximum(distance, floor)
        weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1e-30)
        average = weights[:, np.newaxis] @ by_lead
        products = (by_lead @ average.swapaxes(1, 2))[:, :, 0]
        distance = energy - 2 * products + (average**2).sum(axis=2)
    return cycles, average[:, 0]


def _repeat(wave: Floats32, starts: Floats, leads: Leads) -> Floats32:
    faded = np.broadcast_to(wave * _fade(wave.shape[1]), (len(starts), *wave.shape))
    return lay_out(faded, starts, leads.samples.shape[1])


def _main_part(changes: Floats32, modes: int) -> Floats32:
    """Project (leads, beats, samples) on each lead's first principal components."""
    sizes = np.linalg.norm(changes, axis=2, keepdims=True)
    # No outlier has a say in the components.
    limited = changes / np.maximum(sizes, 1.5 * np.median(sizes, axis=1, keepdims=True) + 1e-12)
    # Subspace iteration, from a fixed start so that the result is repeatable.
    basis = np.random.default_rng(0).standard_normal((changes.shape[2], modes), np.float32)
    for _ in range(3):
        for _ in range(2):
            basis = limited.swapaxes(1, 2) @ (limited @ basis)
        basis = np.linalg.qr(basis)[0]
    amounts = changes @ basis
    most = _MOST_CHANGE * np.sort(np.abs(amounts), axis=1)[:, [amounts.shape[1] // 2]]
    return np.asarray(amounts.clip(-most, most) @ basis.swapaxes(1, 2))


def _fade(length: int) -> Floats32:
    from_edge = np.minimum(np.arange(length), np.arange(length)[::-1])
    return np.minimum(from_edge / count(_FADE_S), 1.0).astype(np.float32)
