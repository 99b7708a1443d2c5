"""Separating leads into independent sources."""

import numpy as np

from fetalbeat.core.arrays import Floats32

# The rotation settles within about ten rounds.
_MOST_ROUNDS = 20
_SETTLED = 0.999
# A direction with less than this share of the strongest one's power is a copy of other leads.
_LEAST_POWER = 1e-6
# The rotation is fitted to at most about so many samples.
_MOST_SAMPLES = 6000


def principal_axes(samples: Floats32) -> Floats32:
    """Return rows of weights that give uncorrelated signals of variance 1, the strongest first."""
    exact = samples.astype(float)
    power, axes = np.linalg.eigh(exact @ exact.T / samples.shape[1])
    kept = power > _LEAST_POWER * max(power.max(), 1e-30)
    return np.asarray((axes[:, kept] / np.sqrt(power[kept])).T[::-1], np.float32)


def unmix(samples: Floats32) -> Floats32:
    """Return rows of weights that give independent sources of variance 1, the most peaked first.

    This is symmetric FastICA with the tanh contrast, started from the principal axes so that the
    result is repeatable.
    """
    some = np.ascontiguousarray(samples[:, :: 1 + samples.shape[1] // _MOST_SAMPLES])
    whitening = principal_axes(some)
    white = whitening @ some
    rotation = np.eye(len(white), dtype=np.float32)
    for _ in range(_MOST_ROUNDS if len(white) > 1 else 0):
        contrast = np.tanh(rotation @ white)
        slopes = white.shape[1] - np.einsum("is,is->i", contrast, contrast)
        left, _, right = np.linalg.svd(contrast @ white.T - slopes[:, np.newaxis] * rotation)
        rotation, last = left @ right, rotation
        if np.abs((rotation * last).sum(axis=1)).min() > _SETTLED:
            break
    # At equal variance, the source with the least mean size is the most peaked.
    order = np.argsort(np.abs(rotation @ white).sum(axis=1))
    return np.asarray(rotation[order] @ whitening)
