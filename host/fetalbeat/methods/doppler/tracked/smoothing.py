"""Weighing each beat's measured time against the rhythm, only as far as its uncertainty warrants.

Noise in the times adds to the beat-to-beat variability, and smoothing takes from it. The smoother
measures how much the heart itself varies, and lets that much through.
"""

from operator import mul, sub
from statistics import median

from fetalbeat.methods.doppler.tracked.timing import Timing

# A typical change from one interval to the next, to start from, and the least ever assumed.
_START_S2 = 3e-3**2
_LEAST_S2 = 1e-3**2
_MEMORY_BEATS = 30
# In learning, a change counts as at most three standard deviations, and one beat can take at most
# a fifth off the estimate.
_OUTLIER = 3.0**2
_FASTEST_FALL = 0.8
# Where noise dwarfs the variability, a small overestimate of it would leave none. So only this
# share of it is taken off.
_NOISE_TRUSTED = 0.6
# The smoothing with the least error reads the variability low, and the more so the noisier the
# changes are. Allowing for more variance in step with that costs a few per cent of error, and
# removes most of the bias on modelled echoes.
_ALLOWANCE = 1.0
_NOISE_ALLOWANCE = 1.4
_GREATEST_NOISE_SHARE = 4.0
# Changes follow Student's t, so that a premature beat is left where it was measured.
_FREEDOM = 4.0
_ROUNDS = 2
# On the slope of a deceleration, a change like the last few is no surprise.
_TREND_BEATS = 3
_TREND_KEPT = 0.7
_STEEPEST_S = 0.02


class Smoother:
    """Knows how much one heart's intervals change from beat to beat."""

    def __init__(self) -> None:
        self._variance_s2 = _START_S2
        self._mean_weight = 1.0
        self._beats = 2
        self._trend_s = 0.0

    def learn(self, first: Timing, second: Timing, third: Timing) -> None:
        """Learn from the measured times of three successive beats."""
        change_s = first.time_s - 2 * second.time_s + third.time_s
        surprise_s = change_s - _TREND_KEPT * self._trend_s
        steady_s = min(max(change_s, -_STEEPEST_S), _STEEPEST_S)
        self._trend_s += (steady_s - self._trend_s) / _TREND_BEATS
        noise_s2 = first.noise_s2 + 4 * second.noise_s2 + third.noise_s2
        expected_s2 = self._variance_s2 + _NOISE_TRUSTED * noise_s2
        weight = (self._variance_s2 / expected_s2) ** 2
        self._beats = min(self._beats + 1, _MEMORY_BEATS)
        self._mean_weight += (weight - self._mean_weight) / self._beats
        excess_s2 = min(surprise_s**2, _OUTLIER * expected_s2) - expected_s2
        self._variance_s2 = max(
            self._variance_s2 + excess_s2 * weight / self._mean_weight / self._beats,
            self._variance_s2 * _FASTEST_FALL,
            _LEAST_S2,
        )

    def smooth(self, settled_s: list[float], timings: list[Timing]) -> list[float]:
        """Return the likeliest times of some beats, which follow up to two settled ones."""
        times_s = [timing.time_s for timing in timings]
        chain_s = settled_s + times_s
        if len(chain_s) < 3 or not timings:
            return times_s
        trend_s = _TREND_KEPT * self._trend_s
        measured_s = changes_s = [change_s - trend_s for change_s in _second_differences(chain_s)]
        own_s2 = [timing.noise_s2 for timing in timings]
        noises_s2 = [0.0] * len(settled_s) + own_s2
        noise_share = 6 * median(own_s2) / self._variance_s2
        allowance = _ALLOWANCE + _NOISE_ALLOWANCE * min(noise_share, _GREATEST_NOISE_SHARE) ** 0.5
        usual_s2 = allowance * self._variance_s2
        for _ in range(_ROUNDS):
            priors_s2 = [(_FREEDOM * usual_s2 + s**2) / (_FREEDOM + 1) for s in changes_s]
            pulls = _pulls(noises_s2, priors_s2, measured_s)
            changes_s = list(map(mul, priors_s2, pulls))
        moves_s = map(mul, noises_s2, _second_differences([0, 0, *pulls, 0, 0]))
        return list(map(sub, chain_s, moves_s))[len(settled_s) :]


def _second_differences(values: list[float]) -> list[float]:
    return [a - 2 * b + c for a, b, c in zip(values, values[1:], values[2:], strict=False)]


def _pulls(noises: list[float], priors: list[float], changes: list[float]) -> list[float]:
    """Solve (D N D' + P) x = changes, where D takes second differences and N and P are diagonal.

    The matrix has five diagonals and a few rows. Eliminating it here is quicker than NumPy's solve.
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
