import numpy as np
import pytest

from fetalbeat.core.beats import Beats
from fetalbeat.core.recording import Trend
from fetalbeat.measures.baseline import baseline
from fetalbeat.measures.catalogue import find_events
from fetalbeat.measures.contractions import Contraction, find_contractions
from fetalbeat.measures.deceleration_types import deceleration_type
from fetalbeat.measures.series import running_quantiles, smoothed
from tests.measures.rhythms import bump, following, without


def trace(shape, duration_s=2400, level_bpm=140, variability_bpm=2, seed=0):
    """Beats that follow `shape(times_s)` about a level, with a fetus's variability."""
    noise = smoothed(np.random.default_rng(seed).normal(size=duration_s), 5)
    noise *= variability_bpm / noise.std()
    return following(
        lambda t: level_bpm + shape(t) + np.interp(t, np.arange(duration_s), noise), duration_s
    )


def plateau(times_s, start_s, length_s, bpm):
    return np.interp(times_s - start_s, [0, 20, length_s - 20, length_s], [0, bpm, bpm, 0])


def named(beats, name):
    return [event for event in find_events(beats, None) if event.event == name]


@pytest.mark.parametrize("level_bpm", [60, 115, 140, 190, 260])
@pytest.mark.parametrize("variability_bpm", [0, 1, 3])
def test_a_trace_without_episodes_has_its_level_as_baseline(level_bpm, variability_bpm):
    beats = trace(np.zeros_like, 1200, level_bpm, variability_bpm)
    assert np.nanmax(np.abs(baseline(beats).bpm - level_bpm)) < 1 + variability_bpm / 2
    assert named(beats, "acceleration") == named(beats, "deceleration") == []


@pytest.mark.parametrize("variability_bpm", [0, 2])
@pytest.mark.parametrize(
    ("length_s", "bpm"), [(25, 20), (40, 25), (120, 20), (25, -25), (40, -20), (90, -60)]
)
def test_an_episode_has_its_span_and_its_size(length_s, bpm, variability_bpm):
    beats = trace(lambda t: bump(t, 900, length_s, bpm), variability_bpm=variability_bpm)
    (event,) = find_events(beats, None)
    assert event.event == ("acceleration" if bpm > 0 else "deceleration")
    assert (event.start_s, event.stop_s) == pytest.approx((900, 900 + length_s), abs=12)
    assert event.size == pytest.approx(abs(bpm), abs=1 + 2 * variability_bpm)


@pytest.mark.parametrize(("length_s", "bpm"), [(60, 10), (60, -10), (8, 30), (8, -30)])
def test_a_small_or_short_departure_is_no_episode(length_s, bpm):
    assert find_events(trace(lambda t: bump(t, 900, length_s, bpm), variability_bpm=0), None) == ()


@pytest.mark.parametrize(("name", "bpm"), [("acceleration", 25), ("deceleration", -40)])
def test_the_baseline_stays_out_of_episodes_that_fill_half_the_time(name, bpm):
    beats = trace(lambda t: bump(t % 150, 40, 75, bpm))
    assert baseline(beats).median_bpm == pytest.approx(140, abs=2)
    assert [event.event for event in find_events(beats, None)] == [name] * 16


@pytest.mark.parametrize("length_s", [200, 360, 540])
@pytest.mark.parametrize("bpm", [-30, -70])
def test_a_prolonged_deceleration_spares_the_baseline(length_s, bpm):
    beats = trace(lambda t: plateau(t, 900, length_s, bpm))
    (event,) = find_events(beats, None)
    assert (event.event, event.note) == ("deceleration", "prolonged")
    assert (event.start_s, event.stop_s) == pytest.approx((900, 900 + length_s), abs=10)
    assert np.nanmin(baseline(beats).bpm) > 130


def test_a_deceleration_that_the_recording_ends_in_is_found():
    beats = trace(lambda t: plateau(t, 2100, 600, -60))
    (event,) = find_events(beats, None)
    assert (event.note, event.stop_s) == ("prolonged", pytest.approx(2400, abs=2))


@pytest.mark.parametrize(
    ("opening_bpm", "later_bpm", "event"), [(125, 185, "tachycardia"), (80, 140, "deceleration")]
)
def test_the_opening_level_is_a_baseline_unless_it_is_slow(opening_bpm, later_bpm, event):
    beats = trace(lambda t: plateau(t, -100, 520, opening_bpm - later_bpm), level_bpm=later_bpm)
    assert [each.event for each in find_events(beats, None)] == [event]


