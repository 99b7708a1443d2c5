"""The floating-point loops against NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fetalbeat.kernels.rows import (
    Weighting,
    cut_rows,
    error_slopes,
    match_rows,
    mean_of_others,
    moving_mean,
    read_rows,
)

HEIGHTS = st.integers(1, 4)
LENGTHS = st.sampled_from([2, 3, 7, 31, 33, 100])
POSITIONS = st.lists(st.floats(-200, 200), max_size=5).map(np.array)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape).astype(np.float32)


def interpolated(rows, positions):
    return [np.interp(positions, np.arange(len(row)), row) for row in rows]


@given(HEIGHTS, LENGTHS, POSITIONS)
def test_values_lie_on_straight_lines_and_hold_the_ends(height, length, positions):
    rows = noise(height, length)
    np.testing.assert_allclose(read_rows(rows, positions), interpolated(rows, positions), atol=1e-5)


@given(HEIGHTS, LENGTHS, POSITIONS)
def test_cuts_are_read_in_the_same_way(height, length, starts):
    rows = noise(height, length)
    result = cut_rows(rows, starts, 20)
    assert result.shape == (len(starts), height, 20)
    for cut, start in zip(result, starts, strict=True):
        np.testing.assert_allclose(cut, interpolated(rows, start + np.arange(20)), atol=1e-5)


@given(HEIGHTS, LENGTHS, st.integers(1, 40), st.lists(st.integers(-5, 105), max_size=3))
def test_each_position_is_matched_by_its_own_template(height, length, width, changes):
    rows, changes = noise(height, length), np.sort(np.array(changes, np.intp))
    templates = noise(len(changes) + 1, height, width, seed=1)
    expected = [
        np.vdot(rows[:, at : at + width], templates[changes.searchsorted(at, "right")])
        for at in range(length - width + 1)
    ]
    np.testing.assert_allclose(match_rows(rows, templates, changes), expected, atol=1e-4)


@given(HEIGHTS, st.integers(0, 40), st.integers(0, 50))
def test_the_moving_mean_takes_what_there_is_within_reach(height, length, reach):
    rows = noise(height, 2 * length)[:, ::2]
    expected = [[r[max(i - reach, 0) : i + reach + 1].mean() for i in range(length)] for r in rows]
    np.testing.assert_allclose(moving_mean(rows, reach), expected, atol=1e-5)


@given(st.lists(st.booleans(), max_size=20).filter(lambda flags: sum(flags) > 1), st.integers(1, 9))
def test_a_template_is_the_mean_of_the_nearest_usable_others(flags, reach):
    cuts, sources = noise(len(flags), 2, 5), np.flatnonzero(flags)
    for row, template in enumerate(mean_of_others(cuts, np.array(flags), reach)):
        own = max(sources.searchsorted(row, "right") - 1, 0)
        nearest = np.argsort(np.abs(np.arange(len(sources)) - own))[1 : 2 * reach + 1]
        np.testing.assert_allclose(template, cuts[sources[nearest]].mean(axis=0), atol=1e-5)


@given(HEIGHTS, LENGTHS, st.integers(1, 17), st.integers(1, 40), st.integers(0, 30))
def test_error_slopes_are_weighted_sums_by_piece_and_shift(height, length, shifts, piece, reach):
    signal, template = noise(height, length + shifts - 1), noise(height, length, seed=1)
    errors = [signal[:, shift : shift + length] - template for shift in range(shifts)]
    misfit = moving_mean(errors[shifts // 2] ** 2, reach)
    slope = np.zeros_like(template)
    slope[:, 2:-2] = (template[:, 4:] - template[:, :-4]) / 4
    products = (slope / (misfit + 0.5 * misfit.mean(axis=0) + 0.2) * errors).sum(axis=1)
    expected = np.add.reduceat(products, np.arange(0, length, piece), axis=1).T
    signals, templates = np.stack([-signal, signal]), np.stack([0 * template, template])
    result = error_slopes(signals, templates, Weighting(reach, 0.5, 0.2), piece)
    np.testing.assert_allclose(result, [0 * expected, expected], atol=1e-4)


def test_shapes_that_would_send_c_out_of_bounds_are_refused():
    with pytest.raises(ValueError, match="two in a row"):
        cut_rows(noise(2, 1), np.zeros(1), 5)
    with pytest.raises(ValueError, match="like rows"):
        match_rows(noise(2, 9), noise(1, 3, 4), np.zeros(0, np.intp))
    with pytest.raises(ValueError, match="a change between"):
        match_rows(noise(2, 9), noise(2, 2, 4), np.zeros(0, np.intp))
    with pytest.raises(ValueError, match="one that is usable"):
        mean_of_others(noise(2, 9), np.zeros(2, bool), 3)
    with pytest.raises(ValueError, match="at least as long"):
        error_slopes(noise(1, 2, 5), noise(1, 2, 9), Weighting(1, 1, 1), 3)
