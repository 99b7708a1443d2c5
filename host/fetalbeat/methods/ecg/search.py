"""Searching for a fetal heart: each first guess becomes a template, and the best series wins."""

from collections.abc import Iterable, Iterator

import numpy as np

from fetalbeat.core.beats import distances_s
from fetalbeat.kernels.ecg_signal import moving_mean
from fetalbeat.methods.ecg.heart import NO_HEART, Heart
from fetalbeat.methods.ecg.leads import BAND_RATE_HZ, count
from fetalbeat.methods.ecg.matching import Matcher
from fetalbeat.methods.ecg.remnants import SAME_BEAT_S
from fetalbeat.methods.ecg.sources import unmix
from fetalbeat.methods.ecg.verdict import Verdict, judge

# The weight of each of the fetal profile's bands in a guess. A fetal QRS complex stands out most
# from the mother's waves and from muscle noise between 15 and 55 Hz.
_BAND_WEIGHTS = np.array([0, 0.8, 1, 0.5], np.float32)
# Each source costs a search, and few of them are hearts.
_MOST_SOURCES = 4
# A source is scaled by its power within this time, so that bursts of noise are no peaks.
_LEVEL_S = 0.4
# The search ends when two guesses lead to a whole series with this share of the same beats. Half a
# fast rate would leave more strays than this.
_AGREED_SHARE = 0.95
_FEW_STRAYS_PER_S = 0.3


def search(matcher: Matcher, guesses: Iterable[Heart], *others: Heart) -> Verdict:
    """Return the best series that the guesses lead to. `others` are the hearts already known."""
    best = judge(NO_HEART)
    for guess in guesses:
        verdict = judge(matcher.refine(guess), *others)
        # A second round pays only if the first found something.
        if verdict.promise > best.promise / 2 and not verdict.fills(matcher.live_s):
            verdict = judge(matcher.refine(verdict.heart), *others)
        confirmed = _agree(verdict, best) and best.covers(matcher.live_s)
        best = max(best, verdict, key=lambda each: each.promise)
        if confirmed or best.fills(matcher.live_s):
            break
    return best


def _agree(one: Verdict, other: Verdict) -> bool:
    """Say whether two series have the same beats, and pass over hardly any that look like them."""
    shared = np.count_nonzero(distances_s(one.shown_s, other.shown_s) < SAME_BEAT_S)
    most = max(len(one.shown_s), len(other.shown_s))
    return bool(shared > _AGREED_SHARE * most and one.heart.strays_per_s < _FEW_STRAYS_PER_S)


def fetal_guesses(matcher: Matcher) -> Iterator[Heart]:
    """Yield series from the leads' weighted power, and from each of their independent sources."""
    yield matcher.guess(matcher.envelope())
    band = np.tensordot(_BAND_WEIGHTS, matcher.bands, 1) * np.sqrt(matcher.calm)
    uprights = []
    for source in unmix(band)[:_MOST_SOURCES] @ band:
        power = moving_mean(source**2, count(_LEVEL_S, BAND_RATE_HZ))
        levelled = source / np.sqrt(np.maximum(power, 1e-6), dtype=np.float32)
        upright = levelled * np.sign(levelled**2 @ levelled)
        uprights.append(upright)
        yield matcher.guess(upright)
        if len(band) <= _MOST_SOURCES / 2:
            yield matcher.guess(-upright)
    # Those guesses favour a normal rhythm, and lose a faint heart in block or in bigeminy.
    yield from map(matcher.tallest, uprights)
