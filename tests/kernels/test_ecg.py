"""The C loops of the fetal ECG methods, against NumPy and SciPy."""

import numpy as np
import pytest
from scipy.interpolate import lagrange
from scipy.signal import find_peaks

from fetalbeat.kernels import ecg_signal
from fetalbeat.kernels.ecg_rhythm import Interval, decode
from fetalbeat.methods.ecg.heart import FETAL

BEATS_S = np.arange(1, 10, 0.43)


def noise(*shape):
    return np.random.default_rng(shape).standard_normal(shape).astype(np.float32)


@pytest.mark.parametrize("start", [-50, -3.25, 0, 7.5, 28.9, 90])
def test_cut_reads_a_cubic_through_four_samples_and_zeros_beyond_the_ends(start):
    signal = noise(2, 33)
    padded = np.pad(signal, ((0, 0), (100, 100)))
    whole, part = int(np.floor(start)) + 100, start % 1
    expected = [
        [lagrange([-1, 0, 1, 2], lead[at - 1 : at + 3])(part) for at in range(whole, whole + 7)]
        for lead in padded
    ]
    np.testing.assert_allclose(ecg_signal.cut(signal, np.array([start]), 7)[0], expected, atol=1e-5)


def test_lay_out_is_the_transpose_of_cut():
    signal, pieces, starts = noise(3, 31), noise(4, 3, 9), np.array([-4.2, 3.0, 5.7, 27.1])
    by_cut = np.vdot(ecg_signal.cut(signal, starts, 9), pieces)
    assert np.vdot(ecg_signal.lay_out(pieces, starts, 31), signal) == pytest.approx(by_cut, 1e-4)


@pytest.mark.parametrize("length", [0, 1, 7, 33])
@pytest.mark.parametrize("reach", [0, 3, 40])
def test_a_moving_mean_takes_what_lies_within_reach(length, reach):
    values = noise(length, 3)
    expected = [values[max(at - reach, 0) : at + reach + 1].mean(axis=0) for at in range(length)]
    means = ecg_signal.moving_mean(values, reach)
    np.testing.assert_allclose(means, np.reshape(expected, values.shape), atol=1e-6)


@pytest.mark.parametrize("leads", range(1, ecg_signal.MOST_LEADS + 1))
def test_weighing_multiplies_each_cell_by_the_inverse_of_its_covariance(leads):
    signal = noise(leads, 35)
    cells = signal.reshape(leads, 7, 5).swapaxes(0, 1)
    products = ecg_signal.cell_products(signal, 5)
    np.testing.assert_allclose(products, cells @ cells.swapaxes(1, 2) / 5, atol=1e-5)
    precision, weighted = ecg_signal.weigh(signal, products + np.eye(leads))
    np.testing.assert_allclose(precision, np.linalg.inv(products + np.eye(leads)), atol=1e-5)
    np.testing.assert_allclose(weighted, np.hstack(precision @ cells), atol=1e-5)


@pytest.mark.parametrize("stops", [[0, 1, 100], [31, 33, 100], [64, 64, 100]])
def test_each_template_is_correlated_with_its_own_stretch(stops):
    signal, templates = noise(2, 106), noise(3, 2, 7)
    whole = [sum(map(np.correlate, signal, template)) for template in templates]
    expected = np.choose(np.searchsorted(stops, np.arange(100), "right"), whole)
    found = ecg_signal.correlate(signal, templates, np.array(stops))
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_peaks_are_scipys_and_a_cosine_is_timed_exactly():
    curve = noise(200)
    positions = ecg_signal.find_peaks(curve, 0.5, 0)[0]
    np.testing.assert_allclose(positions, find_peaks(curve, 0.5)[0], atol=0.5)
    cosine = (3 * np.cos(0.9 * (np.arange(7) - 3.3))).astype(np.float32)
    np.testing.assert_allclose(ecg_signal.find_peaks(cosine, 0, 2), [[3.3], [3], [0.9]], 1e-5)


@pytest.mark.parametrize(
    "call",
    [
        lambda: ecg_signal.lay_out(noise(2, 1, 3), np.zeros(3), 9),
        lambda: ecg_signal.cell_products(noise(2, 7), 5),
        lambda: ecg_signal.weigh(noise(9, 5), np.eye(9)[np.newaxis]),
        lambda: ecg_signal.correlate(noise(1, 9), noise(1, 1, 3), np.array([8])),
        lambda: decode(np.zeros(2), np.zeros(1), np.zeros(1), 1, FETAL.rhythm),
    ],
)
def test_shapes_that_would_overrun_memory_are_refused(call):
    with pytest.raises(ValueError, match="needs"):
        call()


def decoded(*groups, unseen=-8.0):
    times_s = np.concatenate([times for times, _ in groups])
    evidence = np.concatenate([np.full(len(times), value) for times, value in groups])
    order = np.argsort(times_s)
    return decode(times_s[order], evidence[order], np.array([unseen]), 1, FETAL.rhythm)


def test_a_rhythm_wins_over_stronger_peaks_that_have_none():
    others_s = np.random.default_rng(0).uniform(1, 9.5, 8)
    np.testing.assert_allclose(decoded((BEATS_S, 4.0), (others_s, 5.0)).times_s, BEATS_S, atol=0.01)


def test_the_series_stops_for_noise_and_starts_again():
    beats_s = np.concatenate([BEATS_S, BEATS_S + 20])
    noise_s = np.random.default_rng(0).uniform(10, 20.5, 100)
    np.testing.assert_array_equal(decoded((beats_s, 6.0), (noise_s, -2.0)).times_s, beats_s)


def test_too_few_candidates_give_no_series():
    assert len(decoded((np.empty(0), 9.0)).times_s) == 0
    assert len(decoded((np.array([1.0, 1.1]), 9.0)).times_s) == 0


def test_a_missing_beat_is_assumed_only_where_it_could_be_unseen():
    peaks = np.delete(BEATS_S, 10), 9.0
    faint, clear = decoded(peaks, unseen=-1), decoded(peaks, unseen=-20)
    np.testing.assert_allclose(faint.times_s, BEATS_S)
    assert faint.candidates[10] == -1
    assert clear.intervals[10] == Interval.LONG


def test_steady_bigeminy_soon_costs_as_little_as_a_normal_rhythm():
    times_s = np.arange(1, 30, 0.43)
    normal = decoded((times_s, 12.0))
    times_s[5::2] -= 0.13
    path = decoded((times_s, 12.0))
    assert set(path.intervals[5::2]) == {Interval.PREMATURE}
    assert path.rhythm_scores[5] < -8
    assert path.rhythm_scores[-1] > normal.rhythm_scores[-1] - 1


def test_a_heart_known_to_have_premature_beats_pays_less_for_the_first():
    times_s = BEATS_S.copy()
    times_s[10] -= 0.13
    evidence, unseen = np.full(len(times_s), 12.0), np.array([-8.0])
    rare, known = (
        decode(times_s, evidence, unseen, 1, FETAL.rhythm._replace(least_premature=share))
        for share in (0, 0.2)
    )
    assert rare.intervals[10] == known.intervals[10] == Interval.PREMATURE
    assert known.rhythm_scores[10] > rare.rhythm_scores[10] + 3
