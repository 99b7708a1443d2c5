"""Weighing each beat's measured time against the rhythm, only as far as its uncertainty warrants.

Noise in the times adds to the beat-to-beat variability, and smoothing takes from it. The smoother
measures how much the heart itself varies, and lets that much through.
"""

import numpy as np

from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.methods.doppler.tracked.averaging import local_mean, local_sum

# A typical change from one interval to the next, to start from, and the least ever assumed.
_START_S2 = 3e-3**2
_LEAST_S2 = 1e-3**2
_VARIABILITY_REACH = 25
# In measuring the variability, a change counts as at most three standard deviations.
_OUTLIER = 3.0**2
# Where noise dwarfs the variability, a small overestimate of it would leave none. So only this
# share of it is taken off.
_NOISE_TRUSTED = 0.6
# The smoothing with the least error reads the variability low, and the more so the noisier the
# changes are. Allowing for more variance in step with that costs a few per cent of error, and
# removes most of the bias on modelled echoes.
_NOISE_ALLOWANCE = 1.4
_GREATEST_NOISE_SHARE = 4.0
# Changes follow Student's t, so that a sudden one is left where it was measured.
_FREEDOM = 4.0
# On the slope of a deceleration, a change like those around it is no surprise.
_TREND_REACH = 3
_TREND_KEPT = 0.7
# The variance of a change that the rhythm says nothing about.
_FREE_S2 = 1.0


def smoothed(times_s: Floats, noises_s2: Floats, regular: Flags) -> tuple[Floats, Floats]:
    """Return the likeliest times of the beats, and the variance of the heart's own changes there.

    `regular` flags the intervals that follow the rhythm.
    """
    steady = regular[1:] & regular[:-1]
    if not steady.any():
        return times_s, np.full(len(times_s), _START_S2)
    changes_s = np.diff(times_s, 2)
    changes_s[steady] -= _TREND_KEPT * local_mean(changes_s[steady], _TREND_REACH)
    errors_s2 = noises_s2[:-2] + 4 * noises_s2[1:-1] + noises_s2[2:]
    own_s2 = _variability_s2(changes_s[steady], errors_s2[steady])
    noise_shares = 1 / local_mean(1 / errors_s2[steady], _TREND_REACH) / own_s2
    usual_s2 = np.full(len(steady), _FREE_S2)
    allowance = 1 + _NOISE_ALLOWANCE * np.minimum(noise_shares, _GREATEST_NOISE_SHARE) ** 0.5
    usual_s2[steady] = allowance * own_s2
    likely_s = changes_s
    for _ in range(2):
        priors_s2 = (_FREEDOM * usual_s2 + likely_s**2) / (_FREEDOM + 1)
        pulls = np.array(_pulls(noises_s2.tolist(), priors_s2.tolist(), changes_s.tolist()))
        likely_s = priors_s2 * pulls
    moves_s = noises_s2 * np.convolve(pulls, [1, -2, 1])
    return times_s - moves_s, np.interp(times_s, times_s[1:-1][steady], own_s2)


def _variability_s2(changes_s: Floats, errors_s2: Floats) -> Floats:
    """The variance of the changes less their noise. A well-timed change counts for more."""
    own_s2, trusted_s2 = np.full(len(changes_s), _START_S2), _NOISE_TRUSTED * errors_s2
    for _ in range(4):
        weights = (own_s2 / (own_s2 + trusted_s2)) ** 2
        excess_s2 = np.minimum(changes_s**2, _OUTLIER * (own_s2 + trusted_s2)) - trusted_s2
        own_s2 = local_sum(weights * excess_s2, _VARIABILITY_REACH)
        own_s2 = np.maximum(own_s2 / local_sum(weights, _VARIABILITY_REACH), _LEAST_S2)
    return own_s2


def _pulls(noises: list[float], priors: list[float], changes: list[float]) -> list[float]:
    """Solve (D N D' + P) x = changes, where D takes second differences and N and P are diagonal.

    The matrix has five diagonals. Eliminating it here is quicker than importing SciPy's solver.
    """
    rows = [(0.0, 0.0, 0.0)] * 2  # the two entries right of a diagonal of 1, and the right side
    pivots = [0.0, 0.0]
    for a, b, c, prior, change in zip(
        noises, noises[1:], noises[2:], priors, changes, strict=False
    ):
        (_, far, far_side), (near, beyond, near_side) = rows[-2:]
        far_share, near_share = far * pivots[-2], near * pivots[-1]
        pivot = a + 4 * b + c + prior - far_share * far - near_share * near
        side = change - far_share * far_side - near_share * near_side
        rows.append(((-2 * (b + c) - near_share * beyond) / pivot, c / pivot, side / pivot))
        pivots.append(pivot)
    solution = [0.0, 0.0]
    for first, second, side in rows[:1:-1]:
        solution.append(side - first * solution[-1] - second * solution[-2])
    return solution[:1:-1]
