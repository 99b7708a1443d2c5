"""Fitting a rhythm to a few seconds of contrast: a template and a path, each from the other."""

from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats, Floats32
from fetalbeat.methods.doppler.tracked.path import (
    LONGEST_S,
    SHORTEST_S,
    Match,
    Path,
    best_path,
    match,
)
from fetalbeat.methods.doppler.tracked.spectrogram import COARSE_HZ, Strip

LEAST_BEATS = 3
LEAST_TYPICAL = 0.1
"""A typical beat is taken to match at least this well, or noise would pass for beats."""

# A template spans just under a period. A slow heart is silent for the rest of its cycle.
_TEMPLATE_SHARE = 0.92
_LONGEST_TEMPLATE_S = 0.5
# Until a path has shown the heart's own variability.
_FIRST_SPREAD = 0.025
# The heart may be in the beam for only part of the time, so the better beats say what is typical.
_TYPICAL_QUANTILE = 0.6


class Rhythm(NamedTuple):
    """Beats that resemble each other."""

    path: Path
    period_s: float
    match: Match
    typical: float
    """The match of a typical beat to the mean of the others."""


def template_frames(period_s: float) -> int:
    """Return the length of a template, in frames of contrast."""
    return round(min(_TEMPLATE_SHARE * period_s, _LONGEST_TEMPLATE_S) * COARSE_HZ)


def band_weights(strengths: Floats32, beats: int) -> Floats32:
    """A Wiener filter: a band counts by how far its mean over some beats stands out from noise."""
    strengths = np.maximum(strengths, 0)[:, np.newaxis]
    return (strengths + np.float32(0.1 / beats)) / (strengths + np.float32(1 / beats))


def fit(contrast: Strip, seed_s: Floats, period_s: float, rounds: int = 3) -> Rhythm | None:
    """Grow two or more beats into the rhythm that they belong to, if there is one."""
    times_s, spread, rhythm = seed_s, _FIRST_SPREAD, None
    for _ in range(rounds):
        templates, lead, times_s = _templates(contrast, times_s, period_s)
        matched = match(contrast, templates, lead, times_s)
        if len(matched.values) < LEAST_BEATS:
            return None
        heights = np.sort(matched.at(times_s))
        typical = max(float(heights[int(_TYPICAL_QUANTILE * len(heights))]), LEAST_TYPICAL)
        if len(times_s) < 2 * LEAST_BEATS:  # so few were chosen for their likeness
            typical *= 0.8
        one = np.ones(1)
        path = best_path({1: matched}, one, typical * one, period_s * one, spread)
        times_s = path.times_s[path.found]
        intervals_s = np.diff(path.times_s)[path.linked[1:]]
        if len(times_s) < LEAST_BEATS or len(intervals_s) < LEAST_BEATS - 1:
            return None
        period_s = min(max(float(intervals_s.mean()), SHORTEST_S), LONGEST_S)
        spread = path.spread
        rhythm = Rhythm(path, period_s, matched, typical)
    return rhythm


def _templates(contrast: Strip, times_s: Floats, period_s: float) -> tuple[Floats32, int, Floats]:
    """Return for each beat the mean of the others, its frame at the beat's time, and those times.

    The template goes where the beats agree best. A beat's time is the centre of that agreement.
    """
    width, count = template_frames(period_s), len(times_s)
    reach = round(period_s * COARSE_HZ / 2) + width // 2
    cuts = contrast.cut(times_s, reach, 2 * reach + 1)
    total = cuts.sum(axis=0)
    # The products of different beats, so that noise adds nothing.
    shared = (total * total - np.einsum("nbt,nbt->bt", cuts, cuts)) / (count * (count - 1))
    agreement = shared.sum(axis=0)
    # Tapered ends keep the edges of the template away from the movements.
    start = int(np.convolve(agreement, np.hanning(width + 2)[1:-1] ** 0.25, "valid").argmax())
    window = slice(start, start + width)
    weights = band_weights(shared[:, window].mean(axis=1), count)
    held = np.maximum(agreement[window], 1e-9)
    lead = round(float(held @ np.arange(width) / held.sum()))
    templates = (total[:, window] - cuts[:, :, window]) * weights
    return templates, lead, times_s + (start + lead - reach) / COARSE_HZ
