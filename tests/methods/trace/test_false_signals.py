from dataclasses import replace

import numpy as np
import pytest

from fetalbeat.core.recording import Recording, Trend
from fetalbeat.measures.perceptron import load
from fetalbeat.measures.series import smoothed
from fetalbeat.methods.trace.false_signals import judgement
from fetalbeat.pipeline import analyze

TIMES_S = np.arange(0, 1800, 0.25)
MIDDLE = (TIMES_S >= 800) & (TIMES_S < 920)


def heart_bpm(level_bpm, seed=0, variability_bpm=3):
    """A rate that varies slowly and from beat to beat, held for each beat as a monitor holds it."""
    random = np.random.default_rng(seed)
    slow = smoothed(random.normal(size=len(TIMES_S)), 31)
    bpm = level_bpm + variability_bpm * (slow / slow.std() + random.normal(0, 0.2, len(slow)))
    beats = np.floor(np.cumsum(bpm) / 240)
    return np.round(4 * bpm[np.searchsorted(beats, beats)]) / 4


def analysed(bpm, maternal_bpm=None, rate_hz=4, **options):
    every = round(4 / rate_hz)
    recording = Recording.from_samples(bpm[::every], rate_hz, kind="ctg")
    if maternal_bpm is not None:
        recording = replace(recording, maternal_bpm=Trend(smoothed(maternal_bpm, 21), 4))
    return analyze(recording, **options)


def false_signals(analysis):
    return [event for event in analysis.events if event.event == "false-signal"]


def fall(start_s, slope_s, bottom_s, bpm):
    corners_s = start_s + np.cumsum([0, slope_s, bottom_s, slope_s])
    return np.interp(TIMES_S, corners_s, [140, bpm, bpm, 140])


MOTHER = heart_bpm(88, seed=1)
WITH_MOTHER = np.where(MIDDLE, MOTHER, heart_bpm(140))


@pytest.mark.parametrize("rate_hz", [2, 4])
@pytest.mark.parametrize(
    ("bpm", "maternal_bpm", "note"),
    [
        (WITH_MOTHER, MOTHER, "maternal"),
        (heart_bpm(150) / (1 + MIDDLE), None, "halved"),
        (heart_bpm(100) * (1 + MIDDLE), None, "doubled"),
    ],
    ids=["mother", "halved", "doubled"],
)
def test_a_false_stretch_is_an_event_with_invalid_rows(bpm, maternal_bpm, note, rate_hz):
    analysis = analysed(bpm, maternal_bpm, rate_hz)
    (event,) = [each for each in analysis.events if each.event != "bradycardia"]
    assert (event.event, event.note) == ("false-signal", note)
    assert (event.start_s, event.stop_s) == pytest.approx((800, 920), abs=2)
    assert analysis.beats.time_s[~analysis.beats.valid][[0, -1]] == pytest.approx([800, 920], abs=3)
    assert any("keep_false_signals" in warning for warning in analysis.warnings)


@pytest.mark.parametrize(
    "options",
    [{"parameters": {"keep_false_signals": "true"}}, {"method": "kupka"}, {"method": "simple"}],
)
def test_everything_can_be_kept(options):
    analysis = analysed(WITH_MOTHER, MOTHER, **options)
    assert analysis.beats.valid.all()
    assert false_signals(analysis) == []


def test_the_mother_from_start_to_end_has_no_valid_interval_if_her_channel_tells():
    assert analysed(MOTHER, MOTHER).median_bpm is None
    unsure = analysed(MOTHER)
    assert unsure.beats.valid.all()
    assert any("mother's heart" in warning for warning in unsure.warnings)


@pytest.mark.parametrize("maternal_bpm", [None, MOTHER], ids=["alone", "with her channel"])
@pytest.mark.parametrize("variability_bpm", [0, 1, 3])
@pytest.mark.parametrize(
    "level_bpm",
    [
        fall(800, 10, 30, 70),
        fall(800, 30, 300, 65),
        fall(600, 40, 900, 72),
        fall(1500, 30, 900, 60),
        55,
        np.where(MIDDLE, 240, 140),
        250,
    ],
    ids=["variable", "prolonged", "bradycardia", "terminal", "block", "SVT", "flutter"],
)
def test_a_grave_true_rate_is_kept(level_bpm, variability_bpm, maternal_bpm):
    bpm = heart_bpm(level_bpm, variability_bpm=variability_bpm)
    assert false_signals(analysed(bpm, maternal_bpm)) == []


def test_an_abrupt_steady_run_at_twice_the_rate_is_a_tachyarrhythmia():
    bpm = np.where(MIDDLE, heart_bpm(280, variability_bpm=1), heart_bpm(140))
    names = [event.event for event in analysed(bpm).events]
    assert "tachyarrhythmia" in names
    assert "false-signal" not in names


def test_a_beat_that_reaches_into_a_loss_is_judged_by_its_signal():
    bpm = np.where(TIMES_S % 41 < 25, MOTHER, 0)
    assert not analysed(bpm, MOTHER).beats.valid.any()


def test_a_premature_beat_of_the_mother_is_no_event():
    mother_bpm = heart_bpm(80, variability_bpm=0.5)
    mother_bpm[3440:3446] = [120, 120, 60, 60, 60, 60]
    bpm = np.where(MIDDLE, mother_bpm, heart_bpm(140))
    assert analysed(bpm, mother_bpm, parameters={"keep_false_signals": True}).irregular_pct > 0
    assert analysed(bpm, mother_bpm).irregular_pct == 0


def test_a_stretch_is_judged_with_the_signal_around_it():
    (event,) = false_signals(analysed(heart_bpm(150) / (1 + MIDDLE), start_s=820, stop_s=900))
    assert (event.start_s, event.stop_s) == (820, 900)


def test_the_parts_of_a_long_trace_meet_without_a_seam(monkeypatch):
    channels_bpm = np.tile(WITH_MOTHER, 3).reshape(-1, 4), np.tile(MOTHER[::4], 3)
    whole = judgement.log_odds_false(*channels_bpm, load(judgement.WEIGHTS_FILE))
    monkeypatch.setattr(judgement, "_PART_S", 2660)
    parts = judgement.log_odds_false(*channels_bpm, load(judgement.WEIGHTS_FILE))
    assert parts == pytest.approx(whole, abs=0.3)
