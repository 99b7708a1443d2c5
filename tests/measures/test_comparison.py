from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.scores import doppler_score, ecg_f1_pct
from fetalbeat.core.beats import Beats, intervals_at_ms
from fetalbeat.measures.comparison import compare_beats, f1_pct
from fetalbeat.measures.synchronisation import find_shift_ms, midpoints_s
from tests.measures.rhythms import without

NOTHING = Beats.from_times([])


def true_times_s(count=420, seed=0):
    noise_ms = np.random.default_rng(seed).normal(0, 3, count)
    return np.cumsum(430 + 20 * np.sin(np.arange(count) / 9) + noise_ms) / 1000


def jittered(times_s, ms=1.0, seed=1):
    return Beats.from_times(
        times_s + np.random.default_rng(seed).normal(0, ms / 1000, len(times_s))
    )


TIMES_S = true_times_s()
TRUTH = Beats.from_times(TIMES_S)


@settings(max_examples=30)
@given(st.integers(-3000, 3000), st.integers(9, 200), st.integers(0, 100))
def test_any_shift_within_three_seconds_is_found_to_the_millisecond(shift_ms, count, seed):
    times_s = true_times_s(count, seed)
    test = jittered(times_s + shift_ms / 1000, ms=0.3)
    assert find_shift_ms(test, Beats.from_times(times_s)) == pytest.approx(shift_ms, abs=1)


def test_a_shifted_copy_is_perfect():
    found = compare_beats(Beats.from_times(TIMES_S + 1.234), TRUTH)
    assert (found.shift_ms, found.loss_pct, found.f1_pct) == (1234, 0, 100)
    assert found.error_ms == pytest.approx(0, abs=1e-6)
    assert found.pearson_r == pytest.approx(1)
    errors_pct = dict(found.index_error_pct)
    assert errors_pct.pop("DECELERATION_AREA") is None  # there is none to be wrong about
    assert errors_pct == pytest.approx(dict.fromkeys(errors_pct, 0), abs=0.1)


def test_the_statistics_are_those_of_the_errors_put_in():
    errors_ms = np.random.default_rng(2).normal(0.5, 1, len(TRUTH))
    test = replace(TRUTH, interval_ms=TRUTH.interval_ms + errors_ms)
    found = compare_beats(test, TRUTH)
    assert found.error_ms == pytest.approx(np.abs(errors_ms).mean())
    assert found.median_error_ms == pytest.approx(np.median(np.abs(errors_ms)))
    assert found.bias_ms == pytest.approx(errors_ms.mean())
    assert found.sd_ms == pytest.approx(errors_ms.std(ddof=1))
    assert found.pearson_r == pytest.approx(np.corrcoef(test.interval_ms, TRUTH.interval_ms)[0, 1])
    second = (TRUTH.time_s >= 60) & (TRUTH.time_s < 120)
    assert found.error_by_minute_ms[1] == pytest.approx(np.abs(errors_ms[second]).mean())


def test_halved_variability_is_an_index_error_of_minus_fifty():
    test = replace(TRUTH, interval_ms=215 + TRUTH.interval_ms / 2)
    errors_pct = compare_beats(test, TRUTH).index_error_pct
    for name in ("S_DAW", "L_DAL", "RMSSD", "DAWES_REDMAN_STV"):
        assert errors_pct[name] == pytest.approx(-50)


def test_indices_are_compared_over_the_same_minutes():
    errors_pct = compare_beats(without(TRUTH, 60, 120), TRUTH).index_error_pct
    assert errors_pct["L_DAL"] == pytest.approx(0, abs=1e-6)


def test_loss_is_a_share_of_the_references_valid_time():
    test = replace(TRUTH, valid=(TRUTH.time_s < 30) | (TRUTH.time_s > 75))
    assert compare_beats(test, TRUTH).loss_pct == pytest.approx(25, abs=0.4)
    assert compare_beats(test, test).loss_pct == 0


def test_a_short_reference_scores_only_its_own_stretch():
    found = compare_beats(TRUTH, Beats.from_times(TIMES_S[20:120]))
    assert (found.f1_pct, found.loss_pct, len(found.test_ms)) == (100, 0, 99)
    assert found.index_error_pct["S_DAW"] == pytest.approx(0, abs=1e-6)


def test_a_shift_cannot_win_by_leaving_one_lucky_interval():
    intervals_ms = np.array([430, 436, 428, 441, 433, 425, 438])
    reference = Beats.from_intervals(intervals_ms)
    # At 2.6 s only the test's last interval meets the reference's first, with no error at all.
    test = replace(reference, interval_ms=intervals_ms + np.array([2, -2, 2, -2, 2, -2, -8]))
    assert find_shift_ms(test, reference) == 0


