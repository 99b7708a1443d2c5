"""Finding the mother's beats in abdominal leads, or in chest leads where there are any."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats32
from fetalbeat.core.beats import Beats
from fetalbeat.kernels.ecg_rhythm import Interval
from fetalbeat.methods.ecg.cancellation import cancel
from fetalbeat.methods.ecg.cleaning import Window
from fetalbeat.methods.ecg.heart import MATERNAL, NO_HEART, Heart
from fetalbeat.methods.ecg.identity import SURE_ODDS, Looks, looks_of, mother_odds
from fetalbeat.methods.ecg.intervals import intervals_of
from fetalbeat.methods.ecg.leads import BAND_RATE_HZ, Leads, around, band_pass, quantile
from fetalbeat.methods.ecg.matching import FEWEST_BEATS, Matcher
from fetalbeat.methods.ecg.sources import principal_axes, unmix
from fetalbeat.methods.ecg.verdict import Verdict, judge

# Where an adult's QRS complex has most of its power, and a fetus's little.
_BAND_HZ = (8.0, 25.0)
# This quantile of a lead's size lies between the complexes, at any rate.
_BACKGROUND = 0.7
# A heart's field has three main directions.
_MOST_LEADS = 4
# The log odds with which she must be told from the fetus.
_LEAST_ODDS = 2.0
# A second heart needs this promise to be weighed as the mother's.
_LEAST_PROMISE = 20.0
# No other guess is tried if normal intervals with this evidence fill this share of the time.
_CLEAR_EVIDENCE = 4.0
_CLEAR_SHARE = 0.9

_ALONE = (
    "In some of the recording only one heart shows, with a rate and a QRS width like a fetus's. "
    "It is reported as neither the mother's nor the fetus's. If the lead is from the scalp, or the "
    "mother has been removed from it, give --kind direct-ecg."
)


class Mother(NamedTuple):
    """The heart that is taken for the mother's."""

    verdict: Verdict
    looks: Looks | None = None
    """None if there is nothing to weigh: she was found on the chest, or not at all."""

    def differs_from(self, rest: Leads, fetus: Verdict) -> bool:
        """Say whether she can be told from a heart in the leads that she was cancelled from."""
        if self.looks is None:
            return True
        return mother_odds(self.looks, looks_of(rest, fetus.shown_s)) > _LEAST_ODDS

    def added_to(self, fetal: Beats, window: Window) -> Beats:
        """Return the fetal beats with hers, unless the only heart there is may be a fetus's."""
        if len(fetal) == 0 and self.looks is not None and self.looks.fetal:
            return replace(fetal, warnings=fetal.warnings + (_ALONE,) * self.verdict.is_heart)
        return replace(fetal, maternal=intervals_of(self.verdict, window.leads))


def find_mother(window: Window) -> Mother:
    """Return the heart on the chest. Else the strongest, unless a second is more likely hers."""
    if window.on_chest.any():
        verdict = _strongest_heart(window.leads.only(window.on_chest))
        if verdict.is_heart:
            return Mother(verdict)
    leads = window.leads
    first = _strongest_heart(leads)
    if len(first.heart.seen_s) < FEWEST_BEATS:
        return Mother(judge(NO_HEART))
    looks = looks_of(leads, first.heart.seen_s)
    if looks.adult_odds() < SURE_ODDS:
        rest = cancel(leads, first.heart.times_s)
        second = _strongest_heart(rest)
        if judge(second.heart, first.heart).promise > _LEAST_PROMISE:
            its_looks = looks_of(rest, second.heart.seen_s)
            if mother_odds(looks, its_looks) < 0:
                return Mother(second, its_looks)
    return Mother(first, looks)


def _strongest_heart(leads: Leads) -> Verdict:
    """Return the heart that is strongest in the band of an adult's QRS complex."""
    band = band_pass(leads, [_BAND_HZ])[0]
    sizes, present = np.abs(band[:, ::3]), leads.present[:, ::6]
    backgrounds = [
        quantile(row[known], _BACKGROUND) for row, known in zip(sizes, present, strict=True)
    ]
    scales = 1 / np.maximum(backgrounds, 1e-3).astype(np.float32)
    band *= scales[:, np.newaxis]
    if len(band) > _MOST_LEADS:
        axes = principal_axes(np.tanh(band / 10))[:_MOST_LEADS]
        axes /= np.linalg.norm(axes, axis=1, keepdims=True)
        leads, band = leads.combined(axes * scales), axes @ band
    matcher = Matcher(leads, MATERNAL)
    best = NO_HEART
    for power in _powers(band):
        heart = matcher.refine(matcher.guess(matcher.envelope(power)))
        best = max(best, heart, key=lambda each: _strength(band, each))
        clear = (best.intervals == Interval.NORMAL) & (best.evidence > _CLEAR_EVIDENCE)
        if np.diff(best.times_s)[clear[1:]].sum() > _CLEAR_SHARE * (matcher.live_s - 2):
            break
    return judge(matcher.refine(best))


def _powers(band: Floats32) -> Iterator[Floats32 | None]:
    """Yield what guesses are made from. None stands for the matcher's own weighted power."""
    yield (band**2).sum(axis=0)
    yield None
    if len(band) > 1:
        yield from (unmix(band) @ band) ** 2


def _strength(band: Floats32, heart: Heart) -> float:
    """Rank by the complex's power. By evidence alone the fetus would win, having more beats."""
    if (score := float((heart.evidence + heart.rhythm).sum())) <= 0:
        return 0.0
    qrs = around(band, heart.seen_s, MATERNAL.reach_s, BAND_RATE_HZ).mean(axis=0)
    return float(np.sqrt(score) * (qrs**2).sum())
