"""Combining many leads into the few that are most likely to show a fetus."""

import numpy as np

from fetalbeat.core.arrays import Floats, Floats32
from fetalbeat.core.beats import distances_s
from fetalbeat.methods.ecg.leads import BAND_RATE_HZ, Leads, band_pass, count
from fetalbeat.methods.ecg.remnants import REMNANT_S
from fetalbeat.methods.ecg.sources import unmix

# The matched filter's cost grows with the cube of this. Two fetuses fill six directions.
MOST_LEADS = 6

_BAND_HZ = (15.0, 55.0)
# Most pieces of this length hold a fetal beat.
_PIECE_S = 0.6


def fetal_weights(rest: Leads, maternal_s: Floats) -> Floats32:
    """Return rows of weights for the independent sources that most often peak between her beats.

    Ranking by kurtosis would put her remnants first, and every electrode that moved once.
    """
    band = band_pass(rest, [_BAND_HZ])[0]
    piece = count(_PIECE_S, BAND_RATE_HZ)
    band = band[:, : band.shape[1] // piece * piece]
    pieces = band.reshape(len(band), -1, piece)
    power = np.einsum("lps,lps->p", pieces, pieces)
    pieces /= np.sqrt(np.maximum(power, np.median(power)) + 1e-20)[:, np.newaxis]
    weights = unmix(pieces.reshape(band.shape))
    between = distances_s(np.arange(band.shape[1]) / BAND_RATE_HZ, maternal_s) > REMNANT_S
    sizes = (np.abs(weights @ band) * between).reshape(len(weights), -1, piece)
    crests = np.median(sizes.max(axis=2) / (sizes.mean(axis=2) + 1e-20), axis=1)
    return weights[np.argsort(-crests)[:MOST_LEADS]]
