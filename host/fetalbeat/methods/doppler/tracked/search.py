"""Proposing rhythms for a few seconds of signal, with no idea of their rate or their shape."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats, Floats32
from fetalbeat.methods.doppler.tracked.features import describe
from fetalbeat.methods.doppler.tracked.path import LONGEST_S, SHORTEST_S, Match
from fetalbeat.methods.doppler.tracked.rhythm import LEAST_BEATS, Rhythm, fit
from fetalbeat.methods.doppler.tracked.spectrogram import COARSE_HZ, Spectrogram, Strip

WINDOW_S = 8.0
"""Long enough to prove a faint or a slow heart, and short enough for one rate and one shape."""
SAME_BEAT_S = 0.03
"""Two paths are the same if most of their beats keep one distance, to within this."""

_PERIODS = 5
_LEAST_CORRELATION = 0.03
# Three beats, of which the outer two may be cut short.
_LEAST_CYCLES = 2.6
_SEED_CYCLES = 3
_SAME_PERIOD = 0.04


class Proposal(NamedTuple):
    """A rhythm with its features."""

    rhythm: Rhythm
    features: Floats
    split_s: float


def propose(
    spectrogram: Spectrogram, seed_s: Floats, period_s: float, rounds: int = 3
) -> Proposal | None:
    """Return the rhythm that two or more beats belong to, if there is one."""
    rhythm = fit(spectrogram.contrast, seed_s, period_s, rounds)
    if rhythm is None:
        return None
    # The perceptrons know windows of one length, so a longer one is judged by its end.
    start_s = spectrogram.levels.stop_s - WINDOW_S
    if start_s < spectrogram.levels.start_s + 1:
        return Proposal(rhythm, *describe(spectrogram, rhythm, spectrogram.levels.start_s))
    end = rhythm.path.select(slice(rhythm.path.times_s.searchsorted(start_s), None))
    if min(end.found.sum(), end.linked.sum() + 1) < LEAST_BEATS:
        return None
    return Proposal(rhythm, *describe(spectrogram, rhythm._replace(path=end), start_s))


def search(spectrogram: Spectrogram) -> Iterator[Proposal]:
    """Yield a rhythm for each period at which the signal resembles itself."""
    contrast = spectrogram.contrast
    for lag in _likely_lags(contrast):
        if proposal := propose(spectrogram, _seed_s(contrast, lag), lag / COARSE_HZ):
            yield proposal


def relatives(spectrogram: Spectrogram, proposal: Proposal) -> Iterator[Proposal]:
    """Yield the rhythm at twice the rate, evenly or as bigeminy, and that at half the rate."""
    path, period_s = proposal.rhythm.path, proposal.rhythm.period_s
    times_s, contrast = path.times_s, spectrogram.contrast
    seeds = []
    if period_s / 2 >= SHORTEST_S:
        # The second beat lies before the first or after it.
        shifts_s = np.array([proposal.split_s, -proposal.split_s])
        width = round(proposal.split_s * COARSE_HZ)
        own, *others = (
            contrast.cut(times_s + s, width // 2, width).sum(axis=0) for s in (0, *shifts_s)
        )
        shift_s = shifts_s[np.argmax([np.vdot(own, other) for other in others])]
        seeds.append((np.sort(np.concatenate([times_s, times_s + shift_s])), period_s / 2))
    if 2 * period_s <= min(LONGEST_S, (contrast.stop_s - contrast.start_s) / _LEAST_CYCLES):
        seeds.append((times_s[::2], 2 * period_s))
    for seed in seeds:
        if relative := propose(spectrogram, *seed, rounds=2):
            yield relative


def offset_s(a_s: Floats, b_s: Floats) -> float | None:
    """Return how much later the second beats are timed than the first; None if they are others."""
    if min(len(a_s), len(b_s)) < 2:
        return None
    slack_s = float(np.diff(a_s).min()) / 2
    a_s = a_s[(a_s > b_s[0] - slack_s) & (a_s < b_s[-1] + slack_s)]
    if len(a_s) < 2:
        return None
    distances_s = b_s[np.abs(b_s - a_s[:, np.newaxis]).argmin(axis=1)] - a_s
    offset = float(np.sort(np.abs(distances_s))[len(a_s) // 2])
    best, most = None, 0.7
    for shift_s in (offset, -offset):
        gaps_s = b_s - shift_s - a_s[:, np.newaxis]
        same = np.abs(gaps_s) < SAME_BEAT_S
        inside = np.count_nonzero(
            (b_s - shift_s > a_s[0] - slack_s) & (b_s - shift_s < a_s[-1] + slack_s)
        )
        if (share := np.count_nonzero(same) / max(len(a_s), int(inside))) > most:
            best, most = shift_s + float(gaps_s[same].mean()), share
    return best


def _likely_lags(contrast: Strip) -> list[int]:
    """The highest peaks of the autocorrelation, with each band weighted by how well it repeats."""
    frames = contrast.values.shape[1]
    shortest = round(SHORTEST_S * COARSE_HZ) - 1
    longest = round(min(LONGEST_S * COARSE_HZ, frames / _LEAST_CYCLES))
    if longest <= shortest:
        return []
    spectrum = np.fft.rfft(contrast.values, -(-(frames + longest + 2) // 256) * 256)
    correlations = np.fft.irfft(np.abs(spectrum) ** 2)[:, shortest : longest + 2] / frames
    weights = correlations.max(axis=1).clip(0)
    curve: Floats32 = weights @ correlations / (weights.sum() + 1e-9)
    lags_s, heights = Match(curve, shortest / COARSE_HZ).peaks(_LEAST_CORRELATION)
    lags: list[int] = []
    for lag in np.rint(lags_s[np.argsort(-heights)] * COARSE_HZ).astype(int).tolist():
        if all(abs(lag / other - 1) > _SAME_PERIOD for other in lags):
            lags.append(lag)
    return lags[:_PERIODS]


def _seed_s(contrast: Strip, lag: int) -> Floats:
    """The middles of the few successive cycles that agree best."""
    values = contrast.values
    cycles = min(_SEED_CYCLES, values.shape[1] // lag)
    agreement = np.cumsum(np.einsum("bt,bt->t", values[:, lag:], values[:, :-lag]))
    span = (cycles - 1) * lag - 1
    start = int((agreement[span:] - agreement[:-span]).argmax())
    return contrast.start_s + (start + lag * (np.arange(cycles) + 0.5)) / COARSE_HZ
