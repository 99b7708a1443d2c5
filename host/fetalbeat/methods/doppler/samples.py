"""Getting one channel of audio ready for a method: no missing values, and a chosen sample rate."""

import numpy as np
import soxr

from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.core.beats import SHORTEST_MS, Beats, ends_s


class Resampler:
    """Brings successive blocks to another rate, without moving them in time.

    A missing sample takes the last value before it, so a gap is silent whatever the offset.
    """

    def __init__(self, from_hz: float, to_hz: float) -> None:
        self._last: float | None = None
        self._origin = 0.0
        self._stream = (
            None if from_hz == to_hz else soxr.ResampleStream(from_hz, to_hz, 1, dtype="float64")
        )

    def process(self, samples: Floats, *, last: bool = False) -> Floats:
        """Return the output that is ready. The last block also brings out the filter's tail."""
        filled = self._fill(samples)
        if self._stream is None:
            return filled
        resampled: Floats = self._stream.resample_chunk(filled, last=last)
        return resampled

    def _fill(self, samples: Floats) -> Floats:
        known = np.isfinite(samples)
        if self._last is None:
            if not known.any():
                return np.zeros_like(samples)
            # Measured from the first value, an offset makes no step at the start.
            self._origin = self._last = float(samples[known.argmax()])
        if not known.all():
            latest = np.maximum.accumulate(np.where(known, np.arange(len(samples)), -1))
            samples = np.where(latest < 0, self._last, samples[latest])
        if len(samples):
            self._last = float(samples[-1])
        return samples - self._origin


class Holes:
    """Remembers where samples were missing, so that no interval is reported across them."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._seen = 0
        self._starts_s: list[float] = []
        self._stops_s: list[float] = []

    def watch(self, samples: Floats) -> None:
        """Note the holes in the next block."""
        missing_s = (self._seen + np.flatnonzero(~np.isfinite(samples))) / self._rate_hz
        self._seen += len(samples)
        if len(missing_s) == 0:
            return
        # Holes too close for a beat to fit between them count as one, which bounds their number.
        apart = np.flatnonzero(np.diff(missing_s) > SHORTEST_MS / 1000)
        self._starts_s += [missing_s[0], *missing_s[apart + 1]]
        self._stops_s += [*missing_s[apart], missing_s[-1]]

    def spare(self, beats: Beats) -> Flags:
        """Flag the intervals in which no sample was missing."""
        next_holes = np.searchsorted(self._stops_s, beats.time_s)
        flags: Flags = np.append(self._starts_s, np.inf)[next_holes] > ends_s(beats)
        return flags
