import numpy as np

from fetalbeat.methods.ecg.heart import FETAL
from fetalbeat.methods.ecg.rhythm import track

BEATS_S = np.arange(1, 10, 0.43)


def tracked_s(*groups):
    times_s = np.concatenate([times for times, _ in groups])
    evidence = np.concatenate([np.full(len(times), value) for times, value in groups])
    order = np.argsort(times_s)
    return times_s[order][track(times_s[order], evidence[order], FETAL.rhythm)]


def test_a_rhythm_wins_over_stronger_peaks_that_have_none():
    others_s = np.random.default_rng(0).uniform(1, 9.5, 8)
    np.testing.assert_allclose(tracked_s((BEATS_S, 4.0), (others_s, 5.0)), BEATS_S, atol=0.01)


def test_the_series_stops_for_noise_and_starts_again():
    beats_s = np.concatenate([BEATS_S, BEATS_S + 20])
    noise_s = np.random.default_rng(0).uniform(10, 20.5, 100)
    np.testing.assert_array_equal(tracked_s((beats_s, 6.0), (noise_s, -1.0)), beats_s)


def test_too_few_candidates_give_no_series():
    assert len(tracked_s((np.empty(0), 9.0))) == 0
    assert len(tracked_s((np.array([1.0, 1.1]), 9.0))) == 0
