"""The baseline of the fetal heart rate: its level between accelerations and decelerations."""

import math
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats
from fetalbeat.measures.series import (
    MONITOR_HZ,
    bridged,
    monitor_samples_ms,
    row_means,
    running_median,
    smoothed,
)

# NICHD 2008 asks for two minutes of baseline before it gives one a value.
_LEAST_SIGNAL_S = 120


@dataclass(frozen=True, eq=False)
class Baseline:
    """One value a second. With under two minutes of signal there is none."""

    time_s: Floats
    """The middle of each second."""
    rate_bpm: Floats
    """The heart rate; NaN where none was measured."""
    level_bpm: Floats
    """The baseline, carried on through signal loss."""

    @property
    def bpm(self) -> Floats:
        """The baseline; NaN where no rate was measured."""
        return np.where(np.isnan(self.rate_bpm), np.nan, self.level_bpm)

    @property
    def median_bpm(self) -> float | None:
        """The median over the time with signal."""
        return float(np.nanmedian(self.bpm)) if len(self.time_s) else None


_FOUND: WeakKeyDictionary[Beats, Baseline] = WeakKeyDictionary()


def baseline(beats: Beats) -> Baseline:
    """Return the baseline of these beats. It is kept, since several measures start from it."""
    if beats not in _FOUND:
        time_s, rate_bpm = rate_by_second(beats)
        if np.count_nonzero(~np.isnan(rate_bpm)) < _LEAST_SIGNAL_S:
            _FOUND[beats] = Baseline(np.empty(0), np.empty(0), np.empty(0))
        else:
            _FOUND[beats] = Baseline(time_s, rate_bpm, _level_bpm(rate_bpm))
    return _FOUND[beats]


def rate_by_second(beats: Beats) -> tuple[Floats, Floats]:
    """Return the middle and the mean rate of each second, from the first valid beat to the last."""
    valid_s = beats.time_s[beats.valid]
    if len(valid_s) == 0:
        return np.empty(0), np.empty(0)
    start_s = math.floor(valid_s[0])
    length_s = math.floor(valid_s[-1]) + 1 - start_s
    blocks_ms = monitor_samples_ms(beats, start_s + 0.5 / MONITOR_HZ, length_s)
    rates_bpm = [row_means(60_000 / block_ms.reshape(-1, MONITOR_HZ)) for block_ms in blocks_ms]
    return start_s + 0.5 + np.arange(length_s), np.concatenate(rates_bpm)


def _level_bpm(rate_bpm: Floats) -> Floats:
    slope_bpm_s = np.abs(np.gradient(smoothed(bridged(rate_bpm), 25)))
    weights = 1 / (0.1 + smoothed(slope_bpm_s, 41))
    return smoothed(running_median(rate_bpm, weights, reach=900), 61)
