"""Undoing slips, where a track has passed from one movement of the beat to a similar one.

A slip and a premature beat both put the later beats out of step. Only after a slip do the echoes
lie elsewhere around those beats.
"""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fetalbeat.core.arrays import Floats
from fetalbeat.methods.doppler.tracked.path import Path
from fetalbeat.methods.doppler.tracked.search import SAME_BEAT_S
from fetalbeat.methods.doppler.tracked.spectrogram import (
    COARSE_HZ,
    Strip,
    contrast_of,
    correlations,
)

# An even number, so that bigeminy is in step.
_SPAN = 4
# A track slips while a movement has faded, so the two sides are compared over longer than that.
_SIDE_BEATS = 80
# How much better the two sides must correlate when shifted.
_LEAST_GAIN = 0.05


def without_slips(levels: Strip, path: Path) -> Path:
    """Return a path with the beats after each slip moved back, and without those within it."""
    if len(path.times_s) <= 3 * _SPAN:
        return path
    times_s, kept = path.times_s.copy(), np.ones(len(path.times_s), bool)
    firsts = _out_of_step(times_s)
    if not firsts:
        return path
    contrast = contrast_of(levels)
    for first, following in pairwise([*firsts, len(times_s)]):
        stop = first + _SPAN - 1
        before_s = times_s[:first][kept[:first]][-_SIDE_BEATS:]
        after_s = times_s[stop : max(following, stop + _SPAN)][:_SIDE_BEATS]
        if shift_s := _shift_s(contrast, before_s, after_s):
            times_s[stop:] += shift_s
            kept[first:stop] = False
    linked = path.linked & np.append(False, kept[:-1])
    return Path._make(column[kept] for column in path._replace(times_s=times_s, linked=linked))


def _out_of_step(times_s: Floats) -> list[int]:
    """The beats that end a span unlike both its neighbours. The next two may be in doubt too.

    In a deceleration every span is unlike the next, but no single interval stands out.
    """
    spans_s = times_s[_SPAN:] - times_s[:-_SPAN]
    steps_s = np.abs(spans_s[_SPAN:] - spans_s[:-_SPAN])
    kinks_s = sliding_window_view(np.abs(np.diff(times_s, 3)), _SPAN).max(axis=1)
    sizes_s = np.minimum(steps_s[_SPAN:], steps_s[:-_SPAN])
    sizes_s = np.minimum(sizes_s, kinks_s[_SPAN - 1 :][: len(sizes_s)])
    firsts: list[int] = []
    for beat in (np.flatnonzero(sizes_s > 2 * SAME_BEAT_S) + 2 * _SPAN).tolist():
        if not firsts or beat >= firsts[-1] + _SPAN:
            firsts.append(beat)
    return firsts


def _shift_s(contrast: Strip, before_s: Floats, after_s: Floats) -> float:
    """What to add to some beats' times to put their echoes where those before had them."""
    period_s = float(np.median(np.diff(before_s)))
    reach = round(period_s * COARSE_HZ / 2)
    cycle = contrast.cut(before_s, reach, 2 * reach).mean(axis=0)
    alike = correlations(contrast.cut(after_s, 2 * reach, 4 * reach).mean(axis=0), cycle)
    shifts_s = (np.arange(len(alike)) - reach) / COARSE_HZ
    slipped = alike.max() > alike[np.abs(shifts_s) < SAME_BEAT_S].max() + _LEAST_GAIN
    return float(shifts_s[alike.argmax()]) if slipped else 0.0
