"""`Heart`: one heart's beats, decoded from the peaks of a detector's response.

Evidence and scores are natural logarithms of odds against noise.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Flags, Floats, Floats32, Indexes
from fetalbeat.kernels.ecg_rhythm import Interval, Rhythm, decode
from fetalbeat.kernels.ecg_signal import find_peaks
from fetalbeat.methods.ecg.leads import BAND_RATE_HZ, Band, at, count

# A beat's height varies by this share, with breathing and movement.
_HEIGHT_SPREAD = 0.25
# Noise has heavy tails: Student's t with this many degrees of freedom.
_NOISE_FREEDOM = 12
# A lower peak says no more than no peak does.
_LEAST_HEIGHT = 0.8
# Of the lobes of one complex, only those with this share of the highest are candidates.
_LOBE_SHARE = 0.5
# A peak with less evidence is no candidate.
_LEAST_EVIDENCE = -3.0
# With this evidence, a peak is more likely a complex than noise, whatever its timing.
_STRAY_EVIDENCE = 5.0
# A beat that shows no peak has the evidence of a peak of height 0, less this.
_UNSEEN_COST = 0.3
# It has at least this where it may have been cancelled.
_HIDDEN_EVIDENCE = -1.0
# A heart with this many premature beats in a window is expected to have more.
_FEWEST_PREMATURE = 3
# They lie within these shares of the interval that they cut short.
_PREMATURE_SHARES = (0.45, 0.87)


@dataclass(frozen=True)
class Profile:
    """What to look for: a fetal or an adult heart."""

    rhythm: Rhythm
    bands_hz: tuple[Band, ...]
    reach_s: float
    """How far the template reaches to each side of the R wave."""
    noise_memory_s: float
    """The span over which noise is measured."""
    own_noise: float
    """The least share of a lead's power that is taken as noise which no other lead can cancel."""
    clearest: float
    """In a clean signal, the noise is taken as a beat's height over this, so that P and T waves
    and a second heart count as noise."""


FETAL = Profile(
    # 40 to 300 bpm and a margin, so that a heart at either limit is not lost.
    Rhythm(
        shortest_s=0.175,
        longest_s=1.7,
        usual_from_s=0.33,
        usual_to_s=0.55,
        credit=1.0,
        least_spread=0.006,
        most_spread=0.04,
        most_irregular=0.9,
    ),
    bands_hz=((8, 16), (16, 28), (28, 48), (48, 90)),
    reach_s=0.036,
    noise_memory_s=0.5,
    own_noise=0.003,
    clearest=12,
)
MATERNAL = Profile(
    # The strongest heart may turn out to be the fetus's, so it can be as fast. It cannot learn
    # bigeminy, or it would take in the T waves or the other heart's beats.
    FETAL.rhythm._replace(
        usual_from_s=0.45, usual_to_s=1.2, least_spread=0.015, most_spread=0.12, most_irregular=0.02
    ),
    bands_hz=((5, 14), (14, 40)),
    reach_s=0.08,
    noise_memory_s=2.0,
    own_noise=0.05,
    clearest=9,
)


class Heart(NamedTuple):
    """A series of beats. Each array has an entry for each beat."""

    times_s: Floats
    evidence: Floats
    """That there is a beat, from the signal alone."""
    rhythm: Floats
    """The score of the interval that ends at the beat, given the intervals before it."""
    intervals: Indexes
    """What that interval is: an `Interval`."""
    seen: Flags
    """False for a beat that only the rhythm calls for."""
    jitter_s: Floats
    """The standard deviation that noise gives to its time."""
    rivals: Floats
    """The most evidence of any peak that was passed over, where a premature beat would lie."""
    strays_per_s: float = 0.0
    """How often a peak that looks like a beat was passed over."""

    @classmethod
    def guessed(cls, times_s: Floats) -> "Heart":
        """Return beats of which nothing is known but their times."""
        zeros = np.zeros_like(times_s)
        return cls(times_s, zeros, zeros, zeros.astype(np.intp), zeros == 0, zeros, zeros)

    @property
    def seen_s(self) -> Floats:
        """The times of the beats that were seen."""
        return self.times_s[self.seen]

    @property
    def premature_share(self) -> float:
        """The share of the beats that were clearly seen to come early; 0 for a stray one or two."""
        early = (self.intervals == Interval.PREMATURE) & (self.evidence > _STRAY_EVIDENCE)
        return float(early.mean()) if early.sum() >= _FEWEST_PREMATURE else 0.0


