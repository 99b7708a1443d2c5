from dataclasses import replace

import numpy as np
import pytest

from fetalbeat import Beats, Recording, analyze
from fetalbeat.measures.premature import irregular_rows, premature_beats
from fetalbeat.measures.tachyarrhythmia import tachyarrhythmias

NORMAL = [430] * 6


def amid_normal(intervals_ms):
    return Beats.from_intervals([*NORMAL, *intervals_ms, *NORMAL])


@pytest.mark.parametrize("pause_ms", [430, 480, 560])
def test_a_premature_beat_is_an_event_over_its_short_interval(pause_ms):
    beats = amid_normal([300, pause_ms])
    (event,) = premature_beats(beats)
    assert (event.event, event.note) == ("premature", "")
    assert (event.start_s, event.stop_s, event.size) == pytest.approx((2.58, 2.88, 130))
    assert np.flatnonzero(irregular_rows(beats)).tolist() == [6, 7]


@pytest.mark.parametrize(
    ("cycle_ms", "note"), [([300, 560], "bigeminy"), ([300, 560, 430], "trigeminy")]
)
@pytest.mark.parametrize("lead_in", [NORMAL, [560]])
def test_a_pattern_is_counted_and_named(cycle_ms, note, lead_in):
    events = premature_beats(Beats.from_intervals([*lead_in, *cycle_ms * 20]))
    assert [event.note for event in events] == [note] * 20
    assert [event.size for event in events] == pytest.approx([130] * 20)


def test_bigeminy_is_followed_while_the_rate_drifts():
    cycles_ms = np.linspace(1, 1.5, 60)[:, np.newaxis] * [300, 560]
    assert len(premature_beats(Beats.from_intervals([*NORMAL, *cycles_ms.ravel()]))) == 60


@pytest.mark.parametrize(("intervals_ms", "count"), [([290, 280, 600], 2), ([210, 220], 1)])
def test_a_couplet_is_two_beats_and_an_interpolated_beat_is_one(intervals_ms, count):
    beats = amid_normal(intervals_ms)
    assert len(premature_beats(beats)) == count
    assert irregular_rows(beats).sum() == len(intervals_ms)


@pytest.mark.parametrize(
    "intervals_ms",
    [
        [385],
        [860],
        [860, 430] * 5,
        [230] * 20,
        [430, 600, 800, 900, 700, 500],
        [860, 430, 430, 860],
    ],
)
def test_variability_dropped_beats_and_other_rates_are_not_premature(intervals_ms):
    assert premature_beats(amid_normal(intervals_ms)) == []


def test_a_false_beat_does_not_hide_the_bigeminy_after_it_nor_is_a_long_block_bigeminy():
    bigeminy_ms = [300, 600] * 30
    beats = Beats.from_intervals([*bigeminy_ms, 300, 300, 300, *bigeminy_ms])
    assert len(premature_beats(beats)) > 50
    assert premature_beats(amid_normal([860, 430] * 30)) == []


def test_invalid_rows_are_evidence_unless_an_end_was_not_seen():
    beats = amid_normal([300, 560])
    normal = ~irregular_rows(beats)
    assert len(premature_beats(replace(beats, valid=normal))) == 1
    assert premature_beats(replace(beats, valid=normal, quality=normal * 1.0)) == []


def premature_on_trace(beats, method):
    """Show each interval for as long as it lasts, at 4 Hz, and analyse that."""
    times_s = np.arange(0.1, beats.time_s[-1], 0.25)
    bpm = beats.fhr_bpm[np.searchsorted(beats.time_s, times_s) - 1]
    analysis = analyze(Recording.from_samples(bpm, 4, kind="ctg"), method=method)
    events = [event for event in analysis.events if event.event == "premature"]
    assert (analysis.irregular_pct > 0) == bool(events)
    return events


@pytest.mark.parametrize("method", ["phase", "kupka"])
@pytest.mark.parametrize(
    "intervals_ms",
    [[330, 430], [500, 600, 700, 740, 620, 800, 680, 650, 560, 480], [330, 560, 520, 480]],
    ids=["spike", "ragged deceleration", "leap"],
)
def test_a_short_reading_of_a_monitor_is_no_premature_beat(intervals_ms, method):
    beats = amid_normal(intervals_ms)
    assert len(premature_beats(beats)) == 1
    assert premature_on_trace(beats, method) == []


@pytest.mark.parametrize(
    ("intervals_ms", "notes"),
    [
        ([300, 560], [""]),
        ([300, 480], [""]),
        ([290, 280, 700], ["", ""]),
        ([300, 560] * 9, ["bigeminy"] * 9),
        ([300, 560, 430] * 9, ["trigeminy"] * 9),
    ],
)
def test_a_trace_can_show_premature_beats_with_their_pauses(intervals_ms, notes):
    assert [event.note for event in premature_on_trace(amid_normal(intervals_ms), "phase")] == notes


@pytest.mark.parametrize("count", range(4))
def test_too_few_beats_have_no_events(count):
    beats = Beats.from_times(0.2 * np.arange(count))
    assert premature_beats(beats) == tachyarrhythmias(beats) == []
    assert not irregular_rows(beats).any()


def test_an_abrupt_fast_run_is_a_tachyarrhythmia():
    (event,) = tachyarrhythmias(amid_normal([220] * 50))
    assert (event.start_s, event.stop_s, event.size) == pytest.approx((2.58, 13.58, 60_000 / 220))


def test_a_fast_run_that_fills_the_recording_is_one_too():
    assert len(tachyarrhythmias(Beats.from_intervals([230] * 100))) == 1


def test_a_rate_that_climbs_over_200_bpm_gradually_is_not():
    climb_ms = np.linspace(400, 280, 100)
    assert tachyarrhythmias(Beats.from_intervals([*climb_ms, *climb_ms[::-1]])) == []


@pytest.mark.parametrize("interval_ms", [205, 1450])
def test_a_list_may_leave_the_usual_range_only_in_a_steady_run(interval_ms):
    assert amid_normal([interval_ms] * 5).valid.all()
    assert (~amid_normal([interval_ms] * 2).valid).sum() == 2
    assert (~amid_normal([2000] * 9).valid).sum() == 9
