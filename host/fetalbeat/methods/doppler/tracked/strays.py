"""The bursts that look like a run's beats, but that the run passes over."""

from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.methods.doppler.tracked.likeness import Likeness
from fetalbeat.methods.doppler.tracked.path import SHORTEST_S
from fetalbeat.methods.doppler.tracked.recent import COARSE_HZ

# A burst counts if it has this share of a typical beat's likeness.
_AS_ALIKE = 0.85
_SAME_PLACE_S = SHORTEST_S / 4
# A fast heart's valves may open and close half a period apart. Bursts half-way are taken for that
# if their mean likeness lies between these shares: always there, but no copies of the beats.
_SECOND_MOVEMENT = (0.5, 0.9)


class Strays(NamedTuple):
    """How many there are."""

    total: int
    halfway: int
    """Those of them that lie half-way between two beats."""
    tremolo: bool
    """Whether they come faster than any heart beats, as in a tremolo or a hum."""


def find_strays(likeness: Likeness, times_s: Floats, period_s: float, typical: float) -> Strays:
    """Count the strays of the beats at these times, whose likeness is `typical`."""
    bursts_s = np.array(likeness.peaks(_AS_ALIKE * typical)[0])
    halves_s = np.append(times_s, times_s[-1] + period_s) - period_s / 2
    halfway = np.flatnonzero(_are_at(bursts_s, halves_s))
    if len(halfway) > 1 and period_s / 2 < SHORTEST_S:
        share = _best_mean(likeness, halves_s[1:-1]) / typical
        if _SECOND_MOVEMENT[0] < share < _SECOND_MOVEMENT[1]:
            # Together they still count as one, since a faint tremolo can look so for a while.
            bursts_s, halfway = np.delete(bursts_s, halfway[1:]), halfway[:1]
    tremolo = len(bursts_s) > len(times_s) and np.median(np.diff(bursts_s)) < SHORTEST_S
    return Strays(int(np.sum(~_are_at(bursts_s, times_s))), len(halfway), bool(tremolo))


def _are_at(times_s: Floats, places_s: Floats) -> Flags:
    near: Flags = np.abs(times_s[:, np.newaxis] - places_s).min(axis=1) <= _SAME_PLACE_S
    return near


def _best_mean(likeness: Likeness, times_s: Floats) -> float:
    """The mean likeness at these times, all moved alike to where it is highest."""
    moves_s = np.arange(-_SAME_PLACE_S, _SAME_PLACE_S, 1 / COARSE_HZ)
    return max(sum(map(likeness.at, times_s + move_s)) for move_s in moves_s) / len(times_s)
