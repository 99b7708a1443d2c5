"""Every path of the C equals the oracles and stays in bounds, in place and in the least memory.

Plain C and AVX2 run under ASan and UBSan, the Cortex-M4's code under Unicorn, and plain C again on
a core whose `int` has 16 bits.
"""

import random
from itertools import accumulate, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.kernels import oracles
from tests.kernels.strategies import (
    ODD_TAPS,
    TAP_ROWS,
    TAPS,
    in_blocks,
    joined,
    lag_ranges,
    q15_lists,
)

SPARE = st.sampled_from([0, 1, 7, 31, 33, 1023])
one_process_an_example = settings(max_examples=30)

# The vector paths split their sums by how loud the taps are, and group their outputs by 6 to 2048.
LEVELS = {
    "any": range(-32768, 32768),
    "extremes": [-32768, -32767, 32767],
    "lowest": [-32768],
    "moderate": range(-4000, 4000),
    "tiny": range(-9, 10),
}
at_every_level = pytest.mark.parametrize("level", LEVELS)
too_large_to_emulate = pytest.mark.parametrize("run", ["plain", "avx2"], indirect=True)


def noise(level, length):
    return random.Random(length).choices(LEVELS[level], k=length)


def check_fir(run, taps, blocks, spare):
    assert run("fir", [spare], [taps[::-1], *blocks]) == oracles.fir(taps, joined(blocks))


def check_hilbert(run, taps, blocks, spare):
    expected = oracles.hilbert_magnitude(taps, joined(blocks))
    assert run("hilbert", [spare], [taps[::-1], *blocks]) == expected


def check_sliding(run, blocks, window, lags, spare):
    ends = accumulate(map(len, blocks))
    expected = oracles.sliding_autocorrelation(joined(blocks), window, lags, ends)
    assert run("sliding", [spare, window, lags.start, len(lags)], blocks) == joined(expected)


def check_bank(run, rows, step, samples):
    expected = oracles.bank(rows, step, samples)
    sizes = [len(rows), step, len(expected[0])]
    assert run("bank", sizes, [joined(rows), samples]) == joined(expected)


@one_process_an_example
@given(TAPS, in_blocks(), SPARE)
def test_fir_is_exact(run, taps, blocks, spare):
    check_fir(run, taps, blocks, spare)


@one_process_an_example
@given(ODD_TAPS, in_blocks(), SPARE)
def test_hilbert_magnitude_is_exact(run, taps, blocks, spare):
    check_hilbert(run, taps, blocks, spare)


@one_process_an_example
@given(q15_lists(st.integers(0, 100)), lag_ranges(below=120))
def test_autocorrelation_is_exact(run, window, lags):
    assert run("once", [lags.start, len(lags)], [window]) == oracles.autocorrelation(window, lags)


@one_process_an_example
@given(in_blocks(), st.integers(1, 40), SPARE, st.data())
def test_sliding_autocorrelation_is_exact(run, blocks, window, spare, choose):
    check_sliding(run, blocks, window, choose.draw(lag_ranges(below=window)), spare)


@one_process_an_example
@given(TAP_ROWS, st.integers(1, 50), q15_lists(st.integers(0, 150)))
def test_bank_is_exact(run, rows, step, samples):
    check_bank(run, rows, step, samples)


@at_every_level
def test_filters_are_exact_for_whole_groups_and_the_rest(run, level):
    # With a step of 1, the bank is the FIR on an array that ends with the last sample it needs.
    for count, outputs in [(1, 192), (2, 192), (13, 2048 + 64 + 5), (24, 192), (121, 66)]:
        check_bank(run, [noise(level, count)], 1, noise("any", outputs + count - 1))
        check_bank(run, [noise(level, count)], 1, noise(level, outputs + count - 1))


@at_every_level
def test_decimation_is_exact_for_whole_groups_and_the_rest(run, level):
    for count, outputs in product([15, 16, 17, 32, 61], [8, 19]):
        rows = [
            noise(level, count),
            noise("tiny", count),
            [tap // 4 for tap in noise(level, count)],
        ]
        check_bank(run, rows, 6, noise("extremes", 6 * (outputs - 1) + count))


@at_every_level
def test_magnitudes_are_exact_for_whole_groups_and_the_rest(run, level):
    # These taps make the second part the neighbouring sample, or its negative.
    for taps in ([32767, 0, 0], [-32768, 0, 0], [32767, 0, 32767]):
        check_hilbert(run, taps, [noise(level, 128), noise(level, 333)], spare=1023)


@at_every_level
def test_sliding_sums_are_exact_for_whole_groups_and_the_rest(run, level):
    blocks = [noise(level, length) for length in (75, 1, 2, 76, 25)]
    check_sliding(run, blocks, 140, range(12, 140), spare=75)
    check_sliding(run, blocks, 140, range(3, 72), spare=24)


@pytest.mark.parametrize("step", [1, 2])
@pytest.mark.parametrize("gain", [65535, 65536, 65537])
def test_sums_at_the_edge_of_32_bits_are_exact(run, gain, step):
    # The later taps undo the first 17, so that no overflow can hide in the saturation.
    edge = [-32768, 32768 + 15 - gain, *[-1] * 15]
    rows = [edge + [0] * 17, edge + [min(-tap, 32767) for tap in edge], [-1] * 17 + edge]
    for sample in (-32768, 32767):
        check_bank(run, rows, step, [sample] * 170)


@too_large_to_emulate
def test_sliding_sums_are_exact_for_thousands_of_lags(run):
    check_sliding(run, [noise("moderate", 2300)], 2200, range(50, 2200), spare=99)


@too_large_to_emulate
@pytest.mark.parametrize("count", [32767, 70_000])
def test_very_many_taps_at_full_scale_saturate(run, count):
    assert run("bank", [1, 1, 64], [[-32768] * count, [-32768] * (count + 63)]) == [32767] * 64
