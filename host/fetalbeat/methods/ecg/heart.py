"""`Heart`: one heart's beats, picked from the peaks of a detector's response."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Flags, Floats, Indexes
from fetalbeat.methods.ecg.leads import RATE_HZ, count
from fetalbeat.methods.ecg.rhythm import Rhythm, track

# A beat's height varies by this share, with breathing and movement.
_HEIGHT_SPREAD = 0.25
# Noise has heavy tails: Student's t with this many degrees of freedom.
_NOISE_FREEDOM = 12


@dataclass(frozen=True)
class Profile:
    """What to look for: a fetal or an adult heart."""

    rhythm: Rhythm
    bands_hz: tuple[tuple[float, float], ...]
    reach_s: float
    """How far the template reaches to each side of the R wave."""
    noise_memory_s: float
    """The span over which noise is measured."""
    own_noise: float
    """The least share of a lead's power that is taken as noise which no other lead can cancel."""
    clearest: float
    """In a clean signal, the noise is taken as a beat's height over this, so that P and T waves
    and a second heart count as noise."""


# The rhythm reaches 5 % beyond 50 and 240 bpm, so that a heart at either limit is not lost.
FETAL = Profile(
    Rhythm(shortest_s=0.235, longest_s=1.26, change=0.03, slow_s=0.55),
    bands_hz=((10, 22), (22, 42), (42, 85)),
    reach_s=0.036,
    noise_memory_s=0.8,
    own_noise=0.003,
    clearest=12,
)
MATERNAL = Profile(
    Rhythm(shortest_s=0.33, longest_s=1.7, change=0.04),
    bands_hz=((5, 14), (14, 40)),
    reach_s=0.08,
    noise_memory_s=2.0,
    own_noise=0.05,
    clearest=8,
)


class Heart(NamedTuple):
    """Beat times, each with the logarithm of the odds that it is a beat and not noise."""

    times_s: Floats
    evidence: Floats

    def score(self, rhythm: Rhythm) -> float:
        """Return the evidence of all the beats and of their rhythm."""
        intervals_s = np.diff(self.times_s)
        return float(self.evidence.sum() + rhythm.score(intervals_s[:-1], intervals_s[1:]).sum())


NO_HEART = Heart(np.empty(0), np.empty(0))


class Response(NamedTuple):
    """A detector's output at each sample, in standard deviations of its noise."""

    height: Floats
    expected: Floats
    """The height that a beat would have there."""

    def evidence(self, profile: Profile) -> Floats:
        """Return the logarithm of the odds of a beat against noise, at each sample."""
        noise = np.maximum(1, self.expected / profile.clearest)
        expected = self.expected / noise
        # A peak far above the expected height is an artefact, and no more likely a beat.
        height = np.clip(self.height / noise, 0, (1 + _HEIGHT_SPREAD) * expected + 1)
        variance = 1 + (_HEIGHT_SPREAD * expected) ** 2
        as_beat = -((height - expected) ** 2 / variance + np.log(variance)) / 2
        as_noise = -(_NOISE_FREEDOM + 1) / 2 * np.log1p(height**2 / _NOISE_FREEDOM)
        return np.asarray(as_beat - as_noise)


def deviation(centred: Floats) -> float:
    """Return the standard deviation of the noise in values about 0, whatever their outliers."""
    return 1.4826 * float(np.median(np.abs(centred)))


def standardise(values: Floats, live: Flags, least: float) -> Floats:
    """Return values in standard deviations of their noise, which is taken as `least` or more."""
    centred = values - np.median(values[live])
    return np.asarray(centred * live / max(deviation(centred[live]), least))


def peak_times_s(curve: Floats, peaks: Indexes) -> Floats:
    """Time each peak between the samples, by a parabola through its top three."""
    before, top, after = (curve[peaks + step] for step in (-1, 0, 1))
    curvature = np.minimum(before - 2 * top + after, -1e-30)
    return np.asarray((peaks + (before - after) / (2 * curvature)) / RATE_HZ)


def follow(response: Response, profile: Profile, credit: float) -> Heart:
    """Track a heart through the response's peaks.

    Every peak gets `credit` on top of its evidence: the more, the fainter the heart that is
    followed, and the further into noise. Whether it was a heart is judged afterwards.
    """
    from scipy.signal import find_peaks

    # Of the lobes of one complex, only the highest is a candidate.
    peaks, _ = find_peaks(response.height, height=0, distance=count(profile.reach_s))
    times_s = peak_times_s(response.height, peaks)
    evidence = Response(response.height[peaks], response.expected[peaks]).evidence(profile)
    chosen = track(times_s, evidence + credit, profile.rhythm)
    return Heart(times_s[chosen], evidence[chosen])
