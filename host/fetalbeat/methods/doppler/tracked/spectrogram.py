"""A stretch of band levels, in the two forms that the later stages look at.

The *levels* themselves time a beat. Their *contrast* finds it: coarser in time, and with every
band brought to the same mean and spread, so that loudness counts for nothing.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fetalbeat.core.arrays import Floats, Floats32
from fetalbeat.kernels.rows import cut_rows, match_rows, moving_mean
from fetalbeat.methods.doppler.tracked.bands import FRAME_HZ, Step

POOL = 4
"""Frames of levels in one frame of contrast. 8 ms still resolves a valve click."""
COARSE_HZ = FRAME_HZ // POOL

_POOL_WEIGHTS = np.full(POOL, 1 / POOL, np.float32)
# Most of a beat in all: what changes more slowly is fading, movement or the mother's pulse.
_LOCAL_REACH = round(0.15 * COARSE_HZ)
# What all bands do together is mostly speech, a knock or a vessel; a heart also changes pitch.
_COMMON_REMOVED = 0.6
# A fifth of the variance of noise, so that an empty band or a steady tone is not blown up.
_LEAST_VARIANCE = 0.01


@dataclass(frozen=True, eq=False)
class Strip:
    """Values shaped (bands, frames), and the time of the first frame."""

    values: Floats32
    start_s: float
    rate_hz: int

    @property
    def stop_s(self) -> float:
        """The time just after the last frame."""
        return self.start_s + int(self.values.shape[1]) / self.rate_hz

    def between(self, start_s: float, stop_s: float) -> "Strip":
        """Return the part between two times."""
        first, stop = (max(0, round((s - self.start_s) * self.rate_hz)) for s in (start_s, stop_s))
        return Strip(self.values[:, first:stop], self.start_s + first / self.rate_hz, self.rate_hz)

    def cut(self, times_s: Floats, lead: int, count: int) -> Floats32:
        """Return `count` frames around each time, which falls on frame number `lead`.

        The result is shaped (times, bands, count).
        """
        return cut_rows(self.values, (times_s - self.start_s) * self.rate_hz - lead, count)


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """The levels of some seconds, with each band's edges and its usual noise floor."""

    levels: Strip
    bands_hz: Sequence[tuple[int, int]]
    floors: Floats32

    @cached_property
    def contrast(self) -> Strip:
        """The contrast of the levels."""
        return contrast_of(self.levels)


class History:
    """The latest steps of one channel."""

    def __init__(self, bands_hz: Sequence[tuple[int, int]]) -> None:
        self._bands_hz = bands_hz
        self._steps: list[Step] = []
        self._edges = [0]

    @property
    def start_s(self) -> float:
        """The time of the oldest frame that is kept."""
        return self._edges[0] / FRAME_HZ

    @property
    def stop_s(self) -> float:
        """The time just after the newest."""
        return self._edges[-1] / FRAME_HZ

    def append(self, step: Step) -> None:
        """Add the next step."""
        self._steps.append(step)
        self._edges.append(self._edges[-1] + step.levels.shape[1])

    def forget(self, before_s: float) -> None:
        """Drop the steps that end before a time."""
        count = self._step_at(before_s)
        del self._steps[:count], self._edges[:count]

    def between(self, start_s: float, stop_s: float) -> Spectrogram:
        """Return what is kept of the time between two moments."""
        first = self._step_at(start_s)
        steps = self._steps[first : self._step_at(stop_s) + 1]
        values = np.concatenate([step.levels for step in steps], axis=1)
        levels = Strip(values, self._edges[first] / FRAME_HZ, FRAME_HZ).between(start_s, stop_s)
        return Spectrogram(levels, self._bands_hz, steps[len(steps) // 2].floors)

    def _step_at(self, time_s: float) -> int:
        return min(max(bisect_right(self._edges, time_s * FRAME_HZ) - 1, 0), len(self._steps) - 1)


def contrast_of(levels: Strip) -> Strip:
    """Return the contrast of some levels, on the same clock."""
    bands, frames = levels.values.shape
    pooled = levels.values[:, : frames // POOL * POOL].reshape(bands, -1, POOL) @ _POOL_WEIGHTS
    values = pooled - moving_mean(pooled, _LOCAL_REACH)
    common = values.sum(axis=0)
    shares = values @ common * (_COMMON_REMOVED / (common @ common + 1e-9))
    values -= shares[:, np.newaxis] * common
    values /= np.sqrt(moving_mean(values * values, _LOCAL_REACH) + _LEAST_VARIANCE)
    return Strip(values, levels.start_s + (POOL - 1) / 2 / FRAME_HZ, COARSE_HZ)


def correlations(values: Floats32, pattern: Floats32) -> Floats32:
    """Return the correlation of a pattern with some longer contrast, at each shift."""
    patterns, throughout = pattern[np.newaxis], np.empty(0, np.intp)
    products = match_rows(values, patterns, throughout)
    energies = match_rows(values * values, np.ones_like(patterns), throughout)
    norms = np.sqrt(energies * np.vdot(pattern, pattern) + 1e-9)
    return np.asarray(products / norms, np.float32)
