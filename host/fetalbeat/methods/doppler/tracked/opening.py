"""From a rhythm that the scout found to a shape and its first timed beats."""

from typing import NamedTuple

import numpy as np

from fetalbeat.methods.doppler.tracked.beat import Beat
from fetalbeat.methods.doppler.tracked.recent import Strip
from fetalbeat.methods.doppler.tracked.rhythm import Rhythm
from fetalbeat.methods.doppler.tracked.shape import Shape
from fetalbeat.methods.doppler.tracked.timing import Timer

# The heart may have come into the beam part-way, so the better beats say what is typical, and the
# run starts where the beats begin to reach this share of that.
_TYPICAL_QUANTILE = 0.7
_PRESENT_SHARE = 0.65
# On modelled echoes, a heart correlates with itself of 30 s before by over 0.4, and with a
# maternal vessel by under 0.3.
_SAME_HEART = 0.35
_ROUNDS = 2

LEAST_TYPICAL = 0.15
"""Below this typical likeness, noise would pass for beats."""


class Opening(NamedTuple):
    """All that a follower starts from."""

    shape: Shape
    timer: Timer
    period_s: float
    typical: float
    """The likeness of a usual beat."""
    beats: list[Beat]
    familiar: bool
    """Whether it looks like the heart that was followed before."""


def open_with(rhythm: Rhythm, contrast: Strip, levels: Strip, before: Shape | None) -> Opening:
    """Learn a shape from the rhythm's beats, and time each of them against the others."""
    typical = max(float(np.quantile(rhythm.likenesses, _TYPICAL_QUANTILE)), LEAST_TYPICAL)
    clarities = rhythm.likenesses / typical
    surplus = np.cumsum(clarities[::-1] - _PRESENT_SHARE)[::-1]
    first = int(surplus[:-2].argmax())
    times_s, period_s = rhythm.times_s[first:].tolist(), rhythm.period_s
    shape = Shape(contrast, levels, times_s, period_s)

    likeness, offset_s = before.find_in(shape, period_s) if before else (0.0, 0.0)
    familiar = likeness > _SAME_HEART
    elder = before if familiar else None
    if familiar:  # the same moment of the beat as before counts as its time
        times_s = [time_s + offset_s for time_s in times_s]
        shape = Shape(contrast, levels, times_s, period_s, elder)

    timer = Timer()
    for _ in range(_ROUNDS):
        # A template that held the beat itself would match its noise, and leave it where it is.
        cuts = shape.cut(levels, times_s, period_s)
        others = (cuts.sum(axis=0) - cuts) / (len(cuts) - 1)
        timings = [
            timer.refine(levels, time_s, shape.level_template(period_s, mean))
            for time_s, mean in zip(times_s, others, strict=True)
        ]
        times_s = [timing.time_s for timing in timings]
        shape = Shape(contrast, levels, times_s, period_s, elder)
    beats = [
        Beat(timing.time_s, timing, period_s, clarity)
        for timing, clarity in zip(timings, clarities[first:].tolist(), strict=True)
    ]
    return Opening(shape, timer, period_s, typical, beats, familiar)
