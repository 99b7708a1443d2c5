"""--start and --stop."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fetalbeat import Beats, InputError, Recording, analyze, save
from fetalbeat.core.recording import Gap, Mark, Trend
from fetalbeat.core.stretch import cut, delayed
from fetalbeat.synth import simulate
from tests.batch.studies import table, write_beats
from tests.measures.rhythms import bump

TIMES_S = np.arange(0, 3600, 0.25)
RATES_BPM = np.where(TIMES_S < 1800, 150, 130) + 2 * np.sin(TIMES_S / 3)
RATES_BPM += bump(TIMES_S, 600, 80, -40) + bump(TIMES_S, 2700, 80, -40)
TRACE = replace(
    Recording.from_samples(np.round(4 * RATES_BPM) / 4, 4, kind="ctg"),
    marks=(Mark(100, "early"), Mark(3000, "late")),
    maternal_bpm=Trend(np.where(TIMES_S < 1800, 70.0, 90.0), 4),
)


def starts_s(analysis, name):
    return [event.start_s for event in analysis.events if event.event == name]


def test_every_figure_is_of_the_stretch_and_every_time_on_the_inputs_clock():
    last = analyze(TRACE, start_s=-1800)
    assert (last.span_s, last.duration_s) == ((1800, 3600), 1800)
    assert 1800 <= last.beats.time_s[0] < 1802
    assert (last.median_bpm, last.baseline_bpm) == pytest.approx((130, 130), abs=1)
    assert (last.maternal_bpm, last.loss_pct) == pytest.approx((90, 0), abs=0.2)
    assert starts_s(last, "mark") == [3000]
    assert starts_s(last, "deceleration") == pytest.approx([2700], abs=15)

    first = analyze(TRACE, stop_s=-1800)
    assert (first.span_s, first.maternal_bpm, starts_s(first, "mark")) == ((0, 1800), 70, [100])


def test_a_stretch_has_the_indices_of_a_file_cut_there():
    alone = analyze(Recording.from_samples(TRACE.samples(1830, 3030), 4, kind="ctg"))
    found = analyze(TRACE, start_s=1830, stop_s=3030)
    assert found.indices == pytest.approx(alone.indices, rel=0.05)


def test_the_beats_of_a_stretch_of_sound_lie_where_they_do_in_the_whole():
    recording, _ = simulate("clean", 30)
    whole, part = analyze(recording).beats, analyze(recording, start_s=10, stop_s=22).beats
    assert 10 <= part.time_s[0] < part.time_s[-1] < 22
    same = np.abs(part.time_s[:, np.newaxis] - whole.time_s).argmin(axis=1)
    assert part.valid.sum() > 20
    assert part.interval_ms == pytest.approx(whole.interval_ms[same], abs=2)


def test_a_list_keeps_the_intervals_that_lie_wholly_inside():
    beats = Beats.from_times(np.arange(10, 20.1, 0.5))
    assert analyze(beats, start_s=12, stop_s=13.7).beats.time_s.tolist() == [12, 12.5, 13]
    assert analyze(beats, start_s=-1).beats.time_s.tolist() == [19, 19.5]
    assert analyze(beats, stop_s=5).median_bpm is None


def test_cutting_and_moving_a_recording_moves_all_that_has_a_time():
    recording = replace(TRACE, gaps=(Gap(50, 60), Gap(2990, 3020)))
    part = cut(recording, 2995, 3005)
    assert (part.duration_s, part.gaps, part.marks) == (10, ((0, 10),), ((5, "late"),))
    back = delayed(part, 2995)
    assert (back.gaps, back.marks) == (((2995, 3005),), ((3000, "late"),))
    expected = np.where(TIMES_S[:, np.newaxis] < 2995, np.nan, recording.samples())[: 4 * 3005]
    np.testing.assert_array_equal(back.samples(), expected)


def test_asking_for_more_than_there_is_gives_all_of_it_and_a_warning():
    found = analyze(TRACE, start_s=-7200)
    assert found.span_s == (0, 3600)
    assert any("only 3600 s of the 7200 s" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start_s": 4000}, "runs from 0 to 3600 s"),
        ({"start_s": 20, "stop_s": 10}, "nothing lies between"),
        ({"stop_s": 0}, "nothing lies between"),
        ({"start_s": -1}, "too short"),
        ({"start_s": float("nan")}, "numbers of seconds"),
        ({"stop_s": "end"}, "numbers of seconds"),
    ],
)
def test_an_impossible_stretch_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        analyze(TRACE, **options)


def test_the_report_shows_the_stretch_alone(tmp_path):
    _, report, _ = save(analyze(TRACE, start_s=-600), tmp_path)
    text = report.read_text(encoding="utf-8")
    assert "from 50:00" in text
    assert text.count('class="strip"') == 1
    assert "early" not in text


def test_both_commands_take_the_options_and_a_batch_is_redone_when_they_change(cli):
    write_beats("a.txt", seconds=200)
    assert "from 140" in cli("analyze", "a.txt", "--start", -60, "--no-report").out
    summary = json.loads(Path("a-results/summary.json").read_text())
    assert (summary["start_s"], summary["duration_s"]) == pytest.approx((140, 60), abs=1)
    for stop_s in (100, 150):
        options = ("--out", "out", "--no-report", "--start", 20, "--stop", stop_s)
        assert cli("batch", "a.txt", *options).status == 0
        assert float(table("out")["a.txt"]["duration_s"]) == pytest.approx(stop_s - 20, abs=1)
