"""What the default ECG methods may claim, on modelled scenes."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.scores import ecg_f1_pct, interval_errors_ms
from fetalbeat import Beats, Recording, analyze
from fetalbeat.core.beats import distances_s, valid_time_s
from tests.methods.ecg import model, scenes
from tests.methods.ecg.checks import assert_rhythm

SECONDS = 30


def run(samples, kind="abdominal-ecg", **options):
    return analyze(Recording.from_samples(samples, scenes.RATE_HZ, kind=kind), **options)


def warns(analysis, words):
    return any(words in warning for warning in analysis.warnings)


@pytest.mark.parametrize("rhythm", scenes.RHYTHMS)
def test_every_rhythm_is_followed_on_the_scalp(rhythm):
    scene = scenes.scalp(rhythm, 0, SECONDS)
    assert_rhythm(run(scene.samples, "direct-ecg").beats, Beats.from_times(scene.fetal_s))


@pytest.mark.parametrize("rhythm", scenes.RHYTHMS)
def test_every_rhythm_is_followed_on_the_abdomen_and_is_no_twin(rhythm):
    scene = scenes.abdomen(rhythm, 0, SECONDS)
    analysis = run(scene.samples)
    assert_rhythm(analysis.beats, Beats.from_times(scene.fetal_s))
    assert not warns(analysis, "twins")


def test_a_run_of_svt_is_an_event():
    scene = scenes.abdomen("runs of SVT", 0, 90)
    fast_s = scene.fetal_s[:-1][np.diff(scene.fetal_s) < 0.3]
    event = next(each for each in run(scene.samples).events if each.event == "tachyarrhythmia")
    assert event.start_s == pytest.approx(fast_s[0], abs=1)
    assert event.size > 230


def test_the_published_method_does_not_halve_svt():
    beats = run(scenes.abdomen("SVT throughout", 1, SECONDS).samples, method="matonia").beats
    assert np.all(beats.fhr_bpm[beats.valid] > 200)


@pytest.mark.parametrize("nth", [2, 8])
@pytest.mark.parametrize(("kind", "leads"), [("direct-ecg", 1), ("abdominal-ecg", 4)])
def test_premature_beats_of_another_shape_are_found(nth, kind, leads):
    scene = scenes.ventricular(0, nth, SECONDS, leads)
    assert_rhythm(run(scene.samples, kind).beats, Beats.from_times(scene.fetal_s))


@pytest.mark.parametrize(("seed", "nth"), [(1000, 2), (1005, 2), (1008, 3), (12017, 2)])
def test_broad_premature_beats_never_leave_a_valid_half_rate(seed, nth):
    scene = scenes.ventricular(seed, nth)
    beats, truth = run(scene.samples).beats, Beats.from_times(scene.fetal_s)
    assert ecg_f1_pct(beats, truth) > 97
    assert interval_errors_ms(beats, truth).max(initial=0) < 20


def test_ventricular_bigeminy_on_the_scalp_is_not_taken_for_an_adult():
    scene = scenes.ventricular(5008, 2, leads=1)
    assert ecg_f1_pct(run(scene.samples, "direct-ecg").beats, Beats.from_times(scene.fetal_s)) > 97


def test_bigeminy_whose_pause_is_twice_its_short_interval_has_no_valid_interval():
    analysis = run(scenes.abdomen("bigeminy", 1006).samples)
    assert analysis.irregular_pct > 75
    assert analysis.median_bpm is None


@pytest.mark.parametrize("seed", [7002, 7006])
def test_bigeminy_is_counted_from_its_start_with_no_false_beat_in_its_pauses(seed):
    scene = scenes.abdomen("bigeminy", seed)
    assert_rhythm(run(scene.samples).beats, Beats.from_times(scene.fetal_s))


def test_the_crests_of_a_tone_are_no_beats():
    tone = scenes.NO_FETUS["a tone"](np.random.default_rng(1001), 60, 1)
    assert run(tone, "direct-ecg").median_bpm is None


@pytest.mark.parametrize("seed", range(4))
def test_square_pulses_before_the_ecg_are_left_out(seed):
    scene, rng = scenes.scalp("normal", seed, 60), np.random.default_rng(seed)
    pulses = rng.uniform(0.5, 5) * scenes.square_pulses(rng, 35)
    scene.samples[: len(pulses), 0] = pulses + 0.01 * rng.standard_normal(len(pulses))
    analysis = run(scene.samples, "direct-ecg")
    assert valid_time_s(analysis.beats, 0, 35) == 0
    assert valid_time_s(analysis.beats, 35, 60) > 21
    assert warns(analysis, "square pulses")


def test_clipped_complexes_are_no_square_pulses():
    scene = scenes.scalp("normal", 0, SECONDS)
    analysis = run(scene.samples.clip(-0.45, 0.45), "direct-ecg")
    assert analysis.loss_pct < 5


def test_many_leads_show_a_fetus_that_few_do_not():
    scene = scenes.abdomen("normal", 0, 12, leads=24, fetal_size=(0.1, 0.1))
    samples = scene.samples + 0.12 * np.random.default_rng(0).standard_normal(scene.samples.shape)
    assert run(samples[:, :1]).median_bpm is None
    assert ecg_f1_pct(run(samples).beats, Beats.from_times(scene.fetal_s)) > 95


@pytest.mark.parametrize("name", ["noise", "an adult"])
def test_many_leads_make_up_no_fetus(name):
    assert run(scenes.NO_FETUS[name](np.random.default_rng(0), 10, 32)).median_bpm is None


@pytest.mark.parametrize("seed", [0, 4])
def test_a_fetus_at_twice_the_mothers_rate_is_not_halved(seed):
    scene = scenes.twice_the_mother(seed)
    analysis = run(scene.samples)
    assert analysis.loss_pct < 35
    assert interval_errors_ms(analysis.beats, Beats.from_times(scene.fetal_s)).max() < 20


@pytest.mark.parametrize("seed", range(3))
def test_a_mother_who_is_the_smaller_is_still_the_mother(seed):
    scene = scenes.abdomen("normal", seed, SECONDS, leads=1, fetal_size=(2, 4))
    beats = run(scene.samples).beats
    assert ecg_f1_pct(beats, Beats.from_times(scene.fetal_s)) > 97
    assert ecg_f1_pct(beats.maternal, Beats.from_times(scene.maternal_s)) > 90


def _two_alike_hearts():
    times_s = [model.beat_times(bpm, SECONDS) for bpm in (118, 131)]
    hearts = [model.ecg(times_s[i], model.FETAL_WAVES, SECONDS, 500, 3, 1 + i) for i in (0, 1)]
    return times_s, hearts, sum(hearts) + 0.02 * model.noise(SECONDS, 500, 3)


def test_two_hearts_that_cannot_be_told_apart_give_no_rate():
    analysis = run(_two_alike_hearts()[2])
    assert analysis.median_bpm is None
    assert warns(analysis, "could not be told")


@pytest.mark.parametrize("mother", [0, 1])
def test_a_chest_lead_says_which_heart_is_the_mothers(mother):
    times_s, hearts, abdomen = _two_alike_hearts()
    chest = hearts[mother][:, :1] + 0.02 * model.noise(SECONDS, 500, 1, seed=1)
    recording = Recording.from_samples(np.hstack([abdomen, chest]), 500, kind="abdominal-ecg")
    beats = analyze(replace(recording, chest_leads=("4",))).beats
    assert ecg_f1_pct(beats.maternal, Beats.from_times(times_s[mother])) > 97
    assert ecg_f1_pct(beats, Beats.from_times(times_s[1 - mother])) > 97


def test_a_lone_heart_like_a_fetuss_is_not_reported_as_the_mothers():
    analysis = run(scenes.scalp("normal", 0, SECONDS).samples)
    assert analysis.beats.maternal is None
    assert warns(analysis, "--kind direct-ecg")


@pytest.mark.parametrize(("seed", "leads"), [(0, 4), (0, 2), (5008, 4), (5011, 1), (7001, 4)])
def test_one_twin_is_followed_throughout_with_a_warning(seed, leads):
    scene, twin_s = scenes.twins(seed, leads=leads)
    analysis = run(scene.samples)
    times_s = analysis.beats.time_s[analysis.beats.valid]
    assert (
        max(np.mean(distances_s(times_s, one_s) < 0.02) for one_s in (scene.fetal_s, twin_s)) > 0.99
    )
    assert analysis.loss_pct < 10
    assert warns(analysis, "twins")


@pytest.mark.parametrize(("noise_size", "warned"), [(0.01, False), (0.06, True)])
def test_timing_noise_is_warned_of_when_it_inflates_stv(noise_size, warned):
    true_s = model.beat_times(140, 60)
    samples = model.abdomen(true_s, model.beat_times(80, 60), 60, leads=1, noise_size=noise_size)
    analysis = run(samples)
    ratio = analysis.indices["S_DAW"] / analyze(Beats.from_times(true_s)).indices["S_DAW"]
    assert (ratio > 1.1) == warned
    assert warns(analysis, "Timing noise") == warned
