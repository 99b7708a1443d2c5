"""The default method on modelled echoes of ordinary rhythms."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.accuracy.doppler import AWAY_S, files_of, modelled
from benchmarks.scores import doppler_score
from fetalbeat import analyze
from fetalbeat.core.beats import valid_time_s
from fetalbeat.synth import SCENES, simulate
from tests.methods.doppler.sounds import beats_in

# The most error in ms, loss in % and STV error in %.
LIMITS = {
    "clean": (0.8, 0.4, 10),
    "labour": (1.0, 0.4, 10),
    "handheld": (1.2, 1, 15),
    "tachycardia": (1.1, 1.5, 15),
    "decelerations": (1.3, 1, 15),
    "maternal": (1.6, 3, 20),
    "walls": (1.7, 3, 20),
    "weak": (1.8, 3, 20),
    "ectopics": (1.0, 5, 100),
    "dropout": (1.2, 22, 20),
}


def assert_within(limits, scores):
    assert np.all(np.abs(np.mean(scores, axis=0)) <= limits)


def score(recording, truth):
    return doppler_score(analyze(recording).beats, truth, recording.duration_s)


@pytest.mark.parametrize("case", LIMITS)
def test_is_exact_on_the_recordings_of_another_model(data, case):
    files = files_of(data / "doppler-model", case)
    assert files
    assert_within(LIMITS[case], [score(*modelled(file)) for file in files])


@pytest.mark.parametrize("case", LIMITS)
def test_is_exact_on_the_simulator(case):
    assert_within(LIMITS[case], [score(*simulate(case, 300, seed=1))])


@pytest.mark.parametrize("seed", [314, 321, 339])
def test_a_steep_deceleration_is_followed_to_its_nadir(seed):
    assert_within(LIMITS["decelerations"], [score(*simulate("decelerations", 300, seed))])


def assert_silent_while_away(recording):
    analysis = analyze(recording)
    assert sum(valid_time_s(analysis.beats, *span_s) for span_s in AWAY_S) <= 1


def test_reports_nothing_while_the_heart_is_away_in_the_other_model(data):
    assert_silent_while_away(modelled(data / "doppler-model" / "dropout.flac")[0])


@pytest.mark.parametrize("maternal_db", [-14, 0])
def test_does_not_report_the_mother_while_the_heart_is_away(maternal_db):
    assert_silent_while_away(simulate(replace(SCENES["dropout"], maternal_db=maternal_db), 230)[0])


@pytest.mark.parametrize("bpm", [40, 50, 60, 80, 110, 170, 210, 240, 270, 300])
@pytest.mark.parametrize("scene", ["clean", "labour"])
def test_measures_every_rate_from_40_to_300_bpm(scene, bpm):
    recording, truth = simulate(replace(SCENES[scene], bpm=bpm), 30, seed=bpm)
    error_ms, loss_pct, _ = score(recording, truth)
    assert error_ms < 2
    assert loss_pct < 15  # one masked beat at 50 bpm costs 12 % of the 20 s that are scored


def test_a_premature_beat_has_its_rows_but_they_are_invalid():
    intervals_s = np.full(60, 0.45)
    intervals_s[30:32] = 0.32, 0.58
    recording, _ = simulate("clean", 27, beats_s=0.3 + np.cumsum(intervals_s))
    beats = analyze(recording).beats
    assert beats.interval_ms[~beats.valid] == pytest.approx([320, 580], abs=15)


def test_quality_says_how_exact_the_intervals_are():
    clean, weak = (analyze(simulate(scene, 30)[0]).beats for scene in ("clean", "walls"))
    assert np.median(clean.quality) > 0.9 > np.median(weak.quality)


def test_smoothing_can_be_turned_off_and_then_adds_noise():
    recording, truth = simulate("walls", 60)
    raw = analyze(recording, parameters={"smooth": False}).beats
    assert doppler_score(raw, truth).error_ms > 1.1 * score(recording, truth).error_ms


@pytest.mark.parametrize("swing_ms", [3, 10, 20])
def test_long_and_short_intervals_by_turns_are_not_taken_for_half_the_rate(swing_ms):
    intervals_s = np.tile([430 - swing_ms, 430 + swing_ms], 40) / 1000
    error_ms, loss_pct, _ = score(*simulate("clean", 30, beats_s=np.cumsum(intervals_s)))
    assert error_ms < 1.5
    assert loss_pct < 5


@pytest.mark.parametrize(("before_s", "after_s"), [(0.43, 0.86), (0.54, 0.27), (0.43, 0.7)])
def test_a_sudden_change_of_rate_is_found_again_and_leaves_no_wrong_interval(before_s, after_s):
    intervals_s = np.repeat([before_s, after_s], [round(25 / before_s), round(50 / after_s)])
    beats = analyze(simulate("clean", 70, beats_s=np.cumsum(intervals_s))[0]).beats
    later = beats[beats.valid & (beats.time_s > 27)]
    assert later.interval_ms == pytest.approx(1000 * after_s, abs=15)
    assert valid_time_s(later, 27, 70) > 10


@pytest.mark.parametrize("start_s", [23.2, 27.3, 90.2])
@pytest.mark.parametrize("speed", [0.9, 1])
def test_a_fast_heart_whose_valves_are_half_a_period_apart_is_no_tremolo(data, speed, start_s):
    recording, _ = modelled(data / "doppler-model" / "tachycardia.flac")
    beats = beats_in(recording.samples(start_s, start_s + 15), speed * recording.rate_hz)
    assert beats.median_bpm == pytest.approx(speed * 200, rel=0.1)
    assert valid_time_s(beats, 0, 15) > 7.5
