"""Fitting a run of alike beats to a few seconds of contrast, and weighing the evidence for it."""

from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats, Floats32
from fetalbeat.methods.doppler.tracked.likeness import Template, match
from fetalbeat.methods.doppler.tracked.path import start_path
from fetalbeat.methods.doppler.tracked.recent import COARSE_HZ, Strip, even_spread
from fetalbeat.methods.doppler.tracked.strays import find_strays

_ROUNDS = 3
_WINDOW_SHARE = 0.92
# A first template is two cycles of the signal itself, which it matches far better than the rest.
_FIRST_TYPICAL_SHARE = 0.6
_NO_LIKENESS = 0.02
# The ripple beside a pure tone repeats perfectly, but its contrast stays under these variances:
# in its strongest band, and over all bands.
_RIPPLE_VARIANCE = 0.5
_RIPPLE_MEAN_VARIANCE = 0.12
# An interval this far from the median is a premature or a wrong beat, and not the period.
_ODD_INTERVAL_SHARE = 0.2

# One beat adds at most so many standard deviations to the evidence, or takes so many from it.
_Z_RANGE = (-1, 4.2)
# Speech also has alike bursts, but at uneven intervals: a heart's change by about this much.
_STEADY_SHARE = 0.02
_STEADY_FLOOR_S = 0.002
_GREATEST_COST = 14.0
# Long and short intervals by turns are a rhythm too, if a rarer one.
_ALTERNATION_COST = 2.0
# For each like burst that a run passes over, and each of its own beats that is not there.
_STRAY_COST = 8.0
_ABSENT_SHARE = 0.3
# What noise gains for each beat by being fitted, with the beats free to move or held to a curve.
_FREE_CHARGE = 0.8
_HELD_CHARGE = 0.4


class Rhythm(NamedTuple):
    """A run of beats, and how much speaks for it."""

    times_s: Floats
    period_s: float
    template: Template
    likenesses: Floats32
    """Of each beat to the mean of the others."""
    evidence: float
    """About the log-likelihood ratio against a signal that does not repeat."""
    excusable: float
    """What like bursts half-way between its beats took from that. They may be second sounds."""
    continuity: float
    """How alike successive beats are, as a share of how alike any two are."""


def fit(contrast: Strip, period_s: float, template: Template | None = None) -> Rhythm | None:
    """Return the best run of at least three beats near a period, if there is one."""
    template = template or _first_template(contrast, round(period_s * COARSE_HZ))
    likeness = match(template, contrast)
    typical = _FIRST_TYPICAL_SHARE * float(likeness.values.max())
    for _ in range(_ROUNDS):
        if typical < _NO_LIKENESS:
            return None
        times_s = np.array([step.time_s for step in start_path(likeness, typical, period_s)])
        if len(times_s) < 3:
            return None
        cuts = contrast.around(times_s, template.lead, template.values.shape[1])
        likenesses = _likenesses(cuts)
        typical, period_s = float(likenesses.mean()), mean_period_s(np.diff(times_s).tolist())
        template = template._replace(values=cuts.mean(axis=0))
        likeness = match(template, contrast)

    strays = find_strays(likeness, times_s, period_s, typical)
    if strays.tremolo or _is_ripple(contrast, template):
        return None

    # A smooth signal resembles anything now and then, so likeness counts against its own scatter.
    spread = float(np.sqrt(np.mean(contrast.values**2)))
    scatter = float(likeness.values.std()) / spread
    free = _support(likenesses / spread, scatter) - _FREE_CHARGE * len(cuts)
    free -= _unevenness(np.diff(times_s), period_s)
    # A rush of flow has no sharp edge, so its times scatter even though the heart is steady.
    numbers = np.arange(len(times_s))
    steady_s = np.polyval(np.polyfit(numbers, times_s, 2), numbers)
    steady = _likenesses(contrast.around(steady_s, template.lead, template.values.shape[1]))
    held = _support(steady / spread, scatter) - _HELD_CHARGE * len(cuts)
    absent = np.count_nonzero(likenesses[1:-1] < _ABSENT_SHARE * np.median(likenesses))
    evidence = max(free, held) - _STRAY_COST * (strays.total + int(absent))
    excusable = _STRAY_COST * strays.halfway
    return Rhythm(times_s, period_s, template, likenesses, evidence, excusable, _continuity(cuts))


