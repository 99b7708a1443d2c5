"""Choosing, from many candidate beats, the series that is most likely a heart's."""

import math
from dataclasses import dataclass

import numpy as np

from fetalbeat.core.arrays import Flags, Floats, Indexes

# All scores are natural logarithms of odds against "this is noise".
# A peak stands for about this much time in which the beat could have fallen.
_PEAK_WIDTH_S = 0.005
# The score of an interval that bears no relation to the last one, as around an ectopic beat.
_JUMP = -7.0
# The score of starting a series. Two jumps, so that leaving out a beat is no cheaper than a pause.
_START = 2 * _JUMP
# What a slow interval costs. The cost rises to this over the next quarter of `slow_s`.
_SLOW = -1.5
# Breathing swings a normal rhythm by up to this many times its usual change.
_IN_STEP = 4.0


@dataclass(frozen=True)
class Rhythm:
    """The intervals that a heart can have."""

    shortest_s: float
    longest_s: float
    change: float
    """The usual change from one interval to the next, as a share of the interval."""
    slow_s: float = math.inf
    """Longer intervals need more evidence, or a faint heart would be followed at half its rate."""

    def in_step(self, before_s: Floats, after_s: Floats) -> Flags:
        """Say whether one interval follows another as it does in a normal rhythm."""
        return np.abs(after_s - before_s) < _IN_STEP * self.change * before_s

    def score(self, before_s: Floats, after_s: Floats) -> Floats:
        """Score one interval following another, by Student's t with 3 degrees of freedom."""
        scale_s = self.change * before_s
        spread = 1 + ((after_s - before_s) / scale_s) ** 2 / 3
        density = 2 / (math.pi * math.sqrt(3) * scale_s * spread**2)
        return np.maximum(np.log(density * _PEAK_WIDTH_S), _JUMP)


def track(times_s: Floats, evidence: Floats, rhythm: Rhythm) -> Indexes:
    """Return the candidates that make the best sum of evidence and rhythm scores.

    This is dynamic programming over pairs of successive beats. The series may stop and start
    again, so a stretch of noise gets no beats.
    """
    total = len(times_s)
    first = np.searchsorted(times_s, times_s - rhythm.longest_s)
    stop = np.searchsorted(times_s, times_s - rhythm.shortest_s)
    if total == 0 or (width := int((stop - first).max())) == 0:
        return np.empty(0, dtype=np.intp)
    # State (i, k) is beat i after beat earlier[i, k].
    earlier = stop[:, np.newaxis] - 1 - np.arange(width)
    allowed = earlier >= first[:, np.newaxis]
    earlier = np.where(allowed, earlier, 0)
    intervals_s = np.where(allowed, times_s[:, np.newaxis] - times_s[earlier], rhythm.longest_s)
    slowness = np.clip(4 * (intervals_s / rhythm.slow_s - 1), 0, 1)
    gains = np.where(allowed, evidence[:, np.newaxis] + _SLOW * slowness, -np.inf)

    best = np.full((total, width), -np.inf)
    came_from = np.zeros((total, width), dtype=np.intp)  # -1 where a series starts
    finished = np.zeros(total + 1)  # The best sum with only the first so many candidates.
    start = 0
    while start < total:
        # Candidates closer than the shortest interval cannot follow each other: take them at once.
        end = int(np.searchsorted(stop, start, side="right"))
        now, last = slice(start, end), earlier[start:end]
        options = best[last] + rhythm.score(intervals_s[last], intervals_s[now, :, np.newaxis])
        carried, fresh = options.max(axis=2), finished[stop[last]] + evidence[last] + _START
        best[now] = np.maximum(carried, fresh) + gains[now]
        came_from[now] = np.where(carried > fresh, options.argmax(axis=2), -1)
        finished[start : end + 1] = np.maximum.accumulate([finished[start], *best[now].max(axis=1)])
        start = end

    path: list[int] = []
    while finished[total] > 0:
        beat = int(np.searchsorted(finished, finished[total])) - 1
        state = int(best[beat].argmax())
        while state >= 0:
            path.append(beat)
            beat, state = earlier[beat, state], came_from[beat, state]
        path.append(beat)
        total = stop[beat]
    return np.array(path[::-1], dtype=np.intp)
