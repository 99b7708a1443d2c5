"""`Candidate`: a proposed rhythm as the model judges it, cut where its beat changes abruptly."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats, Floats32
from fetalbeat.kernels.rows import read_rows
from fetalbeat.methods.doppler.tracked.changes import abrupt_changes
from fetalbeat.methods.doppler.tracked.explanations import Explanation, probabilities
from fetalbeat.methods.doppler.tracked.path import Path
from fetalbeat.methods.doppler.tracked.rhythm import Rhythm
from fetalbeat.methods.doppler.tracked.search import Proposal
from fetalbeat.methods.doppler.tracked.spectrogram import Strip, correlations
from fetalbeat.methods.doppler.tracked.stretch import stretch_at

FETAL_BPM = 110.0
"""The lower edge of the normal fetal baseline, and about the top of a resting mother's rate."""

_SHAPE_REACH = 64
_LEAST_CHANCE = 1e-6
_SAME_PERIOD = 0.08
# The two verdicts rest on the same signal, so one may outweigh the other only so far.
_LEAST_RIVAL_ODDS = 0.1
# A heart can also slow at once, so a slow rhythm with better log-odds than this goes first.
_PAIRED_AT_MOST = 2.0


class Candidate(NamedTuple):
    """Some seconds of one rhythm."""

    path: Path
    period_s: float
    typical: float
    log_odds: float
    """That each of its beats is one beat of a heart or a vessel."""
    proven_log_odds: float
    """The same, if it carries on a proven heart. Beats that come in pairs are then bigeminy, and
    not the two halves of a slow beat, which one window alone often cannot tell."""
    maternal: float
    """The probability that it is the mother's vessel, if it is either."""
    shape: Floats32
    """Its mean contrast over about two cycles, stretched to one length whatever its rate."""

    @property
    def fetal(self) -> float:
        """The probability that it is not the mother's; 0 if it is slow enough to be her heart."""
        return 1 - self.maternal if 60 / self.period_s > FETAL_BPM else 0


def judge(contrast: Strip, proposals: list[Proposal]) -> list[list[Candidate]]:
    """Return each of a window's proposals as candidates, in time order. Mostly there is one."""
    if not proposals:
        return []
    chances = probabilities(np.array([proposal.features for proposal in proposals]))
    rhythms = [proposal.rhythm for proposal in proposals]
    chances = _reconciled(chances, np.array([rhythm.period_s for rhythm in rhythms]))
    return [_cut(contrast, *pair) for pair in zip(rhythms, chances.tolist(), strict=True)]


def _reconciled(chances: Floats, periods_s: Floats) -> Floats:
    """A rhythm is half of a heart only if the rhythm at twice its rate is that heart.

    Both were judged alone, so where the faster seems doubled, that counts for the slower too.
    """
    pulses = chances[:, : Explanation.HALVED].sum(axis=1)
    for slow, period_s in zip(chances, periods_s, strict=True):
        (twice,) = np.nonzero(np.abs(2 * periods_s / period_s - 1) < _SAME_PERIOD)
        if len(twice):
            fast = twice[pulses[twice].argmax()]
            odds = pulses[fast] / max(chances[fast, Explanation.DOUBLED], _LEAST_CHANCE)
            own, halved = slow[: Explanation.HALVED].sum(), slow[Explanation.HALVED]
            kept = min(max(odds, _LEAST_RIVAL_ODDS), 1)
            slow[Explanation.HALVED] *= kept
            slow[: Explanation.HALVED + 1] *= (own + halved) / (own + kept * halved + 1e-300)
    return chances


def _cut(contrast: Strip, rhythm: Rhythm, chances: list[float]) -> list[Candidate]:
    path, period_s, _, typical = rhythm
    pulse = chances[Explanation.HEART] + chances[Explanation.MOTHER]
    paired = chances[Explanation.DOUBLED] * (1 - path.normal.sum() / path.linked.sum())
    odds = _log_odds(pulse), max(_log_odds(pulse), min(_log_odds(pulse + paired), _PAIRED_AT_MOST))
    maternal = chances[Explanation.MOTHER] / max(pulse, _LEAST_CHANCE)
    cuts = contrast.cut(path.times_s, _SHAPE_REACH, 2 * _SHAPE_REACH)
    frames = _SHAPE_REACH + np.arange(-_SHAPE_REACH, _SHAPE_REACH) * stretch_at(np.array(period_s))
    edges = [0, *(abrupt_changes(path, period_s, cuts) if pulse > 0.5 else ()), len(cuts)]
    return [
        Candidate(path.select(rows), period_s, typical, *odds, maternal, shape)
        for rows in (slice(*pair) for pair in pairwise(edges))
        for shape in [read_rows(cuts[rows].mean(axis=0), frames)]
    ]


def likeness(first: Floats32, second: Floats32) -> float:
    """Return the correlation of the middle cycle of one shape with another, at the best shift."""
    return float(correlations(second, first[:, _SHAPE_REACH // 2 : -_SHAPE_REACH // 2]).max())


def _log_odds(chance: float) -> float:
    return math.log(max(chance, _LEAST_CHANCE) / max(1 - chance, _LEAST_CHANCE))
