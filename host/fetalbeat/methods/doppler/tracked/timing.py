"""Timing a beat to a fraction of a frame, with its own uncertainty."""

import math
from itertools import pairwise
from typing import NamedTuple

from fetalbeat.core.arrays import Floats32
from fetalbeat.kernels.rows import Weighting, error_slopes
from fetalbeat.methods.doppler.tracked.bands import FRAME_HZ
from fetalbeat.methods.doppler.tracked.likeness import Template
from fetalbeat.methods.doppler.tracked.recent import Strip

# 16 ms each way covers the error of a time found in the contrast.
_SEARCH = 8
# A part of a beat counts less where it misfits the template: within 40 ms in its own band, in all
# bands at that moment, and by a floor, in these proportions.
_WEIGHTING = Weighting(reach=20, shared=0.5, least=0.2)

# Least squares takes each frame and band for independent, and so understates the variance. By how
# much shows in how far the 40 ms pieces of a beat disagree about its time. The factor starts from
# what modelled echoes give; recorded ones can give four times that.
_PIECE_FRAMES = 20
_START_FACTOR = 5.0
_START_WEIGHT = 40.0
_MEMORY_BEATS = 100
_LEAST_FREE_SHARE = 0.2
# Noise alone gives up to this. More is movements shifting within the beat, and smoothing that away
# would take real variability with it.
_GREATEST_NOISE_FACTOR = 7.0
# What all pieces share cannot be seen that way: the heart's own delay from R wave to movement.
_JITTER_S = 0.3e-3
# In a weak signal the deepest minimum is wrong more often than its depth says.
_CAUTION = 3.0
# And an uncertain time has more outliers than its variance says: twice it, at so many frames².
_DOUBLING_VARIANCE = 2.5
# The variance of a beat that shows nothing to be timed by.
_UNTIMED_S2 = 0.015**2


class Timing(NamedTuple):
    """A measured time."""

    time_s: float
    variance_s2: float
    noise_s2: float
    """The part of that variance that smoothing may take for noise."""
    stretch: float = 0.0
    """By what share the beat is longer than its template."""
    stretch_precision: float = 0.0
    """One over the variance of that."""


def untimed(time_s: float) -> Timing:
    """Return the timing of a beat that only the rhythm can place."""
    return Timing(time_s, _UNTIMED_S2, _UNTIMED_S2)


# How hard one piece of a beat pulls at the best fit, and the curvature of its error there.
_Piece = tuple[float, float]


class _Minimum(NamedTuple):
    depth: float
    shift: float
    curvature: float


class Timer:
    """Times one heart's beats, and learns how far its own estimates can be trusted."""

    def __init__(self) -> None:
        self._disagreement = _START_FACTOR * _START_WEIGHT
        self._expected = _START_WEIGHT

    def refine(self, levels: Strip, rough_s: float, template: Template) -> Timing:
        """Return the time near `rough_s` at which the template fits, by weighted least squares."""
        frame_s = round(rough_s * FRAME_HZ) / FRAME_HZ
        count = template.values.shape[1] + 2 * _SEARCH
        signal = levels.around([frame_s], template.lead + _SEARCH, count)[0]
        slopes = error_slopes(signal, template.values, _WEIGHTING, _PIECE_FRAMES)
        minima = _minima(slopes.sum(axis=0).tolist())
        if not minima:
            return untimed(frame_s)
        pieces = _pieces_at(slopes, min(minima).shift)
        self._learn(pieces)
        factor = self._disagreement / self._expected
        shift, variance = _mean_and_variance(minima, factor)
        variance *= 1 + variance / _DOUBLING_VARIANCE
        variance_s2 = min(variance / FRAME_HZ**2 + _JITTER_S**2, _UNTIMED_S2)
        noise_s2 = variance_s2 * min(_GREATEST_NOISE_FACTOR / factor, 1)
        stretch, inertia = _stretch(pieces)
        return Timing(frame_s + shift / FRAME_HZ, variance_s2, noise_s2, stretch, inertia / factor)

    def _learn(self, pieces: list[_Piece]) -> None:
        pulls = whole = squares = 0.0
        for pull, curvature in pieces:
            pulls += pull * pull
            whole += curvature
            squares += curvature * curvature
        if whole > 0:
            # The fit itself absorbs each piece's share of the whole curvature.
            expected = max(whole - squares / whole, _LEAST_FREE_SHARE * whole)
            self._disagreement += pulls - self._disagreement / _MEMORY_BEATS
            self._expected += expected - self._expected / _MEMORY_BEATS


def _pieces_at(slopes: Floats32, shift: float) -> list[_Piece]:
    column = min(int(shift + _SEARCH), 2 * _SEARCH - 1)
    part = shift + _SEARCH - column
    pairs = slopes[:, column : column + 2].tolist()
    return [(low + part * (high - low), high - low) for low, high in pairs]


def _stretch(pieces: list[_Piece]) -> tuple[float, float]:
    """The slope of a line through the shifts that the pieces ask for, and its weight."""
    weight = first = second = pulls = moment = 0.0
    for number, (pull, curvature) in enumerate(pieces):
        frame = number * _PIECE_FRAMES
        pulls += pull
        moment += pull * frame
        if curvature > 0:
            weight += curvature
            first += curvature * frame
            second += curvature * frame * frame
    middle = first / (weight + 1e-9)
    inertia = max(second - first * middle, 1e-9)
    return (pulls * middle - moment) / inertia, inertia


def _minima(slopes: list[float]) -> list[_Minimum]:
    minima, height = [], 0.0
    for shift, (slope, following) in enumerate(pairwise(slopes), -_SEARCH):
        if slope < 0 <= following:
            curvature = following - slope
            depth = height - slope**2 / curvature / 2
            minima.append(_Minimum(depth, shift - slope / curvature, curvature))
        height += (slope + following) / 2
    return minima


def _mean_and_variance(minima: list[_Minimum], factor: float) -> tuple[float, float]:
    """Of the shift, with each minimum weighted by how likely it is to be the true one."""
    deepest = min(minima).depth
    total = first = second = 0.0
    for depth, shift, curvature in minima:
        variance = factor / curvature
        weight = math.exp((deepest - depth) / (factor * _CAUTION)) * min(variance, _SEARCH) ** 0.5
        total += weight
        first += weight * shift
        second += weight * (shift**2 + variance)
    return first / total, second / total - (first / total) ** 2
