"""The baseline of the Dawes-Redman method, which keeps near one reference interval."""

from itertools import accumulate

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fetalbeat.core.arrays import Floats

MINUTE_EPOCHS = 16

# The reference is a peak of the epochs' histogram, in bins of 1 ms.
_SLOWER_SHARE = 0.2
_PEAK_BINS = 5
_PEAK_SHARE = 0.01

_GATES_MS = range(30, 101, 10)
_START_GATES_MS = (20, 30, 40)
_START_EPOCHS = 4 * MINUTE_EPOCHS
_FEWEST_START_EPOCHS = 11
_FEWEST_NEAR_EPOCHS = 3
_SMOOTHING = 0.05

# The trace should cross its baseline every 10 minutes. Once it has kept to one side for 20 epochs,
# three epochs on the other are no crossing.
_LONGEST_STAY = 10 * MINUTE_EPOCHS
_SETTLED_STAY = 20
_FORGIVEN_EPOCHS = 3


def reference_interval_ms(epochs_ms: Floats) -> float:
    """Return the longest interval that is a clear peak of the histogram, or else the commonest.

    Starting from the slow side keeps the baseline out of the accelerations.
    """
    counts = np.bincount(epochs_ms[~np.isnan(epochs_ms)].astype(np.intp))
    slower = np.cumsum(counts[::-1])[::-1]
    shorter = sliding_window_view(np.pad(counts, (_PEAK_BINS, 0))[:-1], _PEAK_BINS).max(axis=1)
    peaks = np.flatnonzero(
        (slower > _SLOWER_SHARE * slower[0])
        & (counts > shorter)
        & (counts > _PEAK_SHARE * slower[0])
    )
    return float(peaks[-1] if len(peaks) else counts.argmax())


def baseline_bpm(epochs_ms: Floats, reference_ms: float) -> Floats:
    """Return the smoothed mean of the epochs near the reference. The gate widens as it must."""
    start_ms = _start_level_ms(epochs_ms, reference_ms)
    for gate_ms in _GATES_MS:
        level_ms = _minute_means_ms(epochs_ms, reference_ms, gate_ms, start_ms)
        if _is_crossed(level_ms, epochs_ms):
            break
    return _smooth(_smooth(60_000 / level_ms)[::-1])[::-1]


def _start_level_ms(epochs_ms: Floats, reference_ms: float) -> float:
    for opening_ms in (epochs_ms[:_START_EPOCHS], epochs_ms[_START_EPOCHS : 2 * _START_EPOCHS]):
        for gate_ms in _START_GATES_MS:
            near_ms = opening_ms[np.abs(opening_ms - reference_ms) < gate_ms]
            if len(near_ms) >= _FEWEST_START_EPOCHS:
                return float(near_ms.mean())
    return reference_ms


def _minute_means_ms(
    epochs_ms: Floats, reference_ms: float, gate_ms: float, start_ms: float
) -> Floats:
    """Average the epochs inside the gate over a moving minute. With too few, hold the last mean."""
    half = MINUTE_EPOCHS // 2
    minutes_ms = sliding_window_view(np.pad(epochs_ms, (half, half - 1)), MINUTE_EPOCHS)
    near = np.abs(minutes_ms - reference_ms) < gate_ms
    enough = near.sum(axis=1) >= _FEWEST_NEAR_EPOCHS
    means_ms = minutes_ms[enough].mean(axis=1, where=near[enough])
    held_ms: Floats = np.append(start_ms, means_ms)[np.cumsum(enough)]
    return held_ms


def _is_crossed(level_ms: Floats, epochs_ms: Floats) -> bool:
    stays, strays = [0, 0], [0, 0]
    for side in (epochs_ms > level_ms).astype(int).tolist():
        stays[side] += 1
        if stays[side] > _LONGEST_STAY:
            return False
        other = 1 - side
        if stays[other] > _SETTLED_STAY and strays[other] < _FORGIVEN_EPOCHS:
            strays[other] += 1
        else:
            stays[other] = strays[other] = 0
    return True


def _smooth(values: Floats) -> Floats:
    levels = accumulate(values.tolist(), lambda level, value: level + _SMOOTHING * (value - level))
    return np.fromiter(levels, dtype=np.float64)
