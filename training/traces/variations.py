"""Varying a labelled trace, so that training also meets what the labelled periods lack.

They come from one make of monitor, and were chosen for their false signals, so a slow rate in them
is mostly the mother's. Left at that, a model would learn to drop bradycardias.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.measures.series import MONITOR_HZ, bridged, smoothed
from fetalbeat.methods.trace.runs import measured_bpm
from training.draws import log_uniform


class Example(NamedTuple):
    """Samples at 4 Hz, which the variations change in place."""

    bpm: Floats
    maternal_bpm: Floats
    is_false: Floats
    """1, 0, or NaN for no label."""


def vary(example: Example, random: Generator) -> None:
    """Apply each variation with its own chance."""
    fetal_throughout = not np.any(example.is_false == 1)
    for chance, variation in (*(_OF_TRUE_TRACES if fetal_throughout else ()), *_OF_ANY_TRACE):
        if random.random() < chance and not np.isnan(example.bpm).all():
            variation(example, random)
    example.bpm[:] = measured_bpm(example.bpm)


def _stretch(example: Example, random: Generator, least_s: float, most_s: float) -> slice:
    length = round(MONITOR_HZ * log_uniform(random, least_s, most_s))
    first = int(random.integers(-length // 2, len(example.bpm)))
    return slice(max(first, 0), first + length)


def _held(values: Floats, fresh: Flags) -> Floats:
    """Hold each fresh sample until the next, as a monitor does. Loss stays where it is."""
    fresh = fresh | np.isnan(np.roll(values, 1))
    rows = np.maximum.accumulate(np.where(fresh, np.arange(len(values)), 0))
    return np.where(np.isnan(values), np.nan, values[rows])


def _replace_rate(example: Example, bpm: Floats) -> None:
    """Show a new rate, which changes only where the old one did, and at most once a beat."""
    bpm = _held(bpm, np.diff(example.bpm, prepend=np.nan) != 0)
    beats = np.floor(np.nancumsum(bpm) / (60 * MONITOR_HZ))
    example.bpm[:] = _held(bpm, (np.diff(beats, prepend=-1) > 0) | (bpm > 0.9 * example.bpm))


def _other_variability(example: Example, random: Generator) -> None:
    """From a flat or a smooth trace to a noisy one, as a simulator or a phantom gives too."""
    level_bpm = smoothed(bridged(example.bpm), int(random.choice([21, 121, 1201])))
    noise = smoothed(random.normal(size=len(level_bpm)), int(random.choice([1, 3, 9, 25])))
    noise_bpm = noise / noise.std() * random.choice([0, 0.5, 1, 2, 3])
    kept_bpm = random.choice([0, 0.3, 0.6]) * (example.bpm - level_bpm)
    example.bpm[:] = np.round(4 * (level_bpm + kept_bpm + noise_bpm)) / 4
    if random.random() < 0.5:
        example.bpm[:] = bridged(example.bpm)
    example.is_false[:] = 0


def _falls(example: Example, random: Generator) -> None:
    """Decelerations and bradycardias, some with signal lost on the way down or up."""
    rows = np.arange(len(example.bpm))
    depth = np.zeros(len(rows))
    for _ in range(random.integers(1, 4)):
        low = _stretch(example, random, 10, 1200)
        down, up = (MONITOR_HZ * log_uniform(random, 5, 80) for _ in range(2))
        corners = [low.start - down, low.start, low.stop, low.stop + up]
        shape = smoothed(np.interp(rows, corners, [0, 1, 1, 0]), 9)
        depth = np.maximum(depth, random.uniform(0.2, 0.62) * shape)
        for middle, length in ((low.start - down / 2, down), (low.stop + up / 2, up)):
            if random.random() < 0.2:
                example.bpm[np.abs(rows - middle) < random.uniform(0, length / 4)] = np.nan
    _replace_rate(example, example.bpm * (1 - depth))


def _other_level(example: Example, random: Generator) -> None:
    """Heart block or a tachycardia from start to end."""
    gain = random.uniform(0.3, 0.85) if random.random() < 0.7 else random.uniform(1.2, 1.9)
    _replace_rate(example, gain * example.bpm)


def _tachyarrhythmia(example: Example, random: Generator) -> None:
    """An abrupt run with little variability, unlike a doubled rate, which keeps all of it."""
    run, bpm = _stretch(example, random, 15, 900), example.bpm.copy()
    wander_bpm = bpm - smoothed(bridged(bpm), 121)
    # Half are at about twice the sinus rate, since those are the ones that could be mistaken.
    twice_bpm = np.clip(random.uniform(1.85, 2.1) * np.nanmedian(bpm), 205, 295)
    level_bpm = random.choice([twice_bpm, random.uniform(205, 295)])
    bpm[run] = level_bpm + random.uniform(0, 0.8) * wander_bpm[run]
    _replace_rate(example, bpm)


def _miscounts(example: Example, random: Generator) -> None:
    """The monitor halves a fast rate, or doubles a slow one."""
    true_bpm = example.bpm.copy()
    for _ in range(random.integers(1, 4)):
        run = _stretch(example, random, 4, 300)
        if (fetal := (example.is_false[run] == 0) & ~np.isnan(true_bpm[run])).any():
            doubles = np.nanmedian(true_bpm[run]) < random.uniform(100, 135)
            example.bpm[run] = true_bpm[run] * (2 if doubles else 0.5)
            example.is_false[run][fetal] = 1


def _mother(example: Example, random: Generator) -> None:
    """The monitor leaps to the mother's rate and back, or finds it after a loss."""
    run = _stretch(example, random, 10, 600)
    fetal = (example.is_false[run] == 0) & ~np.isnan(example.bpm[run])
    her_bpm = np.roll(bridged(example.bpm), random.integers(len(example.bpm)))
    her_bpm = random.uniform(62, 108) * np.clip(her_bpm / smoothed(her_bpm, 241), 0.85, 1.15)
    if fetal.any() and np.all(example.bpm[run][fetal] > her_bpm[run][fetal] + 25):
        example.bpm[run][fetal] = np.round(4 * her_bpm[run][fetal]) / 4
        example.is_false[run][fetal] = 1
        example.maternal_bpm[:] = smoothed(her_bpm, int(random.choice([1, 21])))
        if random.random() < 0.4:
            example.bpm[run][: random.integers(40)] = np.nan


