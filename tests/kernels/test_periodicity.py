"""The host's loops for the published Doppler methods, against NumPy."""

import math
from statistics import fmean

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fetalbeat.kernels import autocorrelate
from fetalbeat.kernels.periodicity import highest_peaks, normalise_sums, weigh_lags
from fetalbeat.kernels.segment_matching import segment_mismatches

ROWS = st.integers(0, 4)
LENGTHS = st.sampled_from([1, 2, 3, 7, 31, 33, 100])
SEEDS = st.integers(0, 1000).map(np.random.default_rng)


def normalised(samples, length, step, rows, lags):
    sums = [autocorrelate(samples[row * step :][:length], lags) for row in range(rows)]
    return normalise_sums(np.reshape(sums, (rows, len(lags))), samples, length, step, lags)


@given(SEEDS, ROWS, LENGTHS, st.integers(1, 40), st.integers(0, 5))
def test_normalised_sums_are_those_of_each_window_less_its_mean(rng, rows, count, step, first):
    length = first + count + 1
    samples = rng.permutation(65536)[: rows * step + length].astype(np.int16)
    result = normalised(samples, length, step, rows, range(first, first + count))
    assert result.shape == (rows, count)
    for row, values in enumerate(result):
        window = samples[row * step :][:length]
        centred = window - window.mean()
        expected = np.correlate(centred, centred, "full")[length - 1 :] / (centred @ centred)
        np.testing.assert_allclose(values, expected[first:-1], atol=1e-6)


def test_the_longest_window_at_full_scale_does_not_overflow():
    samples = np.full(65536, -32768, np.int16)
    assert normalised(samples, 65536, 1, 1, range(2)).tolist() == [[0, 0]]
    samples[::2] = 32767
    assert normalised(samples, 65536, 1, 1, range(2))[0] == pytest.approx([1, -1], abs=1e-4)


@given(SEEDS, ROWS, LENGTHS, st.floats(0.1, 200), st.floats(0, 0.99))
def test_each_row_is_weighted_about_its_own_centre(rng, rows, count, half_base, top_share):
    values, lags = rng.normal(size=(rows, count)), np.arange(count) + 20.0
    centres = rng.uniform(0, 140, rows)
    corners = half_base * np.array([-1, -top_share, top_share, 1])
    expected = values * np.interp(lags - centres[:, None], corners, [0, 1, 1, 0])
    result = weigh_lags(values, lags, centres, half_base, top_share)
    np.testing.assert_allclose(result, expected, atol=1e-9)


@given(SEEDS, ROWS, LENGTHS, st.sampled_from([1, 3, 1000]))
def test_a_peak_is_the_rounded_vertex_about_the_maximum(rng, rows, count, divisions):
    values, lags = rng.normal(size=(rows, count)), 20 + np.arange(count) / 2
    found, heights = highest_peaks(values, lags, divisions)
    assert heights.tolist() == values.max(axis=1).tolist()
    for row, top, lag in zip(values, values.argmax(axis=1), found, strict=True):
        expected = lags[top]
        if 0 < top < count - 1:
            square, linear, _ = np.polyfit([-0.5, 0, 0.5], row[top - 1 : top + 2], 2)
            expected -= linear / (2 * square)
        assert lag == round(expected * divisions) / divisions


def test_of_equal_maxima_the_first_is_the_peak():
    values = np.array([[0.0, 0, 0, 0, 0], [0, 1, 0, 1, 0]])
    assert highest_peaks(values, np.arange(5.0), 3).tolist() == [[0, 1], [0, 1]]


@given(SEEDS, st.integers(0, 200), st.integers(1, 8))
def test_a_mismatch_is_the_exactly_rounded_mean_distance(rng, count, segments):
    # Whole times, so that many lie right on a bound.
    times, values = np.arange(count, dtype=float), rng.integers(750, 3600, count) / 3
    bounds = np.sort(rng.integers(-20, 220, segments + 1)).astype(float)
    levels, shifts = rng.integers(750, 3600, segments) / 3, [0, -1, 2.5]
    expected = []
    for shift in shifts:
        segment = np.searchsorted(bounds + shift, times, side="right") - 1
        inside = (segment >= 0) & (segment < segments)
        distances = np.abs(values[inside] - levels[segment[inside]])
        expected.append(fmean(distances) if inside.any() else math.inf)
    lists = (array.tolist() for array in (times, values, bounds, levels))
    assert segment_mismatches(*lists, shifts) == expected


SUMS, SAMPLES, VALUES = np.zeros((2, 3), np.int64), np.zeros(9, np.int16), np.zeros((2, 3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: normalise_sums(SUMS, SAMPLES, 8, 2, range(3)), "a window for each row"),
        (lambda: normalise_sums(SUMS, SAMPLES, 8, 1, range(4)), "a sum for each lag"),
        (lambda: normalise_sums(SUMS, SAMPLES, 8, 1, range(6, 9)), "window of 8"),
        (lambda: normalise_sums(SUMS, SAMPLES, 65537, 1, range(3)), "window of 65537"),
        (lambda: weigh_lags(VALUES, np.zeros(3), np.zeros(1), 1, 0), "a centre for each row"),
        (lambda: highest_peaks(VALUES, np.zeros(2), 1), "a lag for each column"),
        (lambda: highest_peaks(VALUES[:, :0], np.zeros(0), 1), "at least one"),
        (lambda: segment_mismatches([0], [], [0, 1], [5], [0]), "a time for each value"),
        (lambda: segment_mismatches([0], [5], [0], [5], [0]), "two bounds"),
    ],
)
def test_shapes_that_would_take_the_c_out_of_bounds_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
