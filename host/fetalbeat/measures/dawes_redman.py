"""The Dawes-Redman STV with its baseline, accelerations and decelerations.

After the account of Wolf et al., J Perinat Med 2019;47:439. docs/indices.md lists the steps, and
what is chosen here where that account is silent.
"""

from collections import deque
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.core.beats import Beats, intervals_at_ms
from fetalbeat.measures.minutes import LEAST_VALID_SHARE, MINUTE_S, minutes_spanned

# The published constants.
_SAMPLE_S = 0.25
_EPOCH_SAMPLES = 15
_MINUTE_EPOCHS = 16
_EPOCH_S = _SAMPLE_S * _EPOCH_SAMPLES
_PLAUSIBLE_MS = (300.0, 2000.0)  # 200 to 30 bpm
_PLAUSIBLE_RATIO = (0.6, 1.55)  # to the mean of the three samples before
_FEWEST_EPOCH_SAMPLES = 3
_NEAR_MODE_MS = 30.0
_SMOOTHING = 0.05
_FAR_FROM_BASELINE_MS = 75.0
_ACCELERATION_S_BPM = ((15.0, 10.0),)
_DECELERATION_S_BPM = ((60.0, 10.0), (30.0, 20.0))
_OUTLYING_STV_RATIO = 4.0

# The method is made for traces of up to an hour. Over a whole labour one mode would pin the
# baseline, and a slow drift would become hours of acceleration.
_MODE_MINUTES = 60

# Less than the whole beat a minute that a monitor displays is no departure from the baseline.
_ON_BASELINE_BPM = 0.5

# Signal is often lost at the bottom of a deceleration. A hole that could hide a whole one ends it.
_LONGEST_HOLE_S = 30.0


class Episode(NamedTuple):
    """An acceleration or a deceleration, from leaving the baseline to regaining it."""

    start_s: float
    stop_s: float


@dataclass(frozen=True, eq=False)
class DawesRedman:
    """What the method finds in a series of beats."""

    time_s: Floats
    """The middle of each epoch."""
    baseline_bpm: Floats
    """For each epoch; NaN where no rate was measured."""
    accelerations: tuple[Episode, ...]
    decelerations: tuple[Episode, ...]
    stv_by_minute_ms: dict[int, float]
    """Only the minutes that count. The record's STV is their mean."""
    ltv_by_minute_ms: dict[int, float]


def dawes_redman(beats: Beats) -> DawesRedman:
    """Sample the beats at 4 Hz as a monitor does, and analyse that trace."""
    minutes = minutes_spanned(beats)
    times_s = np.arange(minutes.start * MINUTE_S, minutes.stop * MINUTE_S, _SAMPLE_S)
    samples_ms = _plausible(intervals_at_ms(beats, times_s))
    epochs_ms = _row_means(samples_ms.reshape(-1, _EPOCH_SAMPLES), _FEWEST_EPOCH_SAMPLES)
    baseline_ms = _baseline_ms(epochs_ms, _modes_ms(samples_ms))

    starts_s = times_s[::_EPOCH_SAMPLES]
    excess_bpm = 60_000 / epochs_ms - 60_000 / baseline_ms
    accelerations = _episodes(starts_s, excess_bpm, _ACCELERATION_S_BPM)
    decelerations = _episodes(starts_s, -excess_bpm, _DECELERATION_S_BPM)

    far = np.abs(epochs_ms - baseline_ms) > _FAR_FROM_BASELINE_MS
    dropped = _with_neighbours(far & ~_inside(starts_s, accelerations))
    stv_ms = _stv_ms(np.where(dropped, np.nan, epochs_ms), _inside(starts_s, decelerations))
    offsets_ms = np.where(dropped, 0, np.nan_to_num(epochs_ms - baseline_ms))
    ltv_ms = np.ptp(offsets_ms.reshape(-1, _MINUTE_EPOCHS), axis=1)
    return DawesRedman(
        ltv_by_minute_ms={minutes[row]: float(ltv_ms[row]) for row in stv_ms},
        time_s=starts_s + _EPOCH_S / 2,
        baseline_bpm=np.where(np.isnan(epochs_ms), np.nan, 60_000 / baseline_ms),
        accelerations=accelerations,
        decelerations=decelerations,
        stv_by_minute_ms={minutes[row]: value for row, value in stv_ms.items()},
    )


