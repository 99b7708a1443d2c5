"""No method may make up a rate."""

from dataclasses import replace

import numpy as np
import pytest

from fetalbeat import Recording, analyze, read
from fetalbeat.methods.doppler.catalogue import METHODS
from fetalbeat.synth import SCENES, Stay, simulate
from tests.methods.doppler.sounds import RATE_HZ, babble, beats_in, bursts, times_s

every_method = pytest.mark.parametrize("method", [method.name for method in METHODS])

TIME_S = times_s(10)
HISS = np.random.default_rng(0).normal(size=len(TIME_S))
SOUNDS = {
    "silence": 0 * TIME_S,
    "offset": 0 * TIME_S + 0.3,
    "nothing recorded": TIME_S * np.nan,
    "hiss": HISS,
    "tone": np.sin(2 * np.pi * 440 * TIME_S),
    "tone whose ripple aliases to 2 Hz": np.sin(2 * np.pi * 251 * TIME_S),
    "two tones": np.sin(2 * np.pi * 440 * TIME_S) + np.sin(2 * np.pi * 449 * TIME_S),
    "hum": sum(np.sin(2 * np.pi * 50 * n * TIME_S) / n for n in range(1, 12)),
    "tremolo": (1 + np.sin(2 * np.pi * 6 * TIME_S)) * HISS,
}


@pytest.mark.parametrize("method", ["tracked", "jezewski"])
@pytest.mark.parametrize("sound", SOUNDS)
def test_a_sound_that_is_no_heart_is_a_result_without_a_rate(sound, method):
    analysis = analyze(Recording.from_samples(SOUNDS[sound], RATE_HZ), method=method)
    assert analysis.median_bpm is None
    assert analysis.loss_pct == 100
    assert any("No heartbeat" in warning for warning in analysis.warnings)


@every_method
def test_no_method_finds_a_heart_in_hiss_or_babble(method):
    assert beats_in(HISS, method=method).median_bpm is None
    assert beats_in(babble(10, seed=0), 8000, method=method).median_bpm is None


@pytest.mark.parametrize("seed", range(1, 5))
def test_long_babble_never_passes_for_a_heart(seed):
    assert not beats_in(babble(40, seed), 8000).valid.any()


@pytest.mark.parametrize("seed", [5, 8, 10])
def test_babble_that_passes_for_a_heart_in_one_methods_band_is_still_none(seed):
    assert beats_in(babble(15, seed), 8000, method="kupka-d2").median_bpm is None


@pytest.mark.parametrize("seed", range(4))
def test_babble_that_is_played_in_a_loop_is_no_heart(seed):
    assert beats_in(np.tile(babble(3, seed), 6), 8000).median_bpm is None


@every_method
@pytest.mark.parametrize("name", ["Silent.wav", "Talking.wav"])
@pytest.mark.parametrize("loops", [1, 4])
def test_no_method_finds_a_heart_in_recorded_silence_or_speech(data, name, loops, method):
    clip = read(data / "doppler-real" / name)
    samples = np.tile(clip.samples()[:, 0], loops)
    assert beats_in(samples, clip.rate_hz, method=method).median_bpm is None


@every_method
def test_no_method_reports_beats_while_the_heart_is_away_or_samples_are_missing(method):
    scene = replace(SCENES["clean"], stays=(Stay(1, 12), Stay(None, 12), Stay(1)))
    samples = simulate(scene, 40)[0].samples()
    samples[32 * RATE_HZ] = np.nan
    beats = beats_in(samples, method=method)
    starts_s, stops_s = beats.time_s, beats.time_s + beats.interval_ms / 1000
    assert not beats.valid[(stops_s > 13.5) & (starts_s < 22.5)].any()
    assert not ((starts_s < 31.99) & (stops_s > 32.01)).any()
    assert beats.valid[starts_s < 12].any()
    assert beats.valid[starts_s > 24].any()


@pytest.mark.parametrize("method", ["kupka-d2", "classic"])
def test_a_published_method_reports_nothing_from_a_band_in_which_the_heart_is_not_heard(method):
    recording, _ = simulate("walls", 40, seed=5)
    analysis = analyze(recording, method=method)
    assert analysis.median_bpm is None
    assert any("only within band_hz" in warning for warning in analysis.warnings)
    assert analyze(recording, method=method, parameters={"band_hz": (100, 300)}).loss_pct < 20


def test_a_published_method_that_follows_the_mother_gets_a_warning():
    recording, _ = simulate(replace(SCENES["maternal"], maternal_db=8), 30)
    assert any("followed the mother" in w for w in analyze(recording, method="classic").warnings)


def test_the_mother_alone_is_reported_with_a_warning():
    samples = simulate(replace(SCENES["clean"], stays=(Stay(None),), maternal_db=0), 20)[
        0
    ].samples()
    analysis = analyze(Recording.from_samples(samples, RATE_HZ))
    assert analysis.median_bpm == pytest.approx(85, abs=8)
    assert any("mother" in warning for warning in analysis.warnings)


def test_the_mothers_beats_are_taken_back_once_a_fetus_turns_up_beside_her():
    scene = replace(SCENES["maternal"], stays=(Stay(None, 15), Stay(1)))
    analysis = analyze(simulate(scene, 60)[0])
    assert analysis.beats.fhr_bpm[analysis.beats.valid].min() > 110
    assert any("taken for the mother's" in warning for warning in analysis.warnings)


@pytest.mark.parametrize("seed", range(6))
def test_like_knocks_at_random_times_are_no_heart(seed):
    knocks_s = np.cumsum(np.random.default_rng(seed).uniform(0.2, 0.9, 60))
    assert not beats_in(bursts(knocks_s, 30, seed=seed)).valid.any()