def _other_monitor(example: Example, random: Generator) -> None:
    """One that gives whole bpm, or a fresh value less often, or one that interpolates."""
    every = int(random.choice([1, 2, 3, 3, 4]))
    example.bpm[:] = _held(example.bpm, np.arange(len(example.bpm)) % every == 0)
    if random.random() < 0.3:
        between_bpm = (example.bpm + np.roll(example.bpm, 1)) / 2
        close = np.abs(between_bpm - example.bpm) < 10
        example.bpm[close] = between_bpm[close]
    resolution_bpm = random.choice([0.25, 1])
    example.bpm[:] = np.rint(example.bpm / resolution_bpm) * resolution_bpm


def _maternal_lag(example: Example, random: Generator) -> None:
    """A pulse oximeter shows the mother's rate late, which FHRMA has corrected."""
    example.maternal_bpm[:] = np.roll(example.maternal_bpm, random.integers(12 * MONITOR_HZ))


def _maternal_hole(example: Example, random: Generator) -> None:
    example.maternal_bpm[_stretch(example, random, 120, 1500)] = np.nan


def _no_maternal_channel(example: Example, _: Generator) -> None:
    example.maternal_bpm[:] = np.nan


_Variations = tuple[tuple[float, Callable[[Example, Generator], None]], ...]
_OF_TRUE_TRACES: _Variations = (
    (0.3, _other_variability),
    (0.4, _falls),
    (0.15, _other_level),
    (0.2, _tachyarrhythmia),
    (0.6, _mother),
)
_OF_ANY_TRACE: _Variations = (
    (0.25, _miscounts),
    (0.35, _other_monitor),
    (0.2, _maternal_lag),
    (0.3, _maternal_hole),
    (0.4, _no_maternal_channel),
)
