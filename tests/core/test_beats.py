import numpy as np
import pytest

from fetalbeat import Beats, InputError
from fetalbeat.core.beats import intervals_at_ms, join, neighbours, valid_time_s


def test_given_beats_are_invalid_only_outside_250_to_1200_ms():
    beats = Beats.from_intervals([249, 250, 700, 300, 1200, 1201])
    assert beats.valid.tolist() == [False, True, True, True, True, False]
    assert Beats.from_times([0.1, 0.35, 1.55]).valid.all()


def test_intervals_and_times_describe_the_same_beats():
    beats = Beats.from_intervals([400, 500])
    assert beats.time_s.tolist() == [0, 0.4]
    assert beats.fhr_bpm.tolist() == [150, 120]
    assert Beats.from_times([0, 0.4, 0.9]).interval_ms == pytest.approx(beats.interval_ms)


def test_the_median_counts_valid_intervals_alone():
    assert Beats.from_intervals([400, 5000, 5000]).median_bpm == 150
    assert Beats.from_intervals([5000]).median_bpm is None
    assert join([]).median_bpm is None


def test_a_removed_interval_leaves_a_hole_but_a_nudged_marker_does_not():
    beats = Beats([0, 0.42, 1.2], [400, 400, 400], [1, 1, 1], [True, True, True])
    assert neighbours(beats).tolist() == [True, False]
    assert valid_time_s(beats, 0, 2) == pytest.approx(0.42 + 0.4 + 0.4)
    found_ms = intervals_at_ms(beats, np.array([-0.1, 0.41, 1.0, 1.3, 1.7]))
    np.testing.assert_array_equal(found_ms, [np.nan, 400, np.nan, 400, np.nan])


@pytest.mark.parametrize(
    "columns",
    [
        ([0, 1], [400], [1], [True]),
        ([1, 0], [400, 400], [1, 1], [True, True]),
        ([np.nan], [400], [1], [True]),
        ([0], [0], [1], [True]),
        ([0], [400], [2], [True]),
    ],
)
def test_impossible_beats_are_refused(columns):
    with pytest.raises(InputError):
        Beats(*columns)


@pytest.mark.parametrize("make", [Beats.from_times, Beats.from_intervals])
@pytest.mark.parametrize("values", [3.0, [[1, 2], [3, 4]], ["a"]])
def test_what_is_no_list_of_numbers_is_refused(make, values):
    with pytest.raises(InputError):
        make(values)
