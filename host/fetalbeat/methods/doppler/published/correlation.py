"""The autocorrelation function of an envelope, and the period that its peak gives.

The papers print the plain sum of products, but their thresholds only make sense once the
window's mean is taken off and the value at lag 0 is made 1. Both are done here.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fetalbeat.core.arrays import Q15, Floats
from fetalbeat.core.beats import LONGEST_MS, SHORTEST_MS
from fetalbeat.kernels import autocorrelate
from fetalbeat.methods.doppler.published.envelope import PAPER_RATE_HZ


class Peak(NamedTuple):
    """A maximum of the autocorrelation function."""

    lag_ms: float
    height: float


class Correlation(NamedTuple):
    """The autocorrelation function of one window, at consecutive lags."""

    lags_ms: Floats
    values: Floats

    def weighted(self, weights: Floats) -> "Correlation":
        """Return the function multiplied by a prediction window."""
        return Correlation(self.lags_ms, self.values * weights)

    def peak(self) -> Peak:
        """Return the maximum, with its lag on the grid of the papers' sample rate."""
        top = int(self.values.argmax())
        lag_ms, height = float(self.lags_ms[top]), float(self.values[top])
        if 0 < top < len(self.values) - 1:
            before, after = self.values[top - 1], self.values[top + 1]
            vertex = (after - before) / (2 * ((height - before) + (height - after)))
            lag_ms += float(vertex * (self.lags_ms[top + 1] - lag_ms))
        return Peak(round(lag_ms * PAPER_RATE_HZ / 1000) * 1000 / PAPER_RATE_HZ, height)


def heart_lags(window_length: int, rate_hz: int) -> range:
    """Return the lags from 240 down to 50 bpm that fit in a window, in samples."""
    longest = min(math.floor(LONGEST_MS * rate_hz / 1000), window_length - 1)
    return range(math.ceil(SHORTEST_MS * rate_hz / 1000), longest + 1)


def correlate(window: Q15, rate_hz: int) -> Correlation:
    """Return the function of a window that is longer than the shortest heartbeat."""
    lags = heart_lags(len(window), rate_hz)
    return normalised(autocorrelate(window, lags), window, lags, rate_hz)


def normalised(sums: NDArray[np.int64], window: Q15, lags: range, rate_hz: int) -> Correlation:
    """Turn a kernel's sums into the function of the window less its mean. Silence gives 0."""
    shifts = np.arange(lags.start, lags.stop)
    lags_ms = shifts.astype(np.float64) * (1000 / rate_hz)
    running = window.cumsum(dtype=np.int64)
    total, length = int(running[-1]), len(window)
    # In whole numbers, so that a constant window gives exactly 0.
    energy = (int(autocorrelate(window, range(1))[0]) * length - total**2) / length
    if energy == 0:
        return Correlation(lags_ms, np.zeros(len(lags)))
    mean = total / length
    overlap = length - shifts
    heads, tails = running[overlap - 1], total - running[shifts - 1]
    return Correlation(lags_ms, (sums - mean * (heads + tails) + overlap * mean**2) / energy)
