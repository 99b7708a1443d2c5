"""Timing each beat to a fraction of a frame, with its own uncertainty."""

from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Flags, Floats, Floats32, Indexes
from fetalbeat.kernels.rows import Weighting, error_slopes, mean_of_others
from fetalbeat.methods.doppler.tracked.averaging import local_sum
from fetalbeat.methods.doppler.tracked.bands import FRAME_HZ
from fetalbeat.methods.doppler.tracked.spectrogram import Strip

UNTIMED_S2 = 0.015**2
"""The variance of a beat that shows nothing to be timed by."""

# More beats make a quieter template, but echoes fade and change within seconds.
_TEMPLATE_REACH = 14
# 16 ms each way covers the error of a time found in the contrast.
_SEARCH = 8
# A part of a beat counts less where it misfits the template: within 40 ms in its own band, in all
# bands at that moment, and by a floor, in these proportions.
_WEIGHTING = Weighting(reach=20, shared=0.5, least=0.2)

# Least squares takes each frame and band for independent, and so understates the variance. By how
# much shows in how far the 40 ms pieces of nearby beats disagree about their times.
_PIECE_FRAMES = 20
_FACTOR_REACH = 50
_LEAST_FREE_SHARE = 0.2
# Noise alone gives up to this. More is movements shifting within the beat, and smoothing that away
# would take real variability with it.
_GREATEST_NOISE_FACTOR = 7.0
# What all pieces share cannot be seen that way: the heart's own delay from R wave to movement.
_JITTER_S = 0.3e-3
# In a weak signal the deepest minimum is wrong more often than its depth says.
_CAUTION = 3.0
# And an uncertain time has more outliers than its variance says: twice it, at so many frames².
_DOUBLING_VARIANCE = 2.5


class Timing(NamedTuple):
    """The measured times of successive beats."""

    times_s: Floats
    variances_s2: Floats
    noises_s2: Floats
    """The part of each variance that smoothing may take for noise."""
    louder: Floats
    """How far each beat's mean level is above its template's."""

    def replaced(self, rows: Flags, times_s: Floats, variance_s2: float) -> "Timing":
        """Return the timing with other times, of a given variance, in some rows."""
        return self._replace(
            times_s=np.where(rows, times_s, self.times_s),
            variances_s2=np.where(rows, variance_s2, self.variances_s2),
            noises_s2=np.where(rows, variance_s2, self.noises_s2),
        )


def time_beats(levels: Strip, rough_s: Floats, clear: Flags, lead: int, width: int) -> Timing:
    """Fit each beat's template, `width` frames from `lead` before it, by weighted least squares.

    A beat that is not `clear` stays where it is.
    """
    templates = mean_of_others(levels.cut(rough_s, lead, width), clear, _TEMPLATE_REACH)
    frames_s = levels.start_s + np.rint((rough_s - levels.start_s) * FRAME_HZ) / FRAME_HZ
    signals = levels.cut(frames_s, lead + _SEARCH, width + 2 * _SEARCH)
    pieces = error_slopes(signals, templates, _WEIGHTING, _PIECE_FRAMES)

    slopes = pieces.sum(axis=1, dtype=np.float64)
    before, after = slopes[:, :-1], slopes[:, 1:]
    minima = (before < 0) & (after >= 0)
    timed = clear & minima.any(axis=1)
    curvatures = np.where(minima, after - before, 1)
    parts = np.where(minima, -before / curvatures, 0)
    rises = (before + after) / 2
    depths = np.where(minima, rises.cumsum(axis=1) - rises + before * parts / 2, 1e9)
    factors = _variance_factors(pieces, depths.argmin(axis=1), parts, timed)[:, np.newaxis]

    # The mean and the variance of the shift, with each minimum weighted by how likely it is.
    shifts, variances = np.arange(-_SEARCH, _SEARCH) + parts, factors / curvatures
    weights = np.exp((depths.min(axis=1, keepdims=True) - depths) / (factors * _CAUTION))
    weights *= np.minimum(variances, _SEARCH) ** 0.5
    weights /= weights.sum(axis=1, keepdims=True)
    shift = (weights * shifts).sum(axis=1)
    variance = (weights * (shifts**2 + variances)).sum(axis=1) - shift**2
    variance_s2 = variance * (1 + variance / _DOUBLING_VARIANCE) / FRAME_HZ**2 + _JITTER_S**2
    variance_s2 = np.where(timed, np.minimum(variance_s2, UNTIMED_S2), UNTIMED_S2)
    noise_shares = np.where(timed, np.minimum(_GREATEST_NOISE_FACTOR / factors[:, 0], 1), 1)
    louder = np.zeros(len(clear))
    louder[~clear] = signals[~clear].mean(axis=(1, 2)) - templates[~clear].mean(axis=(1, 2))
    times_s = np.where(timed, frames_s + shift / FRAME_HZ, rough_s)
    return Timing(times_s, variance_s2, variance_s2 * noise_shares, louder)


def _variance_factors(pieces: Floats32, best: Indexes, parts: Floats, timed: Flags) -> Floats:
    rows = np.arange(len(pieces))
    curvatures = pieces[rows, :, best + 1] - pieces[rows, :, best]
    pulls = pieces[rows, :, best] + parts[rows, best, np.newaxis] * curvatures
    whole = np.maximum(curvatures.sum(axis=1, dtype=np.float64), 1e-9)
    # The fit itself absorbs each piece's share of the whole curvature.
    expected = np.maximum(whole - (curvatures**2).sum(axis=1) / whole, _LEAST_FREE_SHARE * whole)
    disagreement = local_sum(timed * (pulls**2).sum(axis=1), _FACTOR_REACH)
    factors: Floats = (disagreement + 1) / (local_sum(timed * expected, _FACTOR_REACH) + 1)
    return factors
