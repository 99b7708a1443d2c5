"""`Track`: the seconds of a trace that have signal, and means over their neighbourhoods."""

from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats, Indexes

TYPICAL_BPM = 140.0

# A heart changes its rate by up to this share in a second. A larger step hints at another source.
SMOOTH_STEP = 0.06
# A neighbourhood ends where the steps' excess over that adds up to the first of these, or the steps
# across losses add up to the second.
_ENDING_EXCESS = 0.12
_ENDING_STEP_ACROSS_LOSS = 0.2


class Track(NamedTuple):
    """Rates are logarithms of the ratio to a typical one, so a doubling is one step at any rate."""

    seconds: Indexes
    rates: Floats
    steps: Floats
    """From the last second that had signal."""
    after_loss: Floats
    """1 or 0."""
    breaks: Floats
    """A running sum that grows by about 1 where the source seems to change."""


class Windows(NamedTuple):
    """For each row of a track, the rows of its neighbourhood."""

    first: Indexes
    stop: Indexes

    @property
    def sizes(self) -> Indexes:
        """The number of seconds with signal in each."""
        return self.stop - self.first

    def sides(self) -> tuple["Windows", "Windows"]:
        """Return the earlier and the later part. The row itself is in both."""
        rows = np.arange(len(self.first))
        return Windows(self.first, rows + 1), Windows(rows, self.stop)

    def mean(self, values: Floats) -> Floats:
        """Average one series, or several that are stacked as rows."""
        sums = np.zeros((*values.shape[:-1], len(self.first) + 1))
        np.cumsum(values, axis=-1, out=sums[..., 1:])
        means: Floats = (sums.take(self.stop, -1) - sums.take(self.first, -1)) / self.sizes
        return means


def track_of(samples_bpm: Floats) -> Track:
    """Take samples shaped (seconds, 4), with NaN for loss. A second's rate is its lower median."""
    counts = np.count_nonzero(~np.isnan(samples_bpm), axis=1)
    seconds = np.flatnonzero(counts)
    rates = np.log(np.sort(samples_bpm)[seconds, (counts[seconds] - 1) // 2] / TYPICAL_BPM)
    steps = np.diff(rates, prepend=rates[:1])
    after_loss = (np.diff(seconds, prepend=seconds[:1]) > 1).astype(float)
    breaks = (
        np.maximum(np.abs(steps) - SMOOTH_STEP, 0) / _ENDING_EXCESS
        + after_loss * np.abs(steps) / _ENDING_STEP_ACROSS_LOSS
    )
    return Track(seconds, rates, steps, after_loss, np.cumsum(breaks))


def around(track: Track, reach_s: float) -> Windows:
    """Return the neighbourhoods that hold all signal within this time."""
    return _within_one(track.seconds / reach_s)


def along(track: Track, reach_s: float) -> Windows:
    """Return the neighbourhoods that also end at a break, and so tend to hold one source."""
    return _within_one(track.seconds / reach_s + track.breaks)


def _within_one(distances: Floats) -> Windows:
    reach = 1 - 1e-9  # so that rounding does not decide about a second on the very edge
    return Windows(*(np.searchsorted(distances, distances + side) for side in (-reach, reach)))
