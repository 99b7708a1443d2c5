"""Judging a tracked series: was it a heart, and where?

One score decides, a beat's *support*: the log odds of "a heart" against the best of the other
explanations, which are noise, spikes at random times, and remnants of another heart.
"""

from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.kernels.ecg_rhythm import PEAK_WIDTH_S, Interval
from fetalbeat.kernels.ecg_signal import moving_mean
from fetalbeat.methods.ecg.heart import Heart
from fetalbeat.methods.ecg.remnants import remnant_density, watched

# The rate of random spikes is that of so many intervals to each side, each at most this long.
_NEARBY = 3
_LONGEST_S = 1.5
# Once a heart is known to be there, spikes with just its shape and size are less likely.
_LOOKALIKE_SHARE = 0.15
# One odd interval costs a series at most this much support.
_WORST_SUPPORT = -5.0
# The crests of a tone keep perfect time, but have less evidence than this, and give no support.
_TONE_EVIDENCE = 0.6
# What it costs to say that a heart comes into view, or goes out of it.
_SWITCH_COST = 7.0
# The support that a window needs for its series to be a heart's. It is set above what the search
# reaches with no heart; benchmarks/accuracy/ecg.py counts what gets through.
_LEAST_TOTAL = 14.0
# Series that are too faint to show are ranked as if each beat had this much more support.
_BENEFIT = 1.0
# No other series could do better than one with this mean support, in this share of the time.
_AMPLE_SUPPORT = 2.2
_AMPLE_SHARE = 0.93


class Verdict(NamedTuple):
    """A series, and how well a heart explains it."""

    heart: Heart
    shown: Flags
    """For each beat, whether a heart is the best explanation of the stretch around it."""
    total: float
    """The support of those stretches."""
    promise: float
    """The total, were each beat a little clearer."""

    @property
    def is_heart(self) -> bool:
        """Whether the window holds this heart."""
        return self.total > _LEAST_TOTAL

    @property
    def shown_s(self) -> Floats:
        """The times of the beats that were seen in those stretches."""
        return self.heart.times_s[self.shown & self.heart.seen]

    def covers(self, seconds: float) -> bool:
        """Say whether the heart shows for nearly all of this much time."""
        followed = self.shown & self.heart.seen & (self.heart.intervals != Interval.NONE)
        shown_s = np.diff(self.heart.times_s)[followed[1:]].sum()
        return bool(self.is_heart and shown_s > _AMPLE_SHARE * (seconds - 1))

    def fills(self, seconds: float) -> bool:
        """Say whether the heart covers this much time, and is beyond doubt."""
        return self.total > _AMPLE_SUPPORT * int(self.shown.sum()) and self.covers(seconds)


def judge(heart: Heart, *others: Heart) -> Verdict:
    """Score a series. `others` are the hearts that were taken out first, the mother's in front."""
    spikes = _spike_density(heart)
    remnants = sum((remnant_density(heart, other) for other in others), 0 * spikes)
    unknown = heart.intervals == Interval.NONE
    if others:
        unknown |= ~watched(heart, others[0])

    def support_against(rival_per_s: Floats) -> Floats:
        # A rival explains a clear peak as well as a heart does, so only timing tells them apart.
        most = -np.log(rival_per_s * PEAK_WIDTH_S)
        support = np.where(unknown, -np.inf, np.minimum(heart.evidence, most) + heart.rhythm)
        support = np.where(heart.evidence < _TONE_EVIDENCE, support.clip(max=0), support)
        return np.append(np.zeros_like(support[:1]), support[1:].clip(_WORST_SUPPORT))

    support = support_against(spikes + remnants)
    shown, total = _best_stretches(support)
    if total > _LEAST_TOTAL:
        known = support_against(_LOOKALIKE_SHARE * spikes + remnants)
        # A rhythm costs most while it is being learnt, so the heart starts with a lead.
        known[0] = _SWITCH_COST
        shown, _ = _best_stretches(known)
    return Verdict(heart, shown, total, _best_stretches(support + _BENEFIT)[1])


def _spike_density(heart: Heart) -> Floats:
    """Return how well a Poisson process of complexes explains each beat, per second.

    It has the rate of the beats and the strays together. With a heart, the strays need their own.
    """
    intervals_s = np.diff(heart.times_s)
    period_s = moving_mean(np.append(intervals_s[:1], intervals_s).clip(0, _LONGEST_S), _NEARBY)
    strays = heart.strays_per_s * period_s + 1e-9
    return np.asarray((1 + strays) / period_s * np.exp(strays * np.log1p(1 / strays) - 1))


def _best_stretches(support: Floats) -> tuple[Flags, float]:
    """Decode two states, heart and no heart, by the Viterbi algorithm."""
    lead = total = 0.0  # How far "heart" is ahead of "no heart", and the latter's score.
    leads = []
    for value in support.tolist():
        if lead > _SWITCH_COST:
            total, lead = total + lead - _SWITCH_COST, _SWITCH_COST
        elif lead < -_SWITCH_COST:
            lead = -_SWITCH_COST
        lead += value
        leads.append(lead)
    # A beat's state is that of the next beat at which one state is ahead by more than a switch.
    ahead = np.array(leads)
    settled = np.append(np.flatnonzero(np.abs(ahead) > _SWITCH_COST), len(ahead) - 1)
    return ahead[settled[np.searchsorted(settled[:-1], np.arange(len(ahead)))]] > 0, total + max(
        lead, 0
    )
