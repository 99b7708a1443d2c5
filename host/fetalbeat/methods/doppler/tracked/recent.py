"""The last seconds of band levels, in the two forms that the later stages look at.

The *levels* themselves time a beat. Their *contrast* finds it: coarser in time, and with every
band brought to the same mean and spread, so that loudness counts for nothing.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats32
from fetalbeat.kernels.rows import cut_rows, moving_mean
from fetalbeat.methods.doppler.tracked.bands import FRAME_HZ

POOL = 4
"""Frames of levels in one frame of contrast. 8 ms still resolves a valve click."""
COARSE_HZ = FRAME_HZ // POOL
KEPT_S = 10.0

_POOL_WEIGHTS = np.full(POOL, 1 / POOL, np.float32)
# Most of a beat in all: what changes more slowly is fading, movement or the mother's pulse.
_LOCAL_REACH = round(0.15 * COARSE_HZ)
# What all bands do together is mostly speech, a knock or a vessel; a heart also changes pitch.
_COMMON_REMOVED = 0.6
# A fifth of the variance of noise, so that an empty band or a steady tone is not blown up.
_LEAST_VARIANCE = 0.01


class Strip(NamedTuple):
    """Values shaped (bands, frames), on a grid of frames that starts with the recording."""

    values: Floats32
    first: int
    rate_hz: int

    @property
    def start_s(self) -> float:
        """The time of the first frame."""
        return self.first / self.rate_hz

    @property
    def stop_s(self) -> float:
        """The time just after the last frame."""
        return (self.first + int(self.values.shape[1])) / self.rate_hz

    def since(self, time_s: float) -> "Strip":
        """Return the part from a time on."""
        skipped = max(0, round(time_s * self.rate_hz) - self.first)
        return Strip(self.values[:, skipped:], self.first + skipped, self.rate_hz)

    def around(self, times_s: Iterable[float], lead: int, count: int, step: float = 1) -> Floats32:
        """Return `count` values, `step` frames apart, of which number `lead` falls on each time.

        The result is shaped (times, bands, count).
        """
        starts = [time_s * self.rate_hz - self.first - lead * step for time_s in times_s]
        return cut_rows(self.values, starts, [step] * len(starts), count)


def even_spread(values: Floats32) -> Floats32:
    """Bring each band to a local variance of about 1."""
    even: Floats32 = values / np.sqrt(moving_mean(values * values, _LOCAL_REACH) + _LEAST_VARIANCE)
    return even


class Recent:
    """Holds the last `KEPT_S` seconds, and the newest step."""

    def __init__(self, bands: int) -> None:
        self.levels = Strip(np.zeros((bands, 0), np.float32), 0, FRAME_HZ)
        self._pooled = self.levels._replace(rate_hz=COARSE_HZ)

    def append(self, levels: Floats32) -> None:
        """Add the next frames, and forget the oldest."""
        self.levels = _extended(self.levels, levels)
        pools = levels[:, : levels.shape[1] // POOL * POOL].reshape(-1, POOL)
        self._pooled = _extended(self._pooled, (pools @ _POOL_WEIGHTS).reshape(len(levels), -1))

    def contrast(self, since_s: float) -> Strip:
        """Return the contrast from a time on."""
        pooled, first, _ = self._pooled.since(since_s)
        values = pooled - moving_mean(pooled, _LOCAL_REACH)
        common = values.sum(axis=0)
        shares = values @ common * (_COMMON_REMOVED / (common @ common + 1e-9))
        return Strip(even_spread(values - shares[:, np.newaxis] * common), first, COARSE_HZ)


def _extended(strip: Strip, values: Floats32) -> Strip:
    kept, first, rate_hz = strip.since(strip.stop_s - KEPT_S)
    return Strip(np.concatenate([kept, values], axis=1), first, rate_hz)
