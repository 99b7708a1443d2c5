"""Evenly sampled series, with NaN for signal loss: making them from beats, and filtering them."""

from collections.abc import Iterator

import numpy as np

from fetalbeat.core.arrays import Flags, Floats, Indexes
from fetalbeat.core.beats import Beats, intervals_at_ms
from fetalbeat.core.recording import Trend

MONITOR_HZ = 4
"""The rate at which a bedside monitor writes its trace."""

_BLOCK_S = 3600
_HISTOGRAM_S = 15


def monitor_samples_ms(beats: Beats, start_s: float, length_s: int) -> Iterator[Floats]:
    """Yield the valid interval in progress at 4 Hz, an hour at a time."""
    for offset_s in range(0, length_s, _BLOCK_S):
        count = MONITOR_HZ * min(_BLOCK_S, length_s - offset_s)
        times_s = start_s + offset_s + np.arange(count) / MONITOR_HZ
        first, stop = np.searchsorted(beats.time_s, times_s[[0, -1]], side="right")
        yield intervals_at_ms(beats[max(first - 1, 0) : stop + 1], times_s)


def by_second(trend: Trend) -> Floats:
    """Return the mean of each second's samples. A trend slower than 1 Hz is held."""
    values = np.where(np.isfinite(trend.values), trend.values, np.nan)
    seconds = np.arange(np.ceil(len(values) / trend.rate_hz))
    firsts = np.minimum((seconds * trend.rate_hz).astype(np.intp), len(values) - 1)
    counts = np.add.reduceat(~np.isnan(values), firsts, dtype=np.intp)
    sums = np.add.reduceat(np.nan_to_num(values, copy=False), firsts)
    return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)


def row_means(rows: Floats, fewest: int = 1) -> Floats:
    """Return the mean of each row's known values; NaN where they are fewer than `fewest`."""
    counts = np.count_nonzero(~np.isnan(rows), axis=1)
    return np.where(counts >= fewest, np.nansum(rows, axis=1) / np.maximum(counts, 1), np.nan)


def bridged(values: Floats) -> Floats:
    """Return the series with a straight line across each hole. It needs one known value."""
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known])


def smoothed(values: Floats, width: int) -> Floats:
    """Return a series without holes after two moving means, each over an odd `width`."""
    for _ in range(2):
        sums = np.cumsum(np.pad(values, (width // 2 + 1, width // 2), "reflect"))
        values = (sums[width:] - sums[:-width]) / width
    return values


def true_runs(flags: Flags) -> Indexes:
    """Return the start and the stop of each run of true values, one run a row."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def running_quantiles(
    values: Floats, weights: Floats, decay_s: float, shares: tuple[float, ...] = (0.5,)
) -> Floats:
    """Return, for each share, the weighted quantile of the values around each second.

    The last axis is time, so a second may have several values. A value's weight falls by a factor
    of e in `decay_s`. NaN has no weight, and at least one other value must have some. Quantiles
    are read from histograms with bins of one unit, and interpolated in value and in time.
    """
    known = ~np.isnan(values)
    seconds = np.arange(values.shape[-1])
    lowest = np.floor(np.nanmin(values)) - 1
    bins = np.rint(np.where(known, values - lowest, 0)).astype(np.intp)
    width, rows = int(bins.max()) + 1, -(-len(seconds) // _HISTOGRAM_S)
    cells = seconds // _HISTOGRAM_S * width + bins
    own = np.bincount(cells.ravel(), (weights * known).ravel(), rows * width).reshape(rows, width)
    earlier, later, decay = own.copy(), own.copy(), np.exp(-_HISTOGRAM_S / decay_s)
    for row in range(1, rows):
        earlier[row] += decay * earlier[row - 1]
        later[-1 - row] += decay * later[-row]
    filled = np.flatnonzero(own.any(axis=1))
    histograms = (earlier + later - own)[filled]
    below = np.cumsum(histograms, axis=1)
    quantiles = []
    for share in shares:
        wanted = share * below[:, -1]
        at = np.arange(len(filled)), np.count_nonzero(below < wanted[:, np.newaxis], axis=1)
        levels = lowest + at[1] + 0.5 - (below[at] - wanted) / histograms[at]
        quantiles.append(np.interp(seconds, (filled + 0.5) * _HISTOGRAM_S - 0.5, levels))
    return np.array(quantiles)
