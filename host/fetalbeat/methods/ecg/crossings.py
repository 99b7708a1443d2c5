"""Finding where two twins' series have changed places, and changing them back.

If the twins' complexes are alike, a series can pass from one to the other where they coincide.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fetalbeat.core.arrays import Floats, Floats32
from fetalbeat.core.beats import distances_s
from fetalbeat.kernels.ecg_signal import moving_mean
from fetalbeat.methods.ecg.heart import FETAL
from fetalbeat.methods.ecg.leads import BAND_RATE_HZ, around, taper
from fetalbeat.methods.ecg.remnants import SAME_BEAT_S

# Shapes and periods are compared over so many beats to each side.
_SIDE = 7
# Shapes decide if the mean difference of so many complexes is this many times its own noise.
_DISTINCT = 4.0
# Else two series are swapped where that makes their periods this much smoother.
_LEAST_GAIN_S = 0.035
_MOST_SWAPS = 8
# Further than this from the other series, one is alone, and may be following either twin.
_ALONE_S = 2.0


def untangled(rows: Floats32, ones_s: Floats, others_s: Floats) -> tuple[Floats, Floats]:
    """Return two series that each keep to one twin. `rows` are signals at `BAND_RATE_HZ`."""
    moments_s = _crossings_by_shape(rows, ones_s, others_s)
    if moments_s is not None:
        for moment_s in moments_s:
            ones_s, others_s = _swapped(ones_s, others_s, moment_s)
        ones_s, others_s = _handed_over(rows, ones_s, others_s)
        others_s, ones_s = _handed_over(rows, others_s, ones_s)
        return ones_s, others_s
    for _ in range(_MOST_SWAPS):
        if (at_s := _crossing_by_rate(ones_s, others_s)) is None:
            break
        ones_s, others_s = _swapped(ones_s, others_s, at_s)
    return ones_s, others_s


def _swapped(ones_s: Floats, others_s: Floats, at_s: float) -> tuple[Floats, Floats]:
    def joined(head_s: Floats, tail_s: Floats) -> Floats:
        return np.append(head_s[head_s < at_s - SAME_BEAT_S], tail_s[tail_s > at_s + SAME_BEAT_S])

    return joined(ones_s, others_s), joined(others_s, ones_s)


def _crossings_by_shape(rows: Floats32, ones_s: Floats, others_s: Floats) -> list[float] | None:
    """Return when the difference of the two complexes turns over; None if it is too small."""
    # Complexes that overlap show neither shape.
    apart_s = distances_s(ones_s, others_s)
    ones_s = ones_s[(apart_s > 2 * SAME_BEAT_S) & (apart_s < FETAL.rhythm.usual_to_s)]
    if len(ones_s) < 4 * _SIDE:
        return None
    others_s = others_s[np.abs(ones_s[:, np.newaxis] - others_s).argmin(axis=1)]
    ones = _shapes(rows, ones_s)
    differences = ones - _shapes(rows, others_s + _lag_s(rows, others_s, ones.mean(axis=0)))
    smooth = moving_mean(differences, _SIDE)
    direction = np.linalg.svd(smooth[::_SIDE], full_matrices=False)[2][0]
    each, means = differences @ direction, smooth @ direction
    usual = np.median(np.abs(means))
    if usual < _DISTINCT * np.std(each - means) / np.sqrt(2 * _SIDE + 1):
        return None
    clear = np.flatnonzero(np.abs(means) > usual / 2)
    moments_s = []
    for turn in np.flatnonzero(np.diff(np.sign(means[clear]))):
        first, last = clear[turn : turn + 2]
        before = first + np.argmax(np.cumsum(each[first:last]) * means[first])
        moments_s.append(float(ones_s[before : before + 2].mean()))
    return moments_s


def _handed_over(rows: Floats32, ones_s: Floats, others_s: Floats) -> tuple[Floats, Floats]:
    """Move to the other series each stretch in which this one is alone, with the other's shape."""
    apart_s = distances_s(ones_s, others_s)
    alone = apart_s > _ALONE_S
    if not alone.any() or np.count_nonzero(~alone) < _SIDE:
        return ones_s, others_s
    shapes = _shapes(rows, ones_s)
    own = shapes[~alone].mean(axis=0)
    lag_s = _lag_s(rows, others_s, own)
    other = _shapes(rows, others_s + lag_s).mean(axis=0)
    leaning = moving_mean((shapes - (own + other) / 2) @ (other - own), _SIDE // 2)
    moved = (apart_s > FETAL.rhythm.usual_to_s / 2) & (leaning > 0)
    moved &= distances_s(ones_s, ones_s[alone]) < _ALONE_S
    return ones_s[~moved], np.sort(np.append(others_s, ones_s[moved] - lag_s))


def _lag_s(rows: Floats32, times_s: Floats, shape: Floats32) -> float:
    """Return the shift that best aligns complexes with a shape, which may mark another wave."""
    lags_s = np.arange(-SAME_BEAT_S, SAME_BEAT_S, 0.001)
    likeness = [_shapes(rows, times_s[::3] + lag_s).mean(axis=0) @ shape for lag_s in lags_s]
    return float(lags_s[np.argmax(likeness)])


def _shapes(rows: Floats32, times_s: Floats) -> Floats32:
    """Return each complex as a row of length 1, since a fetus's size comes and goes."""
    complexes = around(rows, times_s, FETAL.reach_s, BAND_RATE_HZ)
    flat = (complexes * taper(complexes.shape[2])).reshape(len(times_s), -1)
    return np.asarray(flat / (np.linalg.norm(flat, axis=1, keepdims=True) + 1e-20))


def _crossing_by_rate(ones_s: Floats, others_s: Floats) -> float | None:
    """Return the moment from which each series most clearly carries on at the other's rate."""
    moments_s = (ones_s[1:] + ones_s[:-1]) / 2
    (one_before, one_after), (other_before, other_after) = (
        _periods_s(times_s, moments_s) for times_s in (ones_s, others_s)
    )
    kept = np.abs(one_after - one_before) + np.abs(other_after - other_before)
    swapped = np.abs(other_after - one_before) + np.abs(one_after - other_before)
    gains_s = kept - 2 * swapped
    if gains_s.max() < _LEAST_GAIN_S:
        return None
    # The gain is level for a few beats about the swap.
    near = np.abs(np.arange(len(gains_s)) - gains_s.argmax()) < _SIDE
    return float(np.median(moments_s[near & (gains_s > gains_s.max() / 2)]))


def _periods_s(times_s: Floats, moments_s: Floats) -> tuple[Floats, Floats]:
    """Return the median of a few intervals before each moment, and of a few after it."""
    intervals_s = np.pad(np.diff(times_s), _SIDE + 1, "reflect")
    medians_s = np.median(sliding_window_view(intervals_s, _SIDE), axis=1)
    following = np.searchsorted(times_s, moments_s)
    return medians_s[following], medians_s[following + _SIDE + 1]
