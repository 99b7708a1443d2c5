"""Telling an adult's heart from a fetus's by its QRS complex, its rate and its size."""

from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats, Floats32
from fetalbeat.methods.ecg.leads import RATE_HZ, Leads, around, butterworth_gain, quantile, taper

# In the public recordings, most mothers' complexes have a root-mean-square frequency of 15 to
# 20 Hz, and the fetuses' 22 to 43 Hz. A few mothers' are as sharp as any fetus's.
ADULT_QRS_HZ = 21.0
# Few mothers keep up a faster rate for a minute, even in labour, and few fetuses a slower one.
_EVEN_BPM = 115.0
# What a factor of e in each feature adds to the log odds, and the most that the feature can add.
# The rate counts least, since it is what goes wrong in a sick fetus.
_BY_WIDTH = 14.0, 6.0
_BY_RATE = 10.0, 3.0
_BY_SIZE = 2.0, 6.0
# With these log odds, a heart's looks settle whose it is.
SURE_ODDS = 3.5
# Holds the QRS complex of either heart, and little of the P and T waves.
_BAND_HZ = (8.0, 80.0)
_REACH_S = 0.1
# An interval with less than this share of the period ends at a premature beat.
_EARLY_SHARE = 0.85


class Looks(NamedTuple):
    """What a heart is known by."""

    qrs_hz: float
    """The root-mean-square frequency of its average complex."""
    bpm: float
    size: float

    def adult_odds(self, even_hz: float = ADULT_QRS_HZ) -> float:
        """Return the log odds that it is an adult's and not a fetus's."""
        return _odds(even_hz / self.qrs_hz, *_BY_WIDTH) + _odds(_EVEN_BPM / self.bpm, *_BY_RATE)

    @property
    def fetal(self) -> bool:
        """Whether its rate and its complex both speak for a fetus, and clearly."""
        return self.bpm > _EVEN_BPM and self.adult_odds() < -SURE_ODDS


def looks_of(leads: Leads, times_s: Floats) -> Looks:
    """Measure the heart that beats at two or more times."""
    # In bigeminy no interval has the heart's rate, and a premature complex may be broad.
    intervals_s = np.diff(times_s)
    period_s = quantile(np.convolve(intervals_s, [0.5, 0.5], "valid"), 0.5)
    timely_s = times_s[np.append(True, intervals_s > _EARLY_SHARE * period_s)]
    # The product of two halves' averages holds none of their noise.
    halves = [average_complex(leads, timely_s[half::2]) for half in (0, 1)]
    first, second = np.fft.rfft(halves)
    hz = np.fft.rfftfreq(halves[0].shape[1], 1 / RATE_HZ)
    power = np.maximum((first * second.conj()).real.sum(axis=0), 1e-30)
    power *= butterworth_gain(hz, _BAND_HZ) ** 2
    qrs_hz = float(np.sqrt(hz**2 @ power / power.sum()))
    return Looks(qrs_hz, 60 / period_s, float(np.sqrt(power.sum())))


def mother_odds(first: Looks, second: Looks) -> float:
    """Return the log odds that the first heart is the mother's and the second the fetus's."""
    return first.adult_odds() - second.adult_odds() + _odds(first.size / second.size, *_BY_SIZE)


def average_complex(leads: Leads, times_s: Floats) -> Floats32:
    """Return (leads, samples), with less weight for complexes that an artefact has made large."""
    complexes = around(leads.samples, times_s, _REACH_S)
    energy = np.einsum("bls,bls->b", complexes, complexes)
    weights = 1 / np.maximum(energy, quantile(energy, 0.5) + 1e-20)
    average = np.tensordot(weights / weights.sum(), complexes, 1)
    return np.asarray(average * taper(complexes.shape[2]))


def _odds(ratio: float, weight: float, most: float) -> float:
    return float(np.clip(weight * np.log(ratio), -most, most))
