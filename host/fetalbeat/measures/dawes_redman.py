"""The Dawes-Redman short-term and long-term variation, with the method's own episodes.

After Wolf et al., J Perinat Med 2019;47:439, with the constants of their program, STVcalc.
docs/methods/dawes-redman.md lists the steps and the departures.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.core.beats import Beats
from fetalbeat.core.events import Event
from fetalbeat.core.recording import Recording
from fetalbeat.measures.dawes_redman_baseline import (
    MINUTE_EPOCHS,
    baseline_bpm,
    reference_interval_ms,
)
from fetalbeat.measures.minutes import MINUTE_S, minutes_spanned
from fetalbeat.measures.series import MONITOR_HZ, monitor_samples_ms, row_means, true_runs

_EPOCH_SAMPLES = 15
_EPOCH_S = MINUTE_S / MINUTE_EPOCHS
_PLAUSIBLE_BPM = (30, 200)
_PLAUSIBLE_RATIO = (0.6, 1.55)  # of an interval to the mean of those before it
_SAMPLES_BEFORE = 3
_FEWEST_EPOCH_SAMPLES = 3
_JUMP_BPM = 35.0
_FAR_FROM_BASELINE_MS = 75.0
_ACCELERATION_EPOCHS_BPM = ((5, 10.0),)
_DECELERATION_EPOCHS_BPM = ((16, 10.0), (8, 20.0))
_LONGEST_HOLE_EPOCHS = 2
_FEWEST_DIFFERENCES = 8
_OUTLYING_STV_RATIO = 3.0

# The method is made for traces of up to an hour. Over a whole labour one reference interval would
# pin the baseline, and a slow drift would become hours of acceleration.
_PART_EPOCHS = 60 * MINUTE_EPOCHS

# STVcalc leaves out the first and the last minute, and refuses a trace shorter than this. Here a
# short one keeps all its minutes.
_FULL_MINUTES = 10

# Far less than any real step, and more than the error of floating point.
_ROUNDING_BPM = 1e-6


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
    """Likewise: the minute's range."""


def dawes_redman(beats: Beats, trace: Recording | None = None) -> DawesRedman:
    """Analyse the monitor's trace that the beats came from, or else sample them as a monitor does.

    The reference interval can hang on one epoch, so only a trace's own samples give the value
    that other programs get from it.
    """
    minutes = minutes_spanned(beats)
    start_s = minutes.start * MINUTE_S
    length_s = round(len(minutes) * MINUTE_S)
    hours_ms = (
        monitor_samples_ms(beats, start_s, length_s)
        if trace is None
        else [_trace_samples_ms(trace, beats.events, start_s, length_s)]
    )
    epochs_ms = _without_lone(np.concatenate([np.empty(0), *map(_epochs_ms, hours_ms)]))
    epochs_ms, level_bpm = _fit_by_hour(epochs_ms)

    excess_bpm, offsets_ms = 60_000 / epochs_ms - level_bpm, epochs_ms - 60_000 / level_bpm
    accelerating = _in_episodes(excess_bpm, _ACCELERATION_EPOCHS_BPM, longest_hole=0)
    decelerating = _in_episodes(-excess_bpm, _DECELERATION_EPOCHS_BPM, _LONGEST_HOLE_EPOCHS)
    far = np.pad((np.abs(offsets_ms) > _FAR_FROM_BASELINE_MS) & ~accelerating & ~decelerating, 1)
    dropped = far[:-2] | far[1:-1] | far[2:]
    dropped |= np.repeat(decelerating.reshape(-1, MINUTE_EPOCHS).any(axis=1), MINUTE_EPOCHS)
    kept_ms, offsets_ms = (
        np.where(dropped, np.nan, values).reshape(-1, MINUTE_EPOCHS)
        for values in (epochs_ms, offsets_ms)
    )
    if len(minutes) >= _FULL_MINUTES:
        kept_ms[[0, -1]] = np.nan

    def episodes(inside: Flags) -> tuple[Episode, ...]:
        return tuple(Episode(*span) for span in (start_s + _EPOCH_S * true_runs(inside)).tolist())

    def by_minute(values: Floats) -> dict[int, float]:
        return {minutes[row]: float(values[row]) for row in np.flatnonzero(~np.isnan(values))}

    return DawesRedman(
        time_s=start_s + _EPOCH_S * (np.arange(len(epochs_ms)) + 0.5),
        baseline_bpm=np.where(np.isnan(epochs_ms), np.nan, level_bpm),
        accelerations=episodes(accelerating),
        decelerations=episodes(decelerating),
        stv_by_minute_ms=by_minute(_stv_ms(kept_ms)),
        ltv_by_minute_ms=by_minute(_ranges_ms(offsets_ms)),
    )


def _trace_samples_ms(
    trace: Recording, events: tuple[Event, ...], start_s: float, length_s: int
) -> Floats:
    """Return the trace at 4 Hz, rounded down to whole bpm, without its false signals."""
    times_s = start_s + np.arange(length_s * MONITOR_HZ) / MONITOR_HZ
    rows = np.minimum(times_s * trace.rate_hz, trace.length).astype(np.intp)
    whole_bpm = np.floor(np.append(trace.samples()[:, 0], np.nan)[rows] + _ROUNDING_BPM)
    for event in events:
        if event.event == "false-signal":
            whole_bpm[slice(*np.searchsorted(times_s, (event.start_s, event.stop_s)))] = np.nan
    return 60_000 / np.where(np.isfinite(whole_bpm) & (whole_bpm > 0), whole_bpm, np.nan)


