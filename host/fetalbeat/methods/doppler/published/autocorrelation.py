"""The autocorrelation function of an envelope, and the period that its peak gives.

The papers print the plain sum of products, but their thresholds only make sense once the
window's mean is taken off and the value at lag 0 is made 1. Both are done here.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Q15, Flags, Floats
from fetalbeat.core.beats import LONGEST_MS, SHORTEST_MS
from fetalbeat.kernels import SlidingAutocorrelation, autocorrelate
from fetalbeat.kernels.periodicity import highest_peaks, normalise_sums, weigh_lags
from fetalbeat.methods.doppler.published.envelope import PAPER_RATE_HZ, Envelope

# 1 MB of values: enough to hide Python's overhead, and few enough to stay in the cache.
_VALUES_PER_BATCH = 1 << 17


class Peak(NamedTuple):
    """A maximum of the autocorrelation function."""

    lag_ms: float
    height: float


class Autocorrelation(NamedTuple):
    """The function of one window or of several, at consecutive lags."""

    lags_ms: Floats
    values: Floats
    """Shaped (windows, lags)."""

    def select(self, windows: Flags) -> "Autocorrelation":
        """Return the function of these windows alone."""
        return Autocorrelation(self.lags_ms, self.values[windows])

    def weighted(self, centres_ms: Floats, base_ms: float, top_share: float) -> "Autocorrelation":
        """Multiply each window's function by a trapezoid of height 1, about its own centre."""
        values = weigh_lags(self.values, self.lags_ms, centres_ms, base_ms / 2, top_share)
        return Autocorrelation(self.lags_ms, values)

    def peaks(self) -> Floats:
        """Return the lags of the maxima, on the papers' grid of 1/3 ms, above their heights."""
        return highest_peaks(self.values, self.lags_ms, PAPER_RATE_HZ / 1000)

    def peak(self) -> Peak:
        """Return the maximum of a single window."""
        return Peak(*self.peaks().ravel().tolist())


def heart_lags(window_length: int, rate_hz: int) -> range:
    """Return the lags from 240 down to 50 bpm that fit in a window, in samples."""
    longest = min(math.floor(LONGEST_MS * rate_hz / 1000), window_length - 1)
    return range(math.ceil(SHORTEST_MS * rate_hz / 1000), longest + 1)


def in_ms(lags: range, rate_hz: int) -> Floats:
    """Return lags that are counted in samples as times."""
    return np.arange(lags.start, lags.stop, dtype=np.float64) * (1000 / rate_hz)


def correlate(window: Q15, rate_hz: int) -> Autocorrelation:
    """Return the function of a window that is longer than the shortest heartbeat."""
    lags = heart_lags(len(window), rate_hz)
    sums = autocorrelate(window, lags)[np.newaxis]
    return Autocorrelation(in_ms(lags, rate_hz), normalise_sums(sums, window, len(window), 1, lags))


def correlate_sliding(
    envelope: Envelope, length: int, step: int
) -> Iterator[tuple[Floats, Autocorrelation]]:
    """Yield the middles in s and the function of all windows in the envelope, a batch at a time."""
    lags = heart_lags(length, envelope.rate_hz)
    lags_ms, batch = in_ms(lags, envelope.rate_hz), _VALUES_PER_BATCH // len(lags)
    sliding, overlap = SlidingAutocorrelation(length, step, lags), length - step
    # The kernel's windows end at whole steps from sample 0.
    start = -length % step
    sliding.process(envelope.read(0, start + overlap))
    while len(samples := envelope.read(start, overlap + batch * step)) >= length:
        values = normalise_sums(sliding.process(samples[overlap:]), samples, length, step, lags)
        starts = start + step * np.arange(len(values))
        yield (starts + length / 2) / envelope.rate_hz, Autocorrelation(lags_ms, values)
        start += batch * step