def test_a_false_beat_does_not_pull_the_shift_off_the_beats():
    test = Beats.from_times(np.insert(TIMES_S, 51, TIMES_S[50] + 0.13))
    found = compare_beats(test, TRUTH)
    assert found.shift_ms == 0
    assert found.f1_pct == pytest.approx(200 * 420 / 841)


@pytest.mark.parametrize("seed", range(5))
def test_a_third_of_false_beats_does_not_hide_the_true_ones(seed):
    false_s = TIMES_S[280] + np.cumsum(np.random.default_rng(seed).uniform(0.3, 0.56, 135))
    test = jittered(np.concatenate([TIMES_S[:281], false_s]) + 0.5, seed=seed)
    assert find_shift_ms(test, TRUTH) == pytest.approx(500, abs=2)


@pytest.mark.parametrize("shift_ms", [0, 120, -1500])
def test_a_steady_rhythm_is_shifted_by_its_beats_and_has_no_correlation(shift_ms):
    times_s = np.arange(140) * 60 / 140
    found = compare_beats(jittered(times_s + shift_ms / 1000), Beats.from_times(times_s))
    assert found.shift_ms == pytest.approx(shift_ms, abs=1)
    assert found.pearson_r is None
    assert found.index_error_pct["S_DAW"] is None


def test_rows_that_are_no_beats_get_the_shift_of_least_error():
    starts_s = np.arange(2, 175, 0.43)
    test = replace(
        Beats.from_times(starts_s), interval_ms=intervals_at_ms(TRUTH, starts_s[:-1] - 1.2)
    )
    tried_ms = [
        np.nanmean(np.abs(intervals_at_ms(test, midpoints_s(TRUTH) + s) - TRUTH.interval_ms))
        for s in np.arange(-3, 3, 0.01)
    ]
    assert compare_beats(test, TRUTH).error_ms <= min(tried_ms)


@pytest.mark.parametrize("test", [NOTHING, Beats.from_times(TIMES_S + 1000)])
def test_a_test_with_no_beats_in_reach_is_all_loss(test):
    found = compare_beats(test, TRUTH)
    assert (found.loss_pct, found.f1_pct, found.error_by_minute_ms) == (100, 0, {})
    assert {found.shift_ms, found.error_ms, found.bias_ms, found.sd_ms, found.pearson_r} == {None}
    assert set(found.index_error_pct.values()) == {None}


def test_an_empty_reference_measures_nothing():
    found = compare_beats(TRUTH, NOTHING)
    assert {found.error_ms, found.loss_pct, found.f1_pct} == {None}


@pytest.mark.parametrize(
    ("test_s", "expected"),
    [([1.05, 1.95], 100), ([1.051, 2], 50), ([0.99, 1.01, 2], 80), ([], 0)],
)
def test_f1_matches_each_beat_once_within_50_ms(test_s, expected):
    assert f1_pct(np.array(test_s), np.array([1.0, 2.0])) == pytest.approx(expected)


def test_the_doppler_score_ignores_the_edges_and_a_shift():
    test = without(Beats.from_times(TIMES_S[TIMES_S > 4] + 0.7), 177.5, 190)
    assert doppler_score(test, TRUTH) == pytest.approx((0, 0, 0), abs=1e-6)
    assert doppler_score(without(test, 50, 67), TRUTH).loss_pct == pytest.approx(10, abs=0.3)


def test_the_doppler_score_is_the_least_error_at_any_shift():
    test = jittered(TIMES_S + 0.4, ms=30)
    inner = TRUTH[(midpoints_s(TRUTH) >= 5) & (midpoints_s(TRUTH) <= 175)]
    tried_ms = [
        np.nanmean(np.abs(intervals_at_ms(test, midpoints_s(inner) + s) - inner.interval_ms))
        for s in np.arange(-3000, 3001) / 1000
    ]
    assert doppler_score(test, TRUTH, 180).error_ms == pytest.approx(min(tried_ms))


def test_the_doppler_score_sees_halved_variability():
    test = replace(TRUTH, interval_ms=215 + TRUTH.interval_ms / 2)
    assert doppler_score(test, TRUTH).stv_error_pct == pytest.approx(-50)


def test_the_ecg_score_neither_shifts_nor_trims_and_counts_invalid_rows():
    assert ecg_f1_pct(Beats.from_times(TIMES_S + 0.1), TRUTH) == 0
    assert ecg_f1_pct(TRUTH, Beats.from_times(TIMES_S[20:])) == pytest.approx(200 * 400 / 820)
    assert ecg_f1_pct(replace(TRUTH, valid=~TRUTH.valid), TRUTH) == 100
    assert ecg_f1_pct(TRUTH[np.arange(len(TRUTH)) != 7], TRUTH) == 100
