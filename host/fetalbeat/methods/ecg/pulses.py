"""Telling square pulses, such as a monitor's lead-off or calibration signal, from QRS complexes.

A wave of the ECG turns back about as fast as it rose. A square pulse, or a step, stays where its
edge left it for many times the edge's own duration.
"""

import numpy as np

from fetalbeat.core.arrays import Flags, Floats32, Indexes
from fetalbeat.kernels.ecg_signal import cut, moving_mean
from fetalbeat.methods.ecg.leads import count

# The steepest edge in each piece of this length is examined, this far to each side.
_PIECE_S = 1.0
_REACH_S = 0.15
# An edge lasts while the signal keeps this share of its greatest slope.
_EDGE_SLOPE = 0.2
# Width at half height over rise time. It is about 1.5 for a QRS complex, and 4 for one that is
# clipped at half its height. An adult's broad, notched complex reaches 9.
_SQUARE, _SQUARE_BESIDE_ADULT = 6.0, 10.5
# A smaller edge, as a share of all that lies around it, is a notch or noise on a slower wave.
_LEAST_HEIGHT = 0.6
# One step is an artefact, which the noise weighting deals with. Pulses fill most nearby pieces.
_NEARBY = 2
_LEAST_SHARE = 0.45


def square_pulses(lead: Floats32, holds_adult: bool) -> Flags:
    """Flag the samples of a lead that lie in a train of square pulses."""
    piece, reach = count(_PIECE_S), count(_REACH_S)
    steps = np.abs(np.diff(lead, append=np.full(1 + -len(lead) % piece, lead[-1])))
    steepest = steps.reshape(-1, piece).argmax(axis=1) + np.arange(0, len(steps), piece)
    waves = cut(lead[np.newaxis], (steepest - reach).astype(float), 2 * reach + 2)[:, 0]
    waves *= np.sign(waves[:, [reach + 1]] - waves[:, [reach]])
    # Each side runs away from the edge, and is turned so that the edge leads up to it.
    sides = np.stack([-waves[:, reach::-1], waves[:, reach + 1 :]])
    slope = sides[:, :, 0].sum(axis=0)
    rises = _run(np.diff(sides) > _EDGE_SLOPE * slope[:, np.newaxis])
    tops = np.take_along_axis(sides, rises[..., np.newaxis], axis=2)
    height = tops.sum(axis=0)
    width = _run(sides - tops > -height / 2, rises).min(axis=0)
    square = width * slope > (_SQUARE_BESIDE_ADULT if holds_adult else _SQUARE) * height[:, 0]
    square &= height[:, 0] > _LEAST_HEIGHT * np.ptp(waves, axis=1)
    train = moving_mean(square, _NEARBY) > _LEAST_SHARE
    # A piece at either end of a train may hold pulses beside a steeper QRS complex.
    return np.repeat(moving_mean(train, 1) > 0, piece)[: len(lead)]


def _run(flags: Flags, skipped: Indexes | int = 0) -> Indexes:
    """Count how long the flags hold along the last axis, the first few regardless."""
    held = flags | (np.arange(flags.shape[-1]) < np.expand_dims(skipped, -1))
    return np.asarray(np.logical_and.accumulate(held, axis=-1).sum(axis=-1))