def _plausible(samples_ms: Floats) -> Floats:
    """Blank the samples that are out of range, or that jump away from the last three kept."""
    kept_ms = np.full(len(samples_ms), np.nan)
    # Rounded, so that a rate of just 200 bpm does not fall on both sides of the limit.
    rounded_ms = samples_ms.round(6)
    rows = np.flatnonzero((rounded_ms >= _PLAUSIBLE_MS[0]) & (rounded_ms <= _PLAUSIBLE_MS[1]))
    lowest, highest = _PLAUSIBLE_RATIO
    before: deque[float] = deque(maxlen=3)
    last_kept = 0
    for row, sample_ms in zip(rows.tolist(), samples_ms[rows].tolist(), strict=True):
        if row - last_kept > _EPOCH_SAMPLES:
            before.clear()  # or a true jump of the rate would be refused for ever
        if not before or lowest <= sample_ms * len(before) / sum(before) <= highest:
            before.append(sample_ms)
            kept_ms[row], last_kept = sample_ms, row
    return kept_ms


def _row_means(rows: Floats, fewest: int) -> Floats:
    counts = np.count_nonzero(~np.isnan(rows), axis=1)
    return np.where(counts >= fewest, np.nansum(rows, axis=1) / np.maximum(counts, 1), np.nan)


def _modes_ms(samples_ms: Floats) -> Floats:
    """Return for each epoch the commonest interval, to the millisecond, in the hour around it."""
    by_minute = np.rint(samples_ms).reshape(-1, _MINUTE_EPOCHS * _EPOCH_SAMPLES)
    modes_ms = np.full(len(by_minute), np.nan)
    for minute in np.flatnonzero(~np.isnan(by_minute).all(axis=1)).tolist():
        first = max(0, min(minute - _MODE_MINUTES // 2, len(by_minute) - _MODE_MINUTES))
        hour = by_minute[first : first + _MODE_MINUTES]
        modes_ms[minute] = np.bincount(hour[~np.isnan(hour)].astype(np.intp)).argmax()
    return np.repeat(modes_ms, _MINUTE_EPOCHS)


def _baseline_ms(epochs_ms: Floats, modes_ms: Floats) -> Floats:
    near = np.abs(epochs_ms - modes_ms) <= _NEAR_MODE_MS
    if not near.any():
        return modes_ms
    minute = np.ones(_MINUTE_EPOCHS)
    sums_ms = np.convolve(np.where(near, epochs_ms, 0), minute, "same")
    counts = np.convolve(near, minute, "same")
    known = np.flatnonzero(counts)
    means_ms = np.interp(np.arange(len(near)), known, sums_ms[known] / counts[known])
    return _smooth(_smooth(means_ms)[::-1])[::-1]


def _smooth(values: Floats) -> Floats:
    levels = accumulate(values.tolist(), lambda level, value: level + _SMOOTHING * (value - level))
    return np.fromiter(levels, dtype=np.float64)


def _episodes(
    starts_s: Floats, excess_bpm: Floats, least_s_bpm: tuple[tuple[float, float], ...]
) -> tuple[Episode, ...]:
    """Find the stretches beyond the baseline whose measured time and peak meet one of the rules."""
    beyond = np.flatnonzero(excess_bpm > _ON_BASELINE_BPM)
    returns = np.cumsum(excess_bpm <= _ON_BASELINE_BPM)
    holes_s = (np.diff(beyond) - 1) * _EPOCH_S
    ends = (np.diff(returns[beyond]) > 0) | (holes_s >= _LONGEST_HOLE_S)
    return tuple(
        Episode(float(starts_s[epochs[0]]), float(starts_s[epochs[-1]]) + _EPOCH_S)
        for epochs in np.split(beyond, np.flatnonzero(ends) + 1)
        if any(
            len(epochs) * _EPOCH_S >= least_s and excess_bpm[epochs].max() >= least_bpm
            for least_s, least_bpm in least_s_bpm
        )
    )


def _inside(starts_s: Floats, episodes: tuple[Episode, ...]) -> Flags:
    inside = np.zeros(len(starts_s), dtype=bool)
    for episode in episodes:
        inside[slice(*np.searchsorted(starts_s, episode))] = True
    return inside


def _with_neighbours(flags: Flags) -> Flags:
    padded = np.pad(flags, 1)
    return padded[:-2] | flags | padded[2:]


def _stv_ms(epochs_ms: Floats, decelerating: Flags) -> dict[int, float]:
    """Return the STV of each minute that counts, by its row."""
    by_minute = epochs_ms.reshape(-1, _MINUTE_EPOCHS)
    stv_ms = _row_means(np.abs(np.diff(by_minute)), fewest=1)
    usable = (
        ((~np.isnan(by_minute)).mean(axis=1) >= LEAST_VALID_SHARE)
        & ~decelerating.reshape(-1, _MINUTE_EPOCHS).any(axis=1)
        & ~np.isnan(stv_ms)
    )
    if usable.any():
        usable &= stv_ms <= _OUTLYING_STV_RATIO * stv_ms[usable].mean()
    return {row: float(stv_ms[row]) for row in np.flatnonzero(usable).tolist()}
