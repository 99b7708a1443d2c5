"""Separating leads into independent sources."""

import numpy as np

from fetalbeat.core.arrays import Floats

# The rotation settles within about ten rounds on four leads.
_ROUNDS = 25
# A direction with less than this share of the strongest one's power is a copy of other leads.
_LEAST_POWER = 1e-6
# Each source costs a search, and of many leads only a few sources are hearts.
_MOST_SOURCES = 4


def separate(samples: Floats) -> Floats:
    """Return the most peaked independent sources, as (sources, samples), each of variance 1.

    This is symmetric FastICA with the tanh contrast, started from the principal axes so that the
    result is repeatable.
    """
    power, axes = np.linalg.eigh(samples.T @ samples / len(samples))
    kept = power > _LEAST_POWER * max(power.max(), 1e-30)
    white = samples @ (axes[:, kept] / np.sqrt(power[kept]))
    rotation = np.eye(white.shape[1])
    # The bands in use end below a quarter of the sample rate, so every other sample is enough.
    some = white[::2]
    for _ in range(_ROUNDS):
        contrast = np.tanh(some @ rotation)
        step = some.T @ contrast / len(some) - rotation * (1 - contrast**2).mean(axis=0)
        left, _, right = np.linalg.svd(step)
        rotation = left @ right
    sources: Floats = (white @ rotation).T
    # At equal variance, the source with the least mean size is the most peaked.
    return sources[np.argsort(np.abs(sources).mean(axis=1))[:_MOST_SOURCES]]
