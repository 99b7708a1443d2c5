"""A second look for premature beats.

A faint one loses to noise at the normal time, unless the heart is known to have them. One from a
ventricle has a complex of its own, which the normal template misses: in bigeminy, that would leave
a steady series at half the rate.
"""

from dataclasses import replace

import numpy as np

from fetalbeat.core.arrays import Floats, Floats32
from fetalbeat.core.beats import distances_s
from fetalbeat.kernels.ecg_rhythm import Interval
from fetalbeat.kernels.ecg_signal import find_peaks
from fetalbeat.methods.ecg.heart import Heart, Profile, follow
from fetalbeat.methods.ecg.leads import BAND_RATE_HZ, at, count, quantile
from fetalbeat.methods.ecg.matching import FEWEST_BEATS, Matcher
from fetalbeat.methods.ecg.noise import CELL
from fetalbeat.methods.ecg.remnants import REMNANT_S, SAME_BEAT_S
from fetalbeat.methods.ecg.verdict import Verdict, judge

# The chance that a known share of premature beats gives to the next. Bigeminy is learnt as it runs.
_MOST_EXPECTED = 0.25
# An ectopic complex rises above the noise by at least this share of what a normal one does, and
# by this many of the noise's standard deviations.
_LEAST_SIZE = 0.4
_LEAST_DEVIATIONS = 5.0
# No beat comes sooner than this after another. Nearer peaks are P and T waves.
_REFRACTORY_S = 0.18
# In each round, a template that gives lower peaks is made of noise. The first is blurred, since the
# envelope of a broad complex has several tops.
_FAINTEST = (1.5, 3.0, 4.0)
# The second response is scaled to the first, but not so far up that its noise passes for beats.
_CLEAR_HEIGHT = 8.0


def with_premature_beats(matcher: Matcher, verdict: Verdict, *others: Heart) -> Verdict:
    """Return the series with the premature beats that a search for a normal rhythm misses."""
    profile = matcher.profile
    if not verdict.fills(matcher.live_s):
        # A faint bigeminy may never repay its first premature beats, unless they are expected.
        heart = matcher.refine(verdict.heart, profile=_expecting(profile, _MOST_EXPECTED))
        if heart.premature_share > _MOST_EXPECTED:
            verdict = max(verdict, judge(heart, *others), key=lambda each: each.promise)
    if verdict.is_heart and (share := min(verdict.heart.premature_share, _MOST_EXPECTED)):
        profile = _expecting(profile, share)
        verdict = judge(matcher.refine(verdict.heart, profile=profile), *others)
    return _with_second_template(matcher, profile, verdict, *others)


def _expecting(profile: Profile, share: float) -> Profile:
    return replace(profile, rhythm=profile.rhythm._replace(least_premature=share))


def _with_second_template(
    matcher: Matcher, profile: Profile, verdict: Verdict, *others: Heart
) -> Verdict:
    """Return the series with the beats of a second template, if that explains the signal better."""
    normal_s = verdict.heart.seen_s
    if len(normal_s) < FEWEST_BEATS:
        return verdict
    between = matcher.without(normal_s)
    curve, least = _envelope(matcher, normal_s)
    # The envelope's peaks give a rough template, and that template's peaks a sharp one.
    for faintest in _FAINTEST:
        peaks_s = find_peaks(curve, least, count(_REFRACTORY_S / 2, BAND_RATE_HZ))[0] / BAND_RATE_HZ
        peaks_s = peaks_s[distances_s(peaks_s, normal_s) > _REFRACTORY_S]
        for other in others:
            peaks_s = peaks_s[distances_s(peaks_s, other.times_s) > REMNANT_S]
        if len(peaks_s) < FEWEST_BEATS:
            return verdict
        curve = between.respond(peaks_s).height
        if (height := _usual(curve, peaks_s)) < faintest:
            return verdict
        least = max(height, _FAINTEST[-1]) / 2
    normal = matcher.respond(normal_s)
    scale = normal.expected / max(height, min(_usual(normal.height, normal_s), _CLEAR_HEIGHT))
    either = np.maximum(normal.height, curve * np.repeat(scale.astype(np.float32), CELL))
    both = judge(follow(normal._replace(height=either), profile), *others)
    # New beats that keep the normal rhythm would be a wave of the same heart, at twice its rate.
    new = distances_s(both.heart.times_s, verdict.heart.times_s) > SAME_BEAT_S
    # Bigeminy may be decoded as a fast rhythm with pauses, so either interval of a beat counts.
    irregular = both.heart.intervals != Interval.NORMAL
    irregular |= np.append(irregular[1:], False)
    ectopic = np.count_nonzero(new & irregular) > np.count_nonzero(new) / 2
    return both if ectopic and both.shown.sum() > verdict.shown.sum() else verdict


def _envelope(matcher: Matcher, normal_s: Floats) -> tuple[Floats32, float]:
    """Return a curve that peaks at complexes of any shape, and the least height of one."""
    # The matcher's own weights count every complex as noise, and would flatten the curve.
    power = matcher.bands.reshape(-1, matcher.bands.shape[2]) ** 2
    backgrounds = np.array([quantile(row[::17], 0.5) for row in power], np.float32)
    curve = matcher.envelope(1 / (backgrounds + 1e-6) @ power * matcher.calm)
    noise = quantile(curve[::3], 0.5)
    deviation = noise - quantile(curve[::3], 0.16)
    rise = max(_LEAST_SIZE * (_usual(curve, normal_s) - noise), _LEAST_DEVIATIONS * deviation)
    return curve, noise + rise


def _usual(curve: Floats32, times_s: Floats) -> float:
    return quantile(at(curve, times_s, BAND_RATE_HZ), 0.5)
