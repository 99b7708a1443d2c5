import numpy as np
import pytest

from fetalbeat.methods.doppler.tracked.smoothing import _pulls, smoothed


@pytest.mark.parametrize("count", [1, 2, 3, 12])
def test_the_elimination_agrees_with_numpy(count):
    noises, priors, changes = np.random.default_rng(count).uniform(0.1, 2, (3, count + 2))
    differences = np.diff(np.eye(count + 2), 2, axis=0)
    matrix = differences * noises @ differences.T + np.diag(priors[2:])
    expected = np.linalg.solve(matrix, changes[2:])
    assert _pulls(list(noises), list(priors[2:]), list(changes[2:])) == pytest.approx(expected)


@pytest.mark.parametrize(("noise_s", "expected_s"), [(1e-5, 1.204), (0.05, 1.2)])
def test_a_beat_moves_to_the_rhythm_only_as_far_as_it_is_uncertain(noise_s, expected_s):
    times_s, noises_s2 = 0.4 * np.arange(30), np.full(30, 1e-10)
    times_s[3], noises_s2[3] = 1.204, noise_s**2
    smoothed_s, _ = smoothed(times_s, noises_s2, np.ones(29, bool))
    assert smoothed_s[2:5] == pytest.approx([0.8, expected_s, 1.6], abs=3e-4)