def mean_period_s(intervals_s: list[float]) -> float:
    """Return the mean of the intervals, without those far from their median."""
    median_s = sorted(intervals_s)[len(intervals_s) // 2]
    usual_s = [s for s in intervals_s if abs(s - median_s) <= _ODD_INTERVAL_SHARE * median_s]
    return sum(usual_s) / len(usual_s)


def without(contrast: Strip, times_s: Floats, template: Template) -> Strip:
    """Return the contrast with a template taken out at each time."""
    length = template.values.shape[1]
    padded = np.pad(contrast.values, ((0, 0), (length, length)))
    for time_s in times_s:
        start = round(time_s * COARSE_HZ) - template.lead - contrast.first + length
        if 0 <= start <= padded.shape[1] - length:
            padded[:, start : start + length] -= template.values
    return contrast._replace(values=even_spread(padded[:, length:-length]))


def _first_template(contrast: Strip, lag: int) -> Template:
    """The two successive cycles that agree best, cut where they are quietest."""
    values = contrast.values
    agreement = np.einsum("bt,bt->t", values[:, lag:], values[:, :-lag])
    start = int(np.convolve(agreement, np.ones(lag), "valid").argmax())
    cycle = (values[:, start : start + lag] + values[:, start + lag : start + 2 * lag]) / 2
    activity = np.tile((cycle.clip(0) ** 2).sum(axis=0), 3)
    quietest = int(np.convolve(activity, np.hanning(lag // 3 | 1), "same")[lag : 2 * lag].argmin())
    length = round(_WINDOW_SHARE * lag)
    return Template(np.roll(cycle, -quietest, axis=1)[:, :length], length // 2)


def _is_ripple(contrast: Strip, template: Template) -> bool:
    variances = np.square(contrast.values).mean(axis=1)
    strongest = np.square(template.values).sum(axis=1).argmax()
    return bool(
        variances[strongest] < _RIPPLE_VARIANCE and variances.mean() < _RIPPLE_MEAN_VARIANCE
    )


def _likenesses(cuts: Floats32) -> Floats32:
    others = cuts.sum(axis=0) - cuts
    norms = np.sqrt(np.einsum("nbt,nbt->n", others, others) * cuts[0].size + 1e-9)
    likenesses: Floats32 = np.einsum("nbt,nbt->n", cuts, others) / norms
    return likenesses


def _continuity(cuts: Floats32) -> float:
    products = np.einsum("mbt,nbt->mn", cuts, cuts)
    any_two = products[np.triu_indices(len(cuts), 1)].mean()
    return float(np.diagonal(products, 1).mean() / max(any_two, 1e-9))


def _support(correlations: Floats32, scatter: float) -> float:
    z = (np.arctanh(correlations.clip(-0.99, 0.99)) / scatter).clip(*_Z_RANGE)
    z = np.minimum(z, np.median(z))  # a few good matches cannot carry the rest
    return float((z * np.abs(z)).sum() / 2)


def _unevenness(intervals_s: Floats, period_s: float) -> float:
    usual_s = _STEADY_SHARE * period_s + _STEADY_FLOOR_S
    costs = (np.diff(intervals_s) / usual_s) ** 2 / 2
    by_turns = ((intervals_s[2:] - intervals_s[:-2]) / usual_s) ** 2 / 2 + _ALTERNATION_COST
    costs[1:] = np.minimum(costs[1:], by_turns)
    return float(np.minimum(costs, _GREATEST_COST).sum())
