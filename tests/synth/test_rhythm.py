import numpy as np
import pytest

from fetalbeat.core.beats import Beats
from fetalbeat.measures.premature import premature_beats
from fetalbeat.measures.tachyarrhythmia import tachyarrhythmias
from fetalbeat.synth import SCENES, Scene, Simulation


def true_beats(scene, seconds=600, seed=0):
    return Beats.from_times(Simulation(scene, seed).beat_times_s(seconds))


@pytest.mark.parametrize("bpm", [50, 60, 140, 200, 240])
def test_any_baseline_is_kept_and_stays_measurable(bpm):
    beats = true_beats(Scene(bpm=bpm))
    assert beats.valid.all()
    assert beats.median_bpm == pytest.approx(bpm, rel=0.05)
    assert np.all(np.diff(beats.interval_ms) != 0)


def test_variability_is_that_of_a_healthy_fetus():
    beats = true_beats("clean", seconds=3600)
    assert 2 < np.abs(np.diff(beats.interval_ms)).mean() < 4
    assert 4 < beats.fhr_bpm.std() < 7


def test_without_variability_the_heart_is_a_metronome():
    assert true_beats(Scene(bpm=150, variability=0)).interval_ms == pytest.approx(400)


def test_decelerations_fall_below_90_bpm_and_recover():
    bpm = true_beats("decelerations").fhr_bpm
    falls = np.diff((bpm[(bpm < 100) | (bpm > 125)] < 100).astype(int))
    assert np.sum(falls == 1) >= 5
    assert np.sum(falls == -1) >= 5
    assert 50 <= bpm.min() < 90


def test_an_ectopic_beat_comes_early_and_leaves_the_others_on_time():
    sinus_s = true_beats("clean", seconds=3600).time_s[:8000]
    early_s = sinus_s - true_beats("ectopics", seconds=3600).time_s[:8000]
    assert np.mean(early_s != 0) == pytest.approx(SCENES["ectopics"].ectopic_share, rel=0.25)
    assert early_s[early_s != 0].min() > 0.06


def test_a_scene_without_a_heart_has_no_beats():
    assert len(true_beats("no-heart")) == 0


def test_bigeminy_and_svt_come_in_runs_between_normal_rhythm():
    notes = [event.note for event in premature_beats(true_beats("bigeminy"))]
    assert 200 < notes.count("bigeminy") == len(notes) < 500
    runs = tachyarrhythmias(true_beats("svt"))
    assert len(runs) >= 5
    assert all(235 <= run.size <= 286 and run.stop_s - run.start_s < 61 for run in runs)


def test_a_twin_has_its_own_rhythm_and_gate():
    twins, single = Simulation("twins"), Simulation("labour")
    assert Beats.from_times(twins.twin_times_s(600)).median_bpm == pytest.approx(155, rel=0.03)
    added = next(twins.gates(30_000)) - next(single.gates(30_000))
    assert added.std(axis=0).argmax() == SCENES["twins"].twin_gate
