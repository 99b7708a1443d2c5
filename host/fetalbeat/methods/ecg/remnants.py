"""How well what is left of a cancelled heart explains the peaks of another series."""

import numpy as np

from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.core.beats import distances_s
from fetalbeat.methods.ecg.heart import Heart

# What is left of a cancelled maternal QRS complex lies this near to its R wave.
REMNANT_S = 0.055
# Two templates may mark one complex at different waves, but no further apart than this.
SAME_BEAT_S = 0.025

# A remnant keeps its distance from the other heart's R wave to within about this.
_SPREAD_S = 0.005
# It is predicted from the peaks in so many of that heart's cycles to each side.
_CYCLES = 15
# Further than this from any of her beats, the mother has been lost, and a series may be her own.
_WATCHED_S = 1.2


def remnant_density(heart: Heart, other: Heart) -> Floats:
    """Return, for each beat, the probability density of a remnant just there, per second.

    A remnant comes at the same time after the other heart's R wave, or before the next, as peaks
    did in the cycles nearby. A second heart keeps its own time, even at twice the rate.
    """
    if len(other.times_s) < 2:
        return np.zeros_like(heart.times_s)
    cycles = np.searchsorted(other.times_s, heart.times_s)
    apart = np.abs(cycles[:, np.newaxis] - cycles)
    beats, peers = np.nonzero((apart > 0) & (apart <= _CYCLES) & heart.seen)
    first, last = cycles.min(initial=0), cycles.max(initial=0)
    nearby = np.minimum(cycles - first, _CYCLES) + np.minimum(last - cycles, _CYCLES)
    densities = []
    for anchors in (cycles - 1, cycles):
        offsets_s = heart.times_s - other.times_s.take(anchors, mode="clip")
        errors = (offsets_s[beats] - offsets_s[peers]) / _SPREAD_S
        kernels = np.exp(-(errors**2) / 2) / (_SPREAD_S * np.sqrt(2 * np.pi))
        densities.append(np.bincount(beats, kernels, len(cycles)))
    return np.asarray(np.maximum(*densities) / np.maximum(nearby, 1))


def watched(heart: Heart, mother: Heart) -> Flags:
    """Say for each beat whether the mother was being followed, and so cancelled, at the time."""
    return distances_s(heart.times_s, mother.times_s[mother.evidence > 0]) < _WATCHED_S
