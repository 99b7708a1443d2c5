"""Telling a beat from two of its bursts, and from two beats: the cure for doubling and halving."""

from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats, Floats32
from fetalbeat.methods.doppler.tracked.path import LONGEST_S
from fetalbeat.methods.doppler.tracked.recent import COARSE_HZ, POOL, Strip

# How alike different parts of a cycle are, as a share of how alike the same parts are. True beats
# measure about 1; the two bursts of one beat, in recorded and modelled echoes, up to 0.75.
_EQUAL_SHARE = 0.85
_PLAINLY_UNEQUAL_SHARE = 0.45
# Successive beats differ in amplitude by chance, but not by this share every other time.
_QUIETER_SHARE = 0.8
# In standard errors: a difference that is chance, one that is likely, and one that is certain.
_CHANCE = 1.0
_LIKELY = 2.5
_CERTAIN = 3.5
# The error itself is unsure when it comes from few cycles, so this over their number is added.
_DOUBT_OF_FEW = 10.0
# Long and short intervals may take turns by this share. Like bursts further from the middle of a
# cycle are taken for one beat.
_LEAST_TURN = 0.005
_GREATEST_TURN = 0.06
_ALTERNATIONS = np.linspace(-_GREATEST_TURN, _GREATEST_TURN, 9).tolist()
# Beats that take turns are compared without their edges, where their neighbours lie differently.
_INNER_SHARE = 0.7
# A half that straddles two beats matches the other only in part, so several cuts are tried.
_CUTS = (-0.33, 0.0, 0.33)
_SUBFRAMES = 2
# With that much freedom, unlike bursts come closer too.
_EQUAL_BY_TURNS_SHARE = 0.9
_RATIO_TOLERANCE = 0.06
# Within 50 to 240 bpm, any wrong multiple is made of these.
_PRIMES = (2, 3)


class Parts(IntEnum):
    """How the parts of a cycle compare, from copies of each other to certainly not."""

    EQUAL = auto()
    UNSURE = auto()
    UNLIKE = auto()
    """In shape, or likely in loudness. Another heart at a related rate can make them so."""
    UNEVEN = auto()
    """In loudness."""


class Correction(NamedTuple):
    """What a period should be multiplied by, and why."""

    factor: float
    parts: Parts


def check_period(contrast: Strip, levels: Strip, times_s: Floats) -> Correction:
    """Check whether each of three or more beats is several, and whether several are one."""
    for count in _PRIMES:
        if _compare_parts(contrast, levels, times_s, count) is Parts.EQUAL:
            return Correction(1 / count, Parts.EQUAL)
    period_s = float(np.diff(times_s).mean())
    corrections = [
        Correction(count, _compare_parts(contrast, levels, times_s[::count], count))
        for count in _PRIMES
        if len(times_s) > 2 * count and count * period_s <= LONGEST_S
    ]
    if corrections and _take_turns(contrast, times_s, period_s):
        corrections = corrections[1:]
    return max([Correction(1, Parts.EQUAL), *corrections], key=lambda each: each.parts)


def is_multiple(long_s: float, short_s: float) -> bool:
    """Say whether one period is two or more times another."""
    ratio = long_s / short_s
    return ratio > 1.5 and abs(ratio / round(ratio) - 1) < _RATIO_TOLERANCE


def _compare_parts(contrast: Strip, levels: Strip, times_s: Floats, count: int) -> Parts:
    lengths_s = np.gradient(times_s)[:, np.newaxis] / count
    frames = round(float(lengths_s.mean()) * COARSE_HZ)
    middles_s = times_s[:, np.newaxis] + np.arange(count) * lengths_s
    middles_s = middles_s[middles_s[:, -1] < contrast.stop_s]
    if len(middles_s) < 2:
        return Parts.UNSURE
    cuts = levels.around(middles_s.ravel(), frames // 2, frames, POOL)
    uneven = _difference_in_loudness(cuts, count)
    if uneven > _CERTAIN + _DOUBT_OF_FEW / len(middles_s):
        return Parts.UNEVEN
    if uneven > _LIKELY:
        return Parts.UNLIKE
    share, errors = _likeness_of_parts(contrast, middles_s, frames)
    if share > _EQUAL_SHARE:
        return Parts.EQUAL
    if count == 2:
        halves_s = _best_halves_s(contrast, middles_s, frames)
        if _likeness_of_parts(contrast, halves_s, frames)[0] > _EQUAL_BY_TURNS_SHARE:
            return Parts.EQUAL
    if share < _PLAINLY_UNEQUAL_SHARE or errors > _CERTAIN:
        return Parts.UNLIKE
    return Parts.UNSURE if errors > _CHANCE else Parts.EQUAL


def _take_turns(contrast: Strip, times_s: Floats, period_s: float) -> bool:
    """Whether these are like beats whose intervals are long and short by turns."""
    pairs_s = times_s[: len(times_s) // 2 * 2].reshape(-1, 2)
    turn = abs(float(np.diff(pairs_s).mean()) / period_s - 1)
    share, _ = _likeness_of_parts(contrast, pairs_s, round(_INNER_SHARE * period_s * COARSE_HZ))
    return _LEAST_TURN < turn < _GREATEST_TURN and share > _EQUAL_BY_TURNS_SHARE


def _likeness_of_parts(contrast: Strip, middles_s: Floats, frames: int) -> tuple[float, float]:
    """That of different parts as a share of that of the same; and the gap, in standard errors."""
    cuts = contrast.around(middles_s.ravel(), frames // 2, frames).reshape(middles_s.size, -1)
    apart = np.subtract.outer(np.arange(len(cuts)), np.arange(len(cuts)))
    products = (cuts @ cuts.T)[apart > 0]
    same_part = apart[apart > 0] % middles_s.shape[1] == 0
    same, different = products[same_part], products[~same_part]
    error = np.sqrt(same.var() / len(same) + different.var() / len(different)) + 1e-9
    share = different.mean() / max(same.mean(), 1e-9)
    return float(share), float((same.mean() - different.mean()) / error)


def _best_halves_s(contrast: Strip, middles_s: Floats, frames: int) -> Floats:
    """Move both halves of each cycle to where the second best matches the first."""
    # The sum of the cycles, finely enough that any such move is a whole number of its entries.
    length = frames * _SUBFRAMES
    cycle = contrast.around(middles_s[:, 0], length, 3 * length + 1, 1 / _SUBFRAMES).sum(axis=0)

    def agreement(moves: tuple[float, float]) -> float:
        first, second = (round((0.5 + move) * length) for move in (moves[0], 1 + moves[1]))
        return float(np.vdot(cycle[:, first : first + length], cycle[:, second : second + length]))

    moves = max(((cut, cut + turn) for cut in _CUTS for turn in _ALTERNATIONS), key=agreement)
    moved_s: Floats = middles_s + np.array(moves) * frames / COARSE_HZ
    return moved_s


def _difference_in_loudness(cuts: Floats32, count: int) -> float:
    """By how many standard errors one part is quieter than another; 0 if only a little quieter.

    The contrast evens out loudness, so a burst and its faint echo look alike in it.
    """
    amplitudes = np.sqrt(np.abs(np.exp(cuts) - 1))
    swings = (amplitudes - amplitudes.mean(axis=2, keepdims=True)).reshape(len(cuts), -1)
    heights = (swings @ swings.mean(axis=0)).reshape(-1, count)
    means = heights.mean(axis=0)
    error = np.sqrt(2 * heights.var(axis=0, ddof=1).mean() / len(heights)) + 1e-9
    return float(np.ptp(means) / error) if means.min() < _QUIETER_SHARE * means.max() else 0.0
