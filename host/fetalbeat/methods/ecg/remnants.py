"""Telling the fetus from what is left of the mother's ECG after cancellation."""

import numpy as np

from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.methods.ecg.heart import Heart
from fetalbeat.methods.ecg.leads import smooth

# A peak this near to a maternal R wave may be her remnant, and proves little.
_COINCIDENT_S = 0.05
_MOST_DOUBTFUL_EVIDENCE = 1.0
# Further than this from any of her beats, she has been lost, and a second heart may be her own.
_WATCHED_S = 1.2
# Beats that keep to one, two or three places in her cycle as well as this may be part of her ECG.
# A fetus that did so for a whole window would have been averaged into her cycle and cancelled.
_LOCKED = 0.9
_PLACES = (1, 2, 3)
# Over this many beats, a series at her own rate is doubtful. One at twice her rate is often a
# fetus, so it only loses some evidence, which a clear fetus can spare.
_LOCKED_SPAN = 13
_LOCKED_COST = 5.0


def locking(heart: Heart, mother: Heart) -> float:
    """Return how well all the beats keep their places in the mother's cycle, from 0 to 1."""
    angles, known = _angles(heart, mother)
    sums = np.exp(1j * np.outer(_PLACES, angles[known])).sum(axis=1)
    return float(np.abs(sums).max() / max(known.sum(), 1))


def watched(heart: Heart, mother: Heart) -> Flags:
    """Say for each beat whether the mother was being followed, and so cancelled, at the time."""
    return _distances_s(heart.times_s, mother.times_s[mother.evidence > 0]) < _WATCHED_S


def own_evidence(heart: Heart, mother: Heart) -> Floats:
    """Return each beat's evidence, less what the mother's remnants could account for."""
    if locking(heart, mother) > _LOCKED:
        return np.full_like(heart.evidence, -_LOCKED_COST)
    angles, known = _angles(heart, mother)

    weights = known.astype(float)

    def locked(places: int) -> Flags:
        x, y = (smooth(weights * part(places * angles), _LOCKED_SPAN) for part in (np.cos, np.sin))
        return np.asarray(np.hypot(x, y) > _LOCKED * smooth(weights, _LOCKED_SPAN))

    coincident = _distances_s(heart.times_s, mother.times_s) < _COINCIDENT_S
    doubtful = coincident | locked(1) | ~watched(heart, mother)
    most = np.where(doubtful, _MOST_DOUBTFUL_EVIDENCE, np.inf)
    return np.asarray(np.minimum(heart.evidence - _LOCKED_COST * locked(2), most))


def _angles(heart: Heart, mother: Heart) -> tuple[Floats, Flags]:
    """Return each beat's place in the mother's cycle in radians, and whether that is known."""
    if len(mother.times_s) == 0:
        return np.zeros_like(heart.times_s), np.zeros_like(heart.times_s, dtype=bool)
    cycles = np.interp(heart.times_s, mother.times_s, np.arange(len(mother.times_s)))
    inside = (heart.times_s > mother.times_s[0]) & (heart.times_s < mother.times_s[-1])
    return 2 * np.pi * cycles, inside & watched(heart, mother)


def _distances_s(times_s: Floats, others_s: Floats) -> Floats:
    return np.asarray(np.abs(times_s[:, np.newaxis] - others_s).min(axis=1, initial=np.inf))
