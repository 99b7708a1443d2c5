"""Evenly sampled series, with NaN for signal loss: making them from beats, and filtering them."""

from collections.abc import Iterator

import numpy as np

from fetalbeat.core.arrays import Flags, Floats, Indexes
from fetalbeat.core.beats import Beats, intervals_at_ms
from fetalbeat.core.recording import Trend

MONITOR_HZ = 4
"""The rate at which a bedside monitor writes its trace."""

_BLOCK_S = 3600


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


def running_median(values: Floats, weights: Floats, reach: int, step: int = 15) -> Floats:
    """Return the weighted median of the values around each sample, to a fraction of one unit.

    A value's weight also falls with its distance, to nothing at `reach` samples. The median is
    read from a histogram with bins of one unit at every `step` samples, and interpolated between.
    NaN has no weight, and at least one other value must have some.
    """
    known = ~np.isnan(values)
    weights = np.where(known, weights, 0)
    lowest = np.floor(np.nanmin(values)) - 1
    bins = np.rint(np.where(known, values - lowest, 0)).astype(np.intp)
    width, rows, margin = int(bins.max()) + 1, -(-len(values) // step), reach // step
    medians = np.empty(rows)
    for first in range(0, rows, _BLOCK_S // step):
        wanted = np.arange(first, min(first + _BLOCK_S // step, rows))
        near = np.arange(max(first - margin, 0), min(wanted[-1] + 1 + margin, rows))
        part = slice(near[0] * step, (near[-1] + 1) * step)
        cells = np.arange(len(bins[part])) // step * width + bins[part]
        histograms = np.bincount(cells, weights[part], len(near) * width).reshape(-1, width)
        taper = np.maximum(1 - np.abs(wanted[:, np.newaxis] - near) * step / reach, 0)
        medians[wanted] = _histogram_medians(taper @ histograms)
    rows_known = np.flatnonzero(~np.isnan(medians))
    middles = rows_known * step + (step - 1) / 2
    level: Floats = np.interp(np.arange(len(values)), middles, lowest + medians[rows_known])
    return level


def _histogram_medians(histograms: Floats) -> Floats:
    """Return each row's median as a fractional bin number; NaN for an empty row."""
    below = np.cumsum(histograms, axis=1)
    half = below[:, -1] / 2
    rows, bins = np.arange(len(half)), np.count_nonzero(below < half[:, np.newaxis], axis=1)
    mass = np.where(half > 0, histograms[rows, bins], np.nan)
    medians: Floats = bins + 0.5 - (below[rows, bins] - half) / mass
    return medians