def _epochs_ms(samples_ms: Floats) -> Floats:
    rates_bpm = np.round(60_000 / samples_ms, 6)
    in_range = (rates_bpm >= _PLAUSIBLE_BPM[0]) & (rates_bpm <= _PLAUSIBLE_BPM[1])
    samples_ms = _without_leaps(np.where(in_range, samples_ms, np.nan))
    return row_means(samples_ms.reshape(-1, _EPOCH_SAMPLES), _FEWEST_EPOCH_SAMPLES)


def _without_leaps(samples_ms: Floats) -> Floats:
    """Blank each sample that is far from those kept just before it, or else from the median."""
    if np.isnan(samples_ms).all():
        return samples_ms
    median_ms = float(np.nanmedian(samples_ms))
    lowest, highest = _PLAUSIBLE_RATIO
    kept_ms = np.pad(samples_ms, (_SAMPLES_BEFORE, 0), constant_values=np.nan)
    # Most samples pass whichever of their predecessors are kept. Only the others need the loop.
    others_ms = [kept_ms[at : at + len(samples_ms)] for at in range(_SAMPLES_BEFORE)]
    others_ms.append(np.array(median_ms))
    doubtful = [(samples_ms <= lowest * ms) | (samples_ms >= highest * ms) for ms in others_ms]
    for row in np.flatnonzero(np.any(doubtful, axis=0)).tolist():
        *before_ms, sample_ms = kept_ms[row : row + _SAMPLES_BEFORE + 1].tolist()
        known_ms = [ms for ms in before_ms if ms > 0] or [median_ms]
        if not lowest < sample_ms * len(known_ms) / sum(known_ms) < highest:
            kept_ms[row + _SAMPLES_BEFORE] = np.nan
    return kept_ms[_SAMPLES_BEFORE:]


def _without_lone(epochs_ms: Floats) -> Floats:
    """Blank an epoch with loss on both sides, and a pair with three lost epochs on both sides."""
    firsts, stops = true_runs(~np.isnan(epochs_ms)).T
    holes = np.r_[np.inf, firsts[1:] - stops[:-1], np.inf]
    sizes = stops - firsts
    lone = (sizes == 1) | ((sizes == 2) & (np.minimum(holes[:-1], holes[1:]) >= 3))
    kept_ms = epochs_ms.copy()
    kept_ms[firsts[lone]] = kept_ms[stops[lone] - 1] = np.nan
    return kept_ms


def _fit_by_hour(epochs_ms: Floats) -> tuple[Floats, Floats]:
    """Return the epochs without single jumps, and the baseline. The last hour reaches back."""
    kept_ms, level_bpm = np.full((2, len(epochs_ms)), np.nan)
    for first in range(0, len(epochs_ms), _PART_EPOCHS):
        stop = min(first + _PART_EPOCHS, len(epochs_ms))
        hour_ms = epochs_ms[max(stop - _PART_EPOCHS, 0) : stop]
        if not np.isnan(hour_ms).all():
            reference_ms = reference_interval_ms(hour_ms)
            hour_ms = _without_jumps(hour_ms, reference_ms)
            kept_ms[first:stop] = hour_ms[first - stop :]
            level_bpm[first:stop] = baseline_bpm(hour_ms, reference_ms)[first - stop :]
    return kept_ms, level_bpm


def _without_jumps(epochs_ms: Floats, reference_ms: float) -> Floats:
    """Blank an epoch that jumps from the last, or from the reference, if the next does not."""
    rates_bpm = np.pad(60_000 / epochs_ms, 1, constant_values=np.nan)
    before_bpm = np.nan_to_num(rates_bpm[:-2], nan=60_000 / reference_ms)
    jumps = np.abs(rates_bpm[1:-1] - before_bpm) > _JUMP_BPM
    stays = np.abs(rates_bpm[2:] - before_bpm) >= _JUMP_BPM
    return np.where(jumps & ~stays, np.nan, epochs_ms)


def _in_episodes(
    excess_bpm: Floats, least_epochs_bpm: tuple[tuple[int, float], ...], longest_hole: int
) -> Flags:
    """Flag the stretches beyond the baseline whose length and peak meet one of the rules."""
    beyond = np.flatnonzero(excess_bpm > _ROUNDING_BPM)
    returns = np.cumsum(excess_bpm <= _ROUNDING_BPM)
    ends = (np.diff(returns[beyond]) > 0) | (np.diff(beyond) - 1 > longest_hole)
    inside = np.zeros(len(excess_bpm), bool)
    for epochs in np.split(beyond, np.flatnonzero(ends) + 1) if len(beyond) else ():
        inside[epochs[0] : epochs[-1] + 1] = any(
            epochs[-1] + 1 - epochs[0] >= least_epochs and excess_bpm[epochs].max() > least_bpm
            for least_epochs, least_bpm in least_epochs_bpm
        )
    return inside


def _stv_ms(minutes_ms: Floats) -> Floats:
    """Return each minute's mean step between epochs; NaN if the minute does not count."""
    stv_ms = row_means(np.abs(np.diff(minutes_ms)), _FEWEST_DIFFERENCES)
    # Among minutes that vary, one with no step at all is a value that the monitor held.
    if (varying := stv_ms > _ROUNDING_BPM).any():
        stv_ms[~varying | (stv_ms > _OUTLYING_STV_RATIO * np.median(stv_ms[varying]))] = np.nan
    return stv_ms


def _ranges_ms(offsets_ms: Floats) -> Floats:
    """Return each minute's farthest epoch above the baseline plus its farthest below."""
    enough = np.count_nonzero(~np.isnan(offsets_ms), axis=1) >= MINUTE_EPOCHS / 2
    offsets_ms = np.nan_to_num(offsets_ms)
    ranges_ms = offsets_ms.max(axis=1, initial=0) - offsets_ms.min(axis=1, initial=0)
    return np.where(enough, ranges_ms, np.nan)
