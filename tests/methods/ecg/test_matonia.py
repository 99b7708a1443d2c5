import pytest

from fetalbeat import Beats, InputError
from fetalbeat.methods.ecg.matonia import MatoniaSettings, apply_rules


def valid(intervals_ms, spike_ms2=None):
    return apply_rules(Beats.from_intervals(intervals_ms), spike_ms2).valid.tolist()


@pytest.mark.parametrize(
    ("last_ms", "kept"), [(499, True), (501, False), (358, True), (356, False)]
)
def test_equation_1_lets_400_ms_rise_by_100_and_fall_by_43(last_ms, kept):
    assert valid([400] * 6 + [last_ms] + [1100])[6] is kept


def test_a_spike_is_rejected_when_its_two_steps_multiply_to_more_than_25():
    assert all(valid([400] * 4 + [405] + [400] * 4, spike_ms2=25))
    assert valid([400] * 4 + [406] + [400] * 4, spike_ms2=25) == [True] * 4 + [False] + [True] * 4


def test_a_steep_slope_is_no_spike():
    assert all(valid(range(400, 600, 20), spike_ms2=25))


@pytest.mark.parametrize("change", [{"band_hz": (40, 300)}, {"threshold": 0}, {"spike_ms2": -1}])
def test_impossible_settings_are_refused(change):
    with pytest.raises(InputError, match=next(iter(change))):
        MatoniaSettings(**change)
