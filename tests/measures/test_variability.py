import math
import statistics
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from fetalbeat.core.beats import Beats, join
from fetalbeat.measures.indices import CLASSIC_INDICES, INDEX_UNITS, measure_indices
from fetalbeat.measures.minutes import minutes_spanned

BEAT_TO_BEAT = [name for name in CLASSIC_INDICES if name != "DAWES_REDMAN_STV"]


def record_indices(beats):
    return measure_indices(beats).record


def minute_indices(beats, minutes=None):
    return measure_indices(beats, minutes).by_minute


def spread(values):
    median = statistics.median(values)
    return statistics.fmean(abs(value - median) for value in values)


def iqr(values):
    lower, _, upper = statistics.quantiles(values, n=4, method="inclusive")
    return upper - lower


def by_the_book(*runs):
    """The formulas of docs/indices.md in plain Python, on unbroken runs of intervals."""
    t = [interval for run in runs for interval in run]
    pairs = [pair for run in runs for pair in pairwise(run)]
    d = [b - a for a, b in pairs]
    relative = [(b - a) / (b + a) for a, b in pairs]
    threes = [run[i : i + 3] for run in runs for i in range(len(run) - 2)]
    fours = [run[i : i + 4] for run in runs for i in range(len(run) - 3)]
    turns = sum(abs(c - b) for a, b, c in threes if a < b > c or a > b < c)
    slopes = sum(abs(c - b) for a, b, c, e in fours if a < b < c < e or a > b > c > e)
    return {
        "S_DAW": statistics.fmean(map(abs, d)),
        "S_YEH": 1000 * statistics.stdev(relative),
        "S_HAA": 1000 * iqr([math.atan(b / a) for a, b in pairs]),
        "S_ZUG": 1000 * spread([abs(value) for value in relative]),
        "S_HUE": turns * 60_000 / sum(run[2] for run in threes),
        "S_DAL": statistics.fmean(map(abs, d)) / 2,
        "L_DAW": max(t) - min(t),
        "L_YEH": 100 * statistics.stdev(t) / statistics.fmean(t),
        "L_HAA": iqr([math.sqrt(a * a + b * b) for a, b in pairs]),
        "L_ZUG": spread(t),
        "L_HUE": slopes * 60_000 / sum(run[2] for run in fours),
        "L_DAL": statistics.stdev(t),
        "RMSSD": math.sqrt(statistics.fmean(step * step for step in d)),
    }


def wandering(count, around_ms=430, seed=0):
    return (around_ms + np.random.default_rng(seed).normal(0, 3, count).cumsum()).round().tolist()


def starting_at(time_s, intervals_ms):
    beats = Beats.from_intervals(intervals_ms)
    return replace(beats, time_s=beats.time_s + time_s)


@pytest.mark.parametrize("name", BEAT_TO_BEAT)
def test_each_index_equals_its_formula(name):
    intervals = wandering(125)
    found = record_indices(Beats.from_intervals(intervals))
    assert found[name] == pytest.approx(by_the_book(intervals)[name])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("S_DAW", 20),
        ("S_YEH", 20 * math.sqrt(118 / 117)),  # D is +-20/1000
        ("S_HAA", 1000 * (math.atan(51 / 49) - math.atan(49 / 51))),
        ("S_ZUG", 0),
        ("S_HUE", 20 * 120),  # every one of a minute's 120 beats turns
        ("S_DAL", 10),
        ("L_DAW", 20),
        ("L_YEH", 2 * math.sqrt(119 / 118)),
        ("L_HAA", 0),
        ("L_ZUG", 20 * 59 / 119),
        ("L_HUE", 0),
        ("L_DAL", 10 * math.sqrt(119 / 118)),
        ("RMSSD", 20),
    ],
)
def test_alternating_intervals_give_the_values_worked_out_on_paper(name, value):
    found = record_indices(Beats.from_intervals([490, 510] * 59 + [490]))
    assert found[name] == pytest.approx(value, rel=1e-3, abs=1e-9)


@pytest.mark.parametrize("name", BEAT_TO_BEAT)
@pytest.mark.parametrize("gap", ["hole", "invalid interval"])
def test_a_gap_does_not_leak_into_an_index(name, gap):
    before, after = wandering(50, 400), wandering(50, 520, seed=1)
    beats = Beats.from_intervals([*before, 900, *after])
    kept = np.arange(len(beats)) != 50
    beats = beats[kept] if gap == "hole" else replace(beats, valid=kept)
    expected = by_the_book(before, after)[name]
    assert record_indices(beats)[name] == pytest.approx(expected)
    assert by_the_book([*before, 900, *after])[name] != pytest.approx(expected)


@pytest.mark.parametrize(("seconds", "measured"), [(0, False), (26, False), (31, True), (45, True)])
def test_a_minute_needs_thirty_seconds_of_signal(seconds, measured):
    found = record_indices(Beats.from_intervals([495, 505] * seconds))
    assert list(found) == list(INDEX_UNITS)
    assert all((found[name] is not None) == measured for name in BEAT_TO_BEAT)


def test_isolated_intervals_give_no_beat_to_beat_index():
    beats = Beats.from_intervals([600, 300] * 66)
    found = record_indices(beats[beats.interval_ms == 600])
    assert found["S_DAW"] is None
    assert found["L_DAW"] == 0


def test_the_record_is_the_mean_of_its_usable_minutes():
    beats = join(
        [
            starting_at(120, [499, 501] * 50),
            starting_at(180, [450, 550] * 10),
            starting_at(240, [497, 503] * 40),
        ]
    )
    assert minutes_spanned(beats) == range(2, 5)
    np.testing.assert_allclose(minute_indices(beats)["S_DAW"], [2, np.nan, 6])
    np.testing.assert_allclose(minute_indices(beats, range(1, 3))["S_DAW"], [np.nan, 2])
    assert record_indices(beats)["S_DAW"] == pytest.approx(4)


def test_rounding_in_beat_times_is_no_change_of_direction():
    intervals = wandering(125)
    found = record_indices(Beats.from_times(36_000.1 + np.cumsum([0, *intervals]) / 1000))
    for name in ("S_HUE", "L_HUE"):
        assert found[name] == pytest.approx(by_the_book(intervals)[name])
