"""What made a rhythm: the probability of each explanation, from the rhythm's features.

The model is a committee of small perceptrons, which training/doppler fits.
"""

from enum import IntEnum
from pathlib import Path

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.measures.perceptron import load, scores

WEIGHTS = Path(__file__).with_name("weights.npz")


class Explanation(IntEnum):
    """The columns of the probabilities."""

    HEART = 0
    """Each beat is one beat of a heart, or of a fetal vessel."""
    MOTHER = 1
    """Each is one pulse in the mother's vessel."""
    HALVED = 2
    """Each is two or more beats of either."""
    DOUBLED = 3
    """Each is only part of a beat."""
    OTHER_SOUND = 4
    """A clock, music, footsteps, speech."""
    CHANCE = 5
    """Nothing repeats like this; the search only fitted the noise."""


def probabilities(features: Floats) -> Floats:
    """Turn (rhythms, features) into (rhythms, explanations)."""
    log_odds = np.zeros((len(features), len(Explanation)))
    log_odds[:, 1:] = scores(load(WEIGHTS)["explanations"], features.astype(np.float32))
    odds = np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
    shares: Floats = odds / odds.sum(axis=1, keepdims=True)
    return shares
