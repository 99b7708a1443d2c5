"""The baseline of the fetal heart rate: its level between accelerations and decelerations.

A small perceptron, fitted by training/traces/events.py, gives each second its chances of lying on
the baseline, in an acceleration or in a deceleration. The baseline is a running median with those
weights. Boudet et al. (Comput Biol Med 2019;114:103468) introduced such a weighted median.
"""

import math
from dataclasses import dataclass
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats
from fetalbeat.measures.perceptron import Committee, Inputs, load, scores
from fetalbeat.measures.series import (
    MONITOR_HZ,
    bridged,
    monitor_samples_ms,
    row_means,
    running_quantiles,
    smoothed,
    true_runs,
)

WEIGHTS_FILE = Path(__file__).with_name("events.npz")

ON_BASELINE_BPM = 4.0
"""A rate this close to the baseline has not left it."""

LONGEST_EPISODE_S = 600
"""FIGO 2015: a longer change is one of the baseline."""

BRADYCARDIA_BPM = 110.0
"""FIGO 2015: a normal baseline is no lower."""

# An episode lies at least this far from the baseline.
_EPISODE_BPM = 12.0
_DECAY_S = 90.0
_COARSE_S = 10
_SUREST = 20.0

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
            model = load(WEIGHTS_FILE)["baseline"]
            _FOUND[beats] = Baseline(time_s, rate_bpm, level_bpm(rate_bpm, model))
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


def level_bpm(rate_bpm: Floats, model: Committee) -> Floats:
    """Return the baseline of a rate by the second, with NaN for loss."""
    odds = np.exp(np.clip(scores(model, evidence(rate_bpm)), -_SUREST, _SUREST)).T
    chances = np.vstack([np.ones(len(rate_bpm)), odds]) / (1 + odds.sum(axis=0))
    level = _without_excursions(_vote(rate_bpm, chances))
    # What stays away for over 10 minutes is no episode, but a new baseline.
    excess_bpm = smoothed(bridged(rate_bpm), 3) - level
    stays = np.vstack([true_runs(sign * excess_bpm > ON_BASELINE_BPM) for sign in (1, -1)])
    stays = stays[stays[:, 1] - stays[:, 0] > LONGEST_EPISODE_S]
    for first, stop in stays.tolist():
        chances[:, first:stop] = [[1], [0], [0]]
    return _vote(rate_bpm, chances) if len(stays) else level


def _without_excursions(level: Floats) -> Floats:
    """Keep the baseline out of prolonged episodes, whose flat middle looks like a baseline.

    A median over 20 minutes removes what lasts under 10, and leaves a step where it is.
    """
    coarse, reach = level[::_COARSE_S], LONGEST_EPISODE_S // _COARSE_S
    # The level that a recording opens with has left no baseline, so it is one, unless it is too
    # slow to be normal. The level that it closes with has left one.
    opening = np.median(coarse[: reach // 2])
    before = opening if opening >= BRADYCARDIA_BPM else np.median(coarse[: 2 * reach])
    ends = before, np.median(coarse[-2 * reach :])
    windows = sliding_window_view(np.pad(coarse, reach, constant_values=ends), 2 * reach + 1)
    lasting = np.interp(
        np.arange(len(level)) / _COARSE_S, range(len(coarse)), np.median(windows, 1)
    )
    apart_bpm = np.abs(level - lasting)
    for first, stop in true_runs(apart_bpm > 1).tolist():
        if apart_bpm[first:stop].max() < _EPISODE_BPM:
            lasting[first:stop] = level[first:stop]
    return lasting


def evidence(rate_bpm: Floats) -> Inputs:
    """Return what the model is shown of each second. A change here needs new weights.

    The rate itself is not among it, so a trace is read alike at any level.
    """
    whole_bpm = bridged(rate_bpm)
    over_3, over_9, over_25, over_61, over_151 = (
        smoothed(whole_bpm, width_s) for width_s in (3, 9, 25, 61, 151)
    )
    motions = (whole_bpm - over_3, over_3 - over_9, over_9 - over_25, 10 * np.gradient(over_25))
    activity = [
        np.log(smoothed(np.abs(motion), width_s) + 0.3)
        for motion, width_s in zip(motions, (15, 21, 31, 41), strict=True)
    ]
    columns = [*activity, *(band - smoothed(band, 401) for band in activity)]
    columns += [over_9 - over_61, over_25 - over_151]
    even, still = np.ones(len(rate_bpm)), np.exp(-2 * activity[-1])
    for weights, decay_s in ((even, 90), (even, 400), (still, 900)):
        quantiles_bpm = running_quantiles(rate_bpm, weights, decay_s, (0.15, 0.5, 0.85))
        columns += list(np.arcsinh((over_9 - quantiles_bpm) / 8))
    return np.array(columns, np.float32).T


def _vote(rate_bpm: Floats, chances: Floats) -> Floats:
    """Return a weighted running median of what each second says about the baseline.

    On the baseline, it gives two votes for its own rate. In an episode it gives only a bound: one
    vote for the nearest level that the baseline can have, and one for the farthest.
    """
    on, above, below = chances**2
    nearest_bpm = rate_bpm - _EPISODE_BPM, rate_bpm + _EPISODE_BPM
    farthest_bpm = 0 * rate_bpm + np.nanmin(rate_bpm), 0 * rate_bpm + np.nanmax(rate_bpm)
    votes_bpm = np.array([rate_bpm, *nearest_bpm, *farthest_bpm])
    weights = np.array([2 * on, above, below, above, below])
    return smoothed(running_quantiles(votes_bpm, weights, _DECAY_S)[0], 61)
