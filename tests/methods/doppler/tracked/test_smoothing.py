import numpy as np
import pytest

from fetalbeat.methods.doppler.tracked.smoothing import Smoother, _pulls
from fetalbeat.methods.doppler.tracked.timing import Timing


@pytest.mark.parametrize("count", [1, 2, 3, 12])
def test_the_elimination_agrees_with_numpy(count):
    noises, priors, changes = np.random.default_rng(count).uniform(0.1, 2, (3, count + 2))
    differences = np.diff(np.eye(count + 2), 2, axis=0)
    matrix = differences * noises @ differences.T + np.diag(priors[2:])
    expected = np.linalg.solve(matrix, changes[2:])
    assert _pulls(list(noises), list(priors[2:]), list(changes[2:])) == pytest.approx(expected)


@pytest.mark.parametrize(("noise_s", "expected_s"), [(1e-5, 1.204), (0.05, 1.2)])
def test_a_beat_moves_to_the_rhythm_only_as_far_as_it_is_uncertain(noise_s, expected_s):
    timings = [Timing(time_s, 1e-10, 1e-10) for time_s in (0.8, 1.204, 1.6, 2.0)]
    timings[1] = Timing(1.204, noise_s**2, noise_s**2)
    smoothed_s = Smoother().smooth([0, 0.4], timings)
    assert smoothed_s == pytest.approx([0.8, expected_s, 1.6, 2.0], abs=1e-4)
