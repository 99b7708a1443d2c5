import math
from fractions import Fraction

import numpy as np
import pytest

from fetalbeat.core.beats import neighbours
from fetalbeat.methods.trace.duplicates import keep_one_of_each_run, remove_duplicates


@pytest.mark.parametrize(("interval_ms", "beats"), [(380, 3), (425, 2)])
def test_the_papers_examples_of_four_samples(interval_ms, beats):
    found = remove_duplicates(np.full(4, float(interval_ms)))
    assert found.interval_ms.tolist() == [interval_ms] * beats


@pytest.mark.parametrize("size", range(2, 11))
def test_every_possible_run_gets_the_count_of_the_papers_flow_chart(size):
    for interval_ms in range(251, 1001, 3):
        low, high = Fraction((size - 1) * 250, interval_ms), Fraction((size + 1) * 250, interval_ms)
        fewest, most = math.ceil(low), math.floor(high)
        if fewest <= most:
            expected = fewest if fewest - low > high - most else most
            assert len(remove_duplicates(np.full(size, float(interval_ms)))) == expected


def test_a_run_that_nothing_explains_keeps_one_beat():
    assert remove_duplicates(np.array([900.0, 720, 720, 720, 720])).interval_ms.tolist() == [
        900,
        720,
    ]


def test_simple_keeps_one_beat_of_each_run():
    trace = np.array([400, 400, 400, 400, 410, 410, np.nan, 410])
    assert keep_one_of_each_run(trace).interval_ms.tolist() == [400, 410, 410]


def test_beats_lie_end_to_end_but_not_across_loss():
    trace = np.array([420, 420, 430, 430, 440, np.nan, np.nan, np.nan, 440, 440, 450, 450])
    beats = remove_duplicates(trace)
    assert beats.interval_ms.tolist() == [420, 430, 440, 440, 450]
    assert neighbours(beats)[1:].tolist() == [True, False, True]
    assert beats.time_s[3] == pytest.approx(2 - 0.125)
