"""Finding a heart's rhythm with no idea of its rate or its shape."""

from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.kernels.rows import find_peaks
from fetalbeat.methods.doppler.tracked.harmonics import Correction, Parts, check_period, is_multiple
from fetalbeat.methods.doppler.tracked.likeness import Template
from fetalbeat.methods.doppler.tracked.path import LONGEST_S, SHORTEST_S
from fetalbeat.methods.doppler.tracked.recent import COARSE_HZ, Strip
from fetalbeat.methods.doppler.tracked.rhythm import Rhythm, fit, without

PROOF = 9.0
"""The evidence that makes a rhythm a heartbeat. Noise and speech stay below it."""

# A fetus is rarely slower than the first for long; a mother is rarely faster than the second.
FETAL_BPM = 110.0
MATERNAL_BPM = 125.0

_CANDIDATES = 5
_LEAST_CORRELATION = 0.04
_LEAST_SHARE_OF_BEST = 0.5
# Two whole cycles and most of a third.
_LEAST_CYCLES = 2.6
_SAME_PERIOD = 0.03
# Recorded and modelled hearts measure over 0.8. Noise that is played in a loop has exact copies
# some "beats" apart, but unlike neighbours, and measures up to 0.6.
_LEAST_CONTINUITY = 0.65
# True beats carry over twice the evidence of their pairs, and bursts under 1.6 times that of the
# beats that they make up. This settles it where another heart makes alternate beats differ.
_EVIDENCE_PER_PART = 0.9
# The more plainly the beats themselves differ by turns, the less of that weight is needed. Nearly
# enough is a reason to wait.
NEEDED_SHARES = {Parts.EQUAL: 1.5, Parts.UNSURE: 1.5, Parts.UNLIKE: 1.0, Parts.UNEVEN: 0.4}
_CLOSE_SHARE = 0.85


class Find(NamedTuple):
    """The rhythm with the most evidence."""

    rhythm: Rhythm
    untested: bool
    """Its beats differ by turns, and the signal is too short to try them together."""
    contested: bool
    """Its beats differ by turns, plainly, or with nearly as much evidence for their pairs."""
    overtone: bool
    """A rhythm at a half or a third of its rate has about as much evidence."""


class _Candidate(NamedTuple):
    rhythm: Rhythm
    correction: Correction


def strongest(contrast: Strip, levels: Strip) -> Find | None:
    """Return the rhythm with the most evidence, at its fundamental rate."""
    longest_s = min(LONGEST_S, (contrast.stop_s - contrast.start_s) / _LEAST_CYCLES)
    candidates = _candidates(contrast, levels, longest_s)
    undivided = [candidate for candidate in candidates if candidate.correction.factor >= 1]

    def is_part(fast: _Candidate) -> bool:
        share = NEEDED_SHARES[fast.correction.parts]
        return any(outweighs(slow.rhythm, fast.rhythm, share) for slow in undivided)

    wholes = [candidate for candidate in undivided if not is_part(candidate)]
    best = max(wholes, key=lambda candidate: candidate.rhythm.evidence, default=None)
    if best is None or best.rhythm.continuity < _LEAST_CONTINUITY:
        return None
    factor = best.correction.factor
    untested = factor * best.rhythm.period_s > longest_s
    overtone = any(outweighs(slow.rhythm, best.rhythm) for slow in undivided)
    close = any(outweighs(slow.rhythm, best.rhythm, _CLOSE_SHARE) for slow in candidates)
    plain = factor == 2 and best.correction.parts >= Parts.UNLIKE
    return Find(best.rhythm, factor > 1 and untested, plain or (factor > 1 and close), overtone)


def outweighs(slow: Rhythm, fast: Rhythm, share: float = 1.0) -> bool:
    """Say whether, by their evidence, a faster rhythm's beats are parts of a slower one's."""
    extra_parts = slow.period_s / fast.period_s - 1
    enough = slow.evidence * (1 + _EVIDENCE_PER_PART * extra_parts) > share * fast.evidence
    return enough and is_multiple(slow.period_s, fast.period_s)


def _candidates(contrast: Strip, levels: Strip, longest_s: float) -> list[_Candidate]:
    """Fit each likely period, and each multiple or part of one that its beats point to."""
    waiting, tried, candidates = _likely_periods_s(contrast), list[float](), []
    while waiting:
        period_s = waiting.pop(0)
        new = all(abs(period_s / other_s - 1) > _SAME_PERIOD for other_s in tried)
        if new and SHORTEST_S <= period_s <= longest_s:
            tried.append(period_s)
            rhythm = fit(contrast, period_s)
            if rhythm is not None and rhythm.evidence + rhythm.excusable > 0:
                correction = check_period(contrast, levels, rhythm.times_s)
                candidates.append(_Candidate(rhythm, correction))
                waiting.append(rhythm.period_s * correction.factor)
    excused = [_excused(candidate, candidates) for candidate in candidates]
    return [candidate for candidate in excused if candidate.rhythm.evidence > 0]


def _excused(slow: _Candidate, others: list[_Candidate]) -> _Candidate:
    """Bursts between a rhythm's beats do not count against it if they are plainly fainter."""
    rhythm = slow.rhythm
    if any(
        fast.correction.parts is Parts.UNEVEN and is_multiple(rhythm.period_s, fast.rhythm.period_s)
        for fast in others
    ):
        rhythm = rhythm._replace(evidence=rhythm.evidence + rhythm.excusable)
    return slow._replace(rhythm=rhythm)


def fetus_beneath(
    contrast: Strip, levels: Strip, times_s: Floats, template: Template
) -> Rhythm | None:
    """Take these beats for the mother's, and look for a faster heart in what they leave."""
    find = strongest(without(contrast, times_s, template), levels)
    if find is None or find.overtone:
        return None
    period_s, slower_s = find.rhythm.period_s, float(np.diff(times_s).mean())
    faster = period_s < min(60 / FETAL_BPM, (1 - 2 * _SAME_PERIOD) * slower_s)
    return find.rhythm if faster and not is_multiple(slower_s, period_s) else None


def _likely_periods_s(contrast: Strip) -> list[float]:
    """The highest peaks of the autocorrelation, with each band weighted by how well it repeats."""
    frames = contrast.values.shape[1]
    shortest, longest = round(SHORTEST_S * COARSE_HZ), round(LONGEST_S * COARSE_HZ)
    spectrum = np.fft.rfft(contrast.values, 1 << (frames + longest).bit_length())
    correlations = np.fft.irfft(np.abs(spectrum) ** 2)[:, shortest : longest + 2] / frames
    weights = correlations.max(axis=1).clip(0)
    curve = (weights @ correlations / (weights.sum() + 1e-9)).astype(np.float32)
    least = max(_LEAST_CORRELATION, _LEAST_SHARE_OF_BEST * float(curve.max()))
    lags, heights = find_peaks(curve, least)
    best = sorted(zip(heights, lags, strict=True), reverse=True)[:_CANDIDATES]
    return [(shortest + lag) / COARSE_HZ for _, lag in best]
