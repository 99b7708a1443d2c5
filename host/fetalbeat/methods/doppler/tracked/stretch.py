"""A clock on which every beat's movements take equally long, whatever the rate.

Systole lengthens as the heart slows, with about the root of the period (Bazett's rule). On this
clock one template fits through a deceleration.
"""

from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.kernels.rows import read_rows
from fetalbeat.methods.doppler.tracked.averaging import local_mean
from fetalbeat.methods.doppler.tracked.path import Path
from fetalbeat.methods.doppler.tracked.spectrogram import Strip

_POWER = 0.45
# In a slower heart than this, only the silence of diastole grows.
_LONGEST_PERIOD_S = 0.7
_PERIOD_REACH = 2
_FAR_S = 1e3


def stretch_at(period_s: Floats) -> Floats:
    """Return how long a beat takes, as a multiple of what it takes at the slowest rates."""
    return (np.minimum(period_s, _LONGEST_PERIOD_S) / _LONGEST_PERIOD_S) ** _POWER


def periods_s(path: Path) -> Floats:
    """Return the mean interval around each beat. A premature beat and its pause count as equal."""
    intervals_s, linked = np.diff(path.times_s), path.linked[1:]
    (early,) = np.nonzero(path.premature[1:-1] & linked[1:])
    intervals_s[early] = intervals_s[early + 1] = (intervals_s[early] + intervals_s[early + 1]) / 2
    means_s = local_mean(intervals_s[linked], _PERIOD_REACH)
    return np.interp(path.times_s, path.times_s[1:][linked], means_s)


class EvenClock(NamedTuple):
    """Some moments in true time, and the same on the even clock."""

    true_s: Floats
    even_s: Floats

    @classmethod
    def of(cls, path: Path) -> "EvenClock":
        """Return the clock for some beats. It keeps true time at their median rate."""
        true_s = np.r_[path.times_s[0] - _FAR_S, path.times_s, path.times_s[-1] + _FAR_S]
        stretches = np.pad(stretch_at(periods_s(path)), 1, "edge")
        stretches /= np.median(stretches)
        steps_s = np.diff(true_s) * 2 / (stretches[1:] + stretches[:-1])
        return cls(true_s, np.r_[0, steps_s.cumsum()])

    def to_even(self, times_s: Floats) -> Floats:
        """Turn true times into even ones."""
        return np.interp(times_s, self.true_s, self.even_s)

    def to_true(self, times_s: Floats) -> Floats:
        """Turn even times into true ones."""
        return np.interp(times_s, self.even_s, self.true_s)

    def resample(self, strip: Strip) -> Strip:
        """Return a strip on the even clock."""
        start_s, stop_s = self.to_even(np.array([strip.start_s, strip.stop_s]))
        times_s = self.to_true(np.arange(start_s, stop_s, 1 / strip.rate_hz))
        values = read_rows(strip.values, (times_s - strip.start_s) * strip.rate_hz)
        return Strip(values, start_s, strip.rate_hz)
