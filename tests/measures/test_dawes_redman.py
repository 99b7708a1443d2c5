import numpy as np
import pytest

from fetalbeat.core.beats import Beats
from fetalbeat.core.recording import Recording
from fetalbeat.measures.dawes_redman import dawes_redman
from fetalbeat.measures.dawes_redman_baseline import baseline_bpm, reference_interval_ms
from fetalbeat.measures.indices import measure_indices
from fetalbeat.pipeline import analyze
from tests.measures.rhythms import bump, following, without

# Each list fills one epoch of 3.75 s exactly.
SLOW, FAST = [3750 / 9] * 9, [375.0] * 10


def by_epoch(epochs):
    """Beats that start just before 0 s, so that no sample falls on an epoch's edge."""
    intervals_ms = [interval for epoch in epochs for interval in epoch]
    return Beats.from_times(np.cumsum([-1, *intervals_ms]) / 1000)


def ripple(times_s):
    """Keeps a trace crossing its baseline, as a real one does."""
    return 1.5 * np.sin(2 * np.pi * times_s / 7.5)


def stv_ms(beats):
    return measure_indices(beats).record["DAWES_REDMAN_STV"]


def test_stv_is_the_mean_step_between_epochs():
    assert stv_ms(by_epoch([SLOW, FAST] * 40)) == pytest.approx(3750 / 9 - 375)


def test_stv_of_a_sine_wave_is_that_of_its_epoch_means():
    beats = following(lambda t: 60_000 / (430 + 10 * np.sin(2 * np.pi * t / 37)), 600)
    # Averaging over a share x of the cycle keeps sinc(x) of the 10 ms, and the mean step of a sine
    # over that share is 2 sin(pi x) * 2 / pi.
    share = 3.75 / 37
    expected_ms = 10 * np.sinc(share) * 2 * np.sin(np.pi * share) * 2 / np.pi
    assert stv_ms(beats) == pytest.approx(expected_ms, rel=0.02)


def test_a_gap_does_not_leak_into_the_stv():
    beats = by_epoch([SLOW] * 8 + [FAST] * 8)
    assert stv_ms(beats) > 2
    assert stv_ms(without(beats, 26, 34)) == pytest.approx(0, abs=1e-6)


def test_a_missed_beat_is_dropped():
    beats = Beats.from_intervals([430] * 60 + [860] + [430] * 70)
    assert stv_ms(beats) == pytest.approx(0, abs=1e-6)


def test_a_leap_to_half_the_rate_is_left_out():
    found = dawes_redman(Beats.from_intervals([400] * 900 + [800] * 60 + [400] * 900))
    assert found.decelerations == ()
    assert max(found.stv_by_minute_ms.values()) == pytest.approx(0, abs=1e-6)


def test_ltv_is_the_range_of_a_minute_about_the_baseline():
    ranges_ms = dawes_redman(by_epoch([SLOW, FAST] * 40)).ltv_by_minute_ms
    assert list(ranges_ms.values()) == pytest.approx([3750 / 9 - 375] * 5)


def test_the_reference_is_the_slowest_clear_peak_and_not_the_commonest():
    epochs_ms = np.repeat([380.5, 450.5, 520.5], [60, 30, 10])
    assert reference_interval_ms(epochs_ms) == 450


def test_the_gate_widens_until_the_trace_crosses_the_baseline():
    epochs_ms = np.repeat([450.0, 400, 450], 320) + np.tile([-2, 2], 480)
    assert baseline_bpm(epochs_ms, 450)[480] == pytest.approx(150, abs=0.1)


def test_a_trace_is_measured_on_its_own_samples_in_whole_bpm():
    bpm = np.tile(np.repeat([140.75, 150.25], 15), 40)
    indices = analyze(Recording.from_samples(bpm, 4, kind="ctg")).indices
    assert indices["DAWES_REDMAN_STV"] == pytest.approx(60_000 / 140 - 60_000 / 150)


def test_rates_above_200_bpm_give_no_value():
    assert stv_ms(following(lambda t: 210, 120)) is None


@pytest.mark.parametrize(
    ("length_s", "bpm", "accelerations", "decelerations"),
    [
        (30, 18, 1, 0),
        (30, 8, 0, 0),
        (8, 25, 0, 0),
        (90, -16, 0, 1),
        (45, -16, 0, 0),
        (45, -30, 0, 1),
        (20, -40, 0, 0),
    ],
)
def test_episodes_must_be_long_and_large_enough(length_s, bpm, accelerations, decelerations):
    found = dawes_redman(following(lambda t: 140 + bump(t, 600, length_s, bpm) + ripple(t), 1200))
    assert (len(found.accelerations), len(found.decelerations)) == (accelerations, decelerations)
    for episode in found.accelerations + found.decelerations:
        assert episode == pytest.approx((600, 600 + length_s), abs=8)


def test_a_deceleration_spares_the_baseline_and_takes_its_minutes_out():
    found = dawes_redman(following(lambda t: 140 + bump(t, 610, 90, -60) + ripple(t), 1200))
    assert np.nanmax(np.abs(found.baseline_bpm - 140)) < 3
    assert set(range(20)) - set(found.stv_by_minute_ms) == {0, 10, 11, 19}


def test_loss_at_the_bottom_does_not_hide_a_deceleration():
    beats = following(lambda t: 140 + bump(t, 600, 60, -40), 1200)
    assert len(dawes_redman(without(beats, 626, 634)).decelerations) == 1


def test_two_dips_far_apart_are_not_joined_across_a_loss():
    beats = following(lambda t: 140 + bump(t, 600, 40, -30) + bump(t, 700, 40, -30), 1200)
    assert dawes_redman(without(beats, 620, 720)).decelerations == ()


def test_epochs_far_from_the_baseline_are_dropped():
    beats = by_epoch([FAST] * 39 + [[3750 / 7] * 7] + [FAST] * 40)
    assert dawes_redman(beats).stv_by_minute_ms[2] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("odd_minute", [[SLOW, FAST] * 8, [FAST] * 16], ids=["wild", "held"])
def test_an_odd_minute_is_left_out_and_so_are_the_first_and_the_last(odd_minute):
    quiet = [FAST] * 7 + [SLOW] + [FAST] * 8
    beats = by_epoch(quiet * 5 + odd_minute + quiet * 5)[1:]
    assert set(range(11)) - set(dawes_redman(beats).stv_by_minute_ms) == {0, 5, 10}


def test_the_baseline_follows_a_drift_over_hours():
    found = dawes_redman(following(lambda t: 125 + 40 * t / 21_600 + 2 * np.sin(t / 5), 21_600))
    assert np.nanmax(np.abs(found.baseline_bpm - (125 + 40 * found.time_s / 21_600))) < 2
    assert found.accelerations == found.decelerations == ()
