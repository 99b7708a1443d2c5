"""The decoder against a search of every subset of the peaks, and on rhythms with a known answer."""

from itertools import combinations

import numpy as np
import pytest

from fetalbeat.kernels.viterbi import decode

PERIOD_S = 0.4
MODEL = {
    "spread": 0.02,
    "error_s": 0.003,
    "adaptation": 0.0,
    "earliest": 0.55,
    "shortest_s": 0.19,
    "longest_s": 1.6,
    "most_missed": 2,
    "missed": 3.0,
    "premature": 5.0,
    "pause": 1.5,
    "length_spread": 0.035,
    "restart": 14.0,
}


def peaks_at(times_s, gains=8.0):
    return np.column_stack(np.broadcast_arrays(times_s, gains, PERIOD_S, 1.0))


def score_of_one_run(peaks):
    gaps_s = np.diff(peaks[:, 0])
    counts = np.maximum(np.rint(gaps_s / PERIOD_S), 1)
    if np.any(gaps_s < MODEL["earliest"] * PERIOD_S) or np.any(counts > MODEL["most_missed"] + 1):
        return -np.inf
    departures = (gaps_s / counts - PERIOD_S) / (MODEL["spread"] * PERIOD_S + MODEL["error_s"])
    costs = MODEL["missed"] * (counts - 1) + 2 * np.log1p(departures**2 / 3)
    return peaks[:, 1].sum() - costs.sum()


@pytest.mark.parametrize("seed", range(10))
def test_no_subset_of_the_peaks_scores_better(seed):
    rng = np.random.default_rng(seed)
    times_s = np.sort(np.r_[PERIOD_S * np.arange(6) + rng.normal(0, 0.01, 6), rng.uniform(0, 2, 4)])
    peaks = peaks_at(times_s, rng.uniform(-2, 9, 10))
    chosen, _, _ = decode(MODEL | {"premature": 1e3, "restart": 1e3}, peaks)
    subsets = (list(rows) for size in range(1, 11) for rows in combinations(range(10), size))
    assert chosen.tolist() == max(subsets, key=lambda rows: score_of_one_run(peaks[rows]))


def test_a_masked_beat_is_counted_and_a_long_silence_starts_a_new_run():
    beats = np.array([0, 1, 2, 4, 5, 15, 16, 17])
    assert decode(MODEL, peaks_at(PERIOD_S * beats))[1].tolist() == [0, 1, 1, 2, 1, 0, 1, 1]


def test_the_period_changes_as_the_expected_one_does():
    periods_s = PERIOD_S * 1.08 ** np.arange(14)
    peaks = peaks_at(periods_s.cumsum(), gains=1.0)
    peaks[:, 2] = periods_s
    assert decode(MODEL, peaks)[1].tolist() == [0] + [1] * 13


def test_a_premature_beat_is_kept_and_named():
    chosen, _, premature = decode(MODEL, peaks_at(PERIOD_S * np.array([0, 1, 2, 2.7, 4, 5, 6])))
    assert len(chosen) == 7
    assert np.flatnonzero(premature).tolist() == [3]


def test_the_period_follows_a_heart_that_slows():
    times_s = np.linspace(PERIOD_S, 2 * PERIOD_S, 40).cumsum()
    assert decode(MODEL | {"adaptation": 0.7}, peaks_at(times_s))[1][1:].tolist() == [1] * 39


def test_no_peaks_give_no_beats_and_bad_ones_are_refused():
    assert len(decode(MODEL, np.empty((0, 4)))[0]) == 0
    with pytest.raises(ValueError, match="periods above 0"):
        decode(MODEL, np.zeros((3, 4)))