NO_HEART = Heart.guessed(np.empty(0))


class Response(NamedTuple):
    """A detector's output, in standard deviations of its noise."""

    height: Floats32
    """At `BAND_RATE_HZ`."""
    expected: Floats
    """The height that a beat would have, in cells that share the same time evenly."""
    hidden: Flags
    """The cells in which a beat may have been cancelled along with one of the mother's."""

    @property
    def cell_s(self) -> float:
        """The time that an entry of `expected` stands for."""
        return len(self.height) / len(self.expected) / BAND_RATE_HZ

    def expected_at(self, times_s: Floats) -> Floats:
        """Return the height that a beat would have at each time."""
        return at(self.expected, times_s - self.cell_s / 2, 1 / self.cell_s)


def evidence_of(height: Floats, expected: Floats, profile: Profile) -> Floats:
    """Return the evidence of peaks with these heights."""
    noise = np.maximum(1, expected / profile.clearest)
    height, expected = height / noise, expected / noise
    variance = 1 + (_HEIGHT_SPREAD * expected) ** 2
    # A peak far above the expected height is an artefact or another heart, and counts for less.
    usual = np.minimum(height, (1 + _HEIGHT_SPREAD) * expected + 1)
    as_beat = -((usual - expected) ** 2 / variance + np.log(variance)) / 2
    as_noise = -(_NOISE_FREEDOM + 1) / 2 * np.log1p(usual**2 / _NOISE_FREEDOM)
    return np.asarray(as_beat - as_noise - np.log1p((height - usual) ** 2 / variance))


def follow(response: Response, profile: Profile, least_height: float = _LEAST_HEIGHT) -> Heart:
    """Track a heart through the response's peaks. Whether it was one is judged afterwards."""
    reach = count(profile.reach_s, BAND_RATE_HZ)
    positions, heights, radians = find_peaks(response.height, least_height, reach, _LOBE_SHARE)
    times_s = positions / BAND_RATE_HZ
    evidence = evidence_of(heights, response.expected_at(times_s), profile)
    kept = np.flatnonzero(evidence > _LEAST_EVIDENCE)
    unseen = evidence_of(0 * response.expected, response.expected, profile) - _UNSEEN_COST
    unseen[response.hidden] = unseen[response.hidden].clip(_HIDDEN_EVIDENCE)
    path = decode(times_s[kept], evidence[kept], unseen, response.cell_s, profile.rhythm)
    seen, peaks = path.candidates >= 0, kept[path.candidates]
    strays = np.count_nonzero(np.delete(evidence, peaks[seen]) > _STRAY_EVIDENCE)
    return Heart(
        path.times_s,
        np.where(seen, evidence[peaks], at(unseen, path.times_s, 1 / response.cell_s)),
        path.rhythm_scores,
        path.intervals,
        seen,
        # The Cramér-Rao bound for a matched filter.
        1 / (heights[peaks] * radians[peaks] * BAND_RATE_HZ),
        _rivals(path.times_s, times_s, evidence),
        strays * BAND_RATE_HZ / len(response.height),
    )


def _rivals(beats_s: Floats, peaks_s: Floats, evidence: Floats) -> Floats:
    rivals = np.full(len(beats_s), -np.inf)
    if len(beats_s):
        cycles, shares = np.divmod(np.interp(peaks_s, beats_s, np.arange(len(beats_s))), 1)
        early = (shares > _PREMATURE_SHARES[0]) & (shares < _PREMATURE_SHARES[1])
        np.maximum.at(rivals, cycles[early].astype(np.intp) + 1, evidence[early])
    return rivals
