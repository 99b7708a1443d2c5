"""Judging a tracked series: was it a heart, and which of its intervals can be trusted?"""

from dataclasses import replace

import numpy as np

from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.core.beats import Beats
from fetalbeat.methods.ecg.heart import Heart, Profile
from fetalbeat.methods.ecg.leads import Leads, at, smooth
from fetalbeat.methods.ecg.remnants import own_evidence, watched

# Evidence and scores are natural logarithms of odds.
# A heart is judged over this many intervals.
_SPAN = 15
# Fewer show no rhythm.
_FEWEST_INTERVALS = 3
# A clear peak may be an artefact's. Above this, more height is no more proof of a heart.
_MOST_EVIDENCE = 9.0
# The mean support that a span needs, and the sum that the spans of one window need. They are set
# above what the tracker reaches in noise; benchmarks/accuracy/ecg.py counts what gets through.
_LEAST_SUPPORT = 0.6
_LEAST_TOTAL = 15.0
# The most mean support that a window of modelled noise gets: the first, plus the second over the
# root of its number of intervals. A series between that and the limits above is probably a faint
# heart: its intervals are reported, but none as valid.
_NOISE_SUPPORT = -1.3
_NOISE_SCATTER = 5.0
# A template fits the noise that it was averaged from. Each lead gains about this much by that.
_OVERFIT_PER_LEAD = 6.0
# The tracker steps over a pause on whatever peak there is. Below this, there clearly was no beat.
_ABSENT = -5.0
# Random spikes can be as clear as beats, but most of their intervals are out of step.
_LEAST_SHARE_IN_STEP = 0.7
# A beat out of step needs this evidence of its own.
_CLEAR = 4.0
# An interval this many times as long as those on both sides has probably lost a beat.
_DOUBLED = 1.85


def judge(heart: Heart, leads: Leads, profile: Profile, mother: Heart | None = None) -> Beats:
    """Return the intervals with their verdicts; none at all if the series is no heart's.

    An interval is valid if a heart shows around it, both its beats are more likely than not, and
    it is either in step with a neighbour or clear enough to stand alone, as an ectopic beat's is.
    `mother` is the heart that was cancelled before this one was found, if any was.
    """
    heart = Heart(*(values[heart.evidence > _ABSENT] for values in heart))
    intervals_s = np.diff(heart.times_s)
    if len(intervals_s) < _FEWEST_INTERVALS:
        return Beats.from_times([])
    steps = profile.rhythm.in_step(intervals_s[:-1], intervals_s[1:])
    in_step = np.append(steps, True) & np.append(True, steps)
    beside_s = np.pad(intervals_s, 1, mode="reflect")
    doubled = intervals_s > _DOUBLED * np.maximum(beside_s[:-2], beside_s[2:])
    trusted = (_weaker_end(heart) > np.where(in_step, 0, _CLEAR)) & ~doubled
    return intervals_of(heart, leads, profile, mother, trusted)


def intervals_of(
    heart: Heart, leads: Leads, profile: Profile, mother: Heart | None, trusted: Flags | bool = True
) -> Beats:
    """Return the intervals that were measured, valid where they are trusted and a heart shows."""
    if len(heart.times_s) <= _FEWEST_INTERVALS:
        return Beats.from_times([])
    evidence = heart.evidence if mother is None else own_evidence(heart, mother)
    support, regular = _support(Heart(heart.times_s, evidence), leads, profile)
    shown = regular & (smooth(support, _SPAN) > _LEAST_SUPPORT)
    shown &= (support[shown] - _LEAST_SUPPORT).sum() > _LEAST_TOTAL
    if mother is not None:
        cancelled = watched(heart, mother)
        shown &= cancelled[:-1] & cancelled[1:]
    by_chance = _NOISE_SUPPORT + _NOISE_SCATTER / np.sqrt(len(support))
    faint = regular.mean() > 0.5 and support.mean() > by_chance
    if not (shown.any() or faint):
        return Beats.from_times([])
    beats = Beats.from_times(heart.times_s)
    quality = np.clip(_weaker_end(heart) / _MOST_EVIDENCE, 0, 1) * shown
    unbroken = np.diff(at(np.cumsum(~leads.live), heart.times_s)) == 0
    measured = unbroken & (np.diff(heart.times_s) <= profile.rhythm.longest_s)
    return replace(beats, quality=quality, valid=beats.valid & shown & trusted)[measured]


def _support(heart: Heart, leads: Leads, profile: Profile) -> tuple[Floats, Flags]:
    """Return each interval's evidence of a heart, and whether the rhythm around it is regular."""
    intervals_s = np.diff(heart.times_s)
    overfit = _OVERFIT_PER_LEAD * leads.samples.shape[1] / len(intervals_s)
    evidence = np.minimum(heart.evidence - overfit, _MOST_EVIDENCE)
    # Each interval is held against the last two, since bigeminy is a rhythm too.
    padded_s = np.pad(intervals_s, (2, 0), mode="reflect")
    earlier_s = np.stack([padded_s[1:-1], padded_s[:-2]])
    rhythm = profile.rhythm.score(earlier_s, intervals_s).max(axis=0)
    in_step = profile.rhythm.in_step(earlier_s, intervals_s).any(axis=0)
    support = (evidence[:-1] + evidence[1:]) / 2 + rhythm
    return support, smooth(in_step.astype(float), 2 * _SPAN) >= _LEAST_SHARE_IN_STEP


def _weaker_end(heart: Heart) -> Floats:
    return np.minimum(heart.evidence[:-1], heart.evidence[1:])