@pytest.mark.parametrize("length_s", [700, 1200])
@pytest.mark.parametrize(("name", "bpm"), [("bradycardia", -55), ("tachycardia", 35)])
def test_a_change_of_over_ten_minutes_is_a_new_baseline(name, bpm, length_s):
    beats = trace(lambda t: plateau(t, 1200, length_s, bpm), 3600)
    (event,) = find_events(beats, None)
    assert event.event == name
    assert (event.start_s, event.stop_s) == pytest.approx((1200, 1200 + length_s), abs=20)
    assert event.size == pytest.approx(140 + bpm, abs=2)


def test_decelerations_do_not_end_a_tachycardia():
    beats = trace(lambda t: bump(t % 240, 90, 60, -45), level_bpm=172)
    (event,) = named(beats, "tachycardia")
    assert event.stop_s - event.start_s > 2390


def test_signal_loss_does_not_make_two_slow_minutes_a_bradycardia():
    assert named(without(trace(np.zeros_like, 900, 90), 120, 780), "bradycardia") == []


def test_loss_at_the_bottom_is_bridged_but_a_long_hole_is_no_deceleration():
    short = without(trace(lambda t: bump(t, 900, 90, -50)), 930, 960)
    assert len(named(short, "deceleration")) == 1
    long = without(trace(lambda t: bump(t, 900, 300, -50)), 912, 1188)
    assert named(long, "deceleration") == []


def test_under_two_minutes_of_signal_have_no_baseline():
    assert baseline(Beats.from_intervals([400] * 290)).median_bpm is None
    assert baseline(Beats.from_intervals([400] * 310)).median_bpm == pytest.approx(150, abs=0.5)


def test_running_quantiles_are_those_of_the_weighted_values():
    random = np.random.default_rng(0)
    values, weights = random.normal(140, 10, 3000), random.random(3000)
    nearness = np.exp(-np.abs(np.arange(3000) - 1507) / 400)
    expected = np.quantile(values, [0.2, 0.5], weights=weights * nearness, method="inverted_cdf")
    found = running_quantiles(values, weights, 400, (0.2, 0.5))[:, 1507]
    assert found == pytest.approx(expected, abs=0.3)


@pytest.mark.parametrize("rate_hz", [0.5, 4])
@pytest.mark.parametrize("highest", [45, 200], ids=["clipped", "whole"])
def test_contractions_are_found_on_a_drifting_tone(rate_hz, highest):
    times_s = np.arange(0, 1800, 1 / rate_hz)
    pressure = np.minimum(5 + times_s / 200 + bump(times_s % 180, 50, 80, 50), highest)
    found = np.array(find_contractions(Trend(pressure, rate_hz)))
    assert found[:, [0, 2]] % 180 == pytest.approx(np.tile([50, 130], (10, 1)), abs=8)
    assert highest < 50 or found[:, 3] == pytest.approx(50, abs=2)


@pytest.mark.parametrize(
    "pressure",
    [
        np.full(2400, 20.0),
        np.full(2400, np.nan),
        np.repeat([10.0, 60], 1200),
        np.repeat([10.0, 90, 10], [1200, 12, 1200]),
        np.array([10.0]),
    ],
    ids=["flat", "lost", "belt moved", "cough", "one sample"],
)
def test_what_is_no_contraction(pressure):
    assert find_contractions(Trend(pressure, 4)) == []


@pytest.mark.parametrize(
    ("start_s", "length_s", "bpm", "alone", "with_contraction"),
    [
        (100, 80, 20, "", "early"),
        (135, 90, 25, "", "late"),
        (130, 40, 45, "variable", "variable"),
        (110, 200, 40, "prolonged", "prolonged"),
        (260, 90, 25, "", ""),
    ],
)
def test_a_type_follows_from_shape_and_timing(start_s, length_s, bpm, alone, with_contraction):
    depth_bpm = bump(np.arange(length_s), 0, length_s, bpm)
    assert deceleration_type(start_s, depth_bpm, []) == alone
    contraction = Contraction(start_s=100, peak_s=140, stop_s=180, rise=50)
    assert deceleration_type(start_s, depth_bpm, [contraction]) == with_contraction
