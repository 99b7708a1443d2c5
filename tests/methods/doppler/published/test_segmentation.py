"""From measurements to one interval a beat: by segments, or by way of a monitor's trace."""

import numpy as np
import pytest

from fetalbeat.core.beats import Beats, intervals_at_ms, neighbours
from fetalbeat.methods.doppler.published.envelope import Envelope
from fetalbeat.methods.doppler.published.intervals import Interval, Period, end_to_end
from fetalbeat.methods.doppler.published.kupka_d2 import starting_point_s
from fetalbeat.methods.doppler.published.monitor_trace import Trace, as_trace, correct_duplicates
from fetalbeat.methods.doppler.published.segmentation import MATCHING_2020, SegmentMatching, segment

TRUTH = Beats.from_intervals(np.random.default_rng(0).uniform(430, 470, 130))
NO_MATCHING = SegmentMatching(segments=0)


def measurements(start_s=0.0, rejected=lambda time_s: False):
    """The true interval in progress, every 25 ms."""
    times_s = np.arange(start_s, 58, 0.025)
    return [
        Period(time_s, length_ms, 0.7, accepted=not rejected(time_s))
        for time_s, length_ms in zip(times_s, intervals_at_ms(TRUTH, times_s), strict=True)
    ]


def last_phase_error_s(beats):
    return np.abs(TRUTH.time_s - beats.time_s[-1]).min()


@pytest.mark.parametrize("matching", [SegmentMatching(), MATCHING_2020, NO_MATCHING])
def test_each_beat_gives_one_interval_despite_stray_measurements(matching):
    periods = measurements()
    periods[5::9] = [period._replace(length_ms=900) for period in periods[5::9]]
    beats = segment(periods, matching)
    assert beats.interval_ms[:125].tolist() == TRUTH.interval_ms[:125].tolist()
    assert set(beats.quality) == {0.7}


@pytest.mark.parametrize("matching", [SegmentMatching(), MATCHING_2020])
@pytest.mark.parametrize("start_s", [0.15, 0.33])
def test_matching_pulls_the_segments_into_phase_with_the_beats(matching, start_s):
    assert last_phase_error_s(segment(measurements(start_s), NO_MATCHING)) > 0.1
    assert last_phase_error_s(segment(measurements(start_s), matching)) < 0.025


def test_the_starting_point_sets_the_phase_without_losing_the_opening():
    beats = segment(measurements(), NO_MATCHING, phase_s=2.0)
    assert beats.time_s[0] == pytest.approx(2.0 - 4 * TRUTH.interval_ms[0] / 1000)


def test_rejected_measurements_leave_one_hole_and_a_new_start():
    heard = []
    periods = measurements(rejected=lambda time_s: 20 < time_s < 30)
    beats = segment(periods, SegmentMatching(), on_interval=heard.append)
    assert not np.any((beats.time_s > 20) & (beats.time_s < 30))
    assert np.count_nonzero(~neighbours(beats)) == 1
    assert heard[:-1].count(None) >= 1
    assert beats.time_s[-1] > 57


def test_a_short_loss_keeps_the_last_interval_and_the_phase():
    heard = []
    periods = measurements(rejected=lambda time_s: 20 < time_s < 21.5)
    beats = segment(periods, SegmentMatching(), on_interval=heard.append)
    assert np.count_nonzero(~neighbours(beats)) == 1
    assert None not in heard[:-1]
    assert last_phase_error_s(beats[beats.time_s < 22.5]) < 0.05


def test_the_starting_point_is_the_last_quiet_moment_before_the_loudest():
    samples = np.full(4000, 100, np.int16)
    samples[500:700], samples[2000:2200], samples[3500:] = 5000, 9000, 30_000
    # 4/9 of a 100 ms window on the burst gives 2/3 of its RMS.
    expected_s = 2.0 + (4 / 9 - 1 / 2) * 0.1
    assert starting_point_s(Envelope([samples], 1000), 100) == pytest.approx(expected_s, abs=0.002)


def test_a_trace_holds_medians_to_a_quarter_beat_a_minute_and_marks_loss():
    periods = [
        Period(0.2, 450, 0.3, accepted=True),
        Period(0.25, 900, 0.5, accepted=True),
        Period(0.3, 451, 0.9, accepted=True),
        Period(0.5, 300, 0.05, accepted=False),
        Period(0.75, 500, 0.6, accepted=True),
    ]
    trace = as_trace(periods)
    assert 60_000 / trace.interval_ms == pytest.approx([np.nan, 133, np.nan, 120], nan_ok=True)
    assert trace.height == pytest.approx([np.nan, 0.5, np.nan, 0.6], nan_ok=True)


@pytest.mark.parametrize("wobble_ms", [0, 1])
def test_a_trace_gives_one_row_a_beat_even_if_its_duplicates_differ(wobble_ms):
    trace_ms = intervals_at_ms(TRUTH, np.arange(0, 58, 0.25))
    trace_ms[::2] += wobble_ms
    beats = correct_duplicates(Trace(trace_ms, np.full(len(trace_ms), 0.5)))
    assert len(beats) == pytest.approx(np.count_nonzero(TRUTH.time_s < 58), abs=1)
    assert neighbours(beats).all()


def test_rough_starts_are_joined_a_missed_beat_is_a_hole_and_an_extra_one_goes():
    rough = [Interval(start_s, 500, 1) for start_s in (0, 0.6, 0.7, 0.9, 2.1)]
    assert [interval.start_s for interval in end_to_end(rough)] == [0, 0.5, 1.0, 2.1]
