"""What must not change the default method's result."""

import numpy as np
import pytest
import soxr

from fetalbeat import Recording, analyze
from fetalbeat.core.beats import intervals_at_ms, valid_time_s
from fetalbeat.synth import simulate
from tests.methods.doppler.sounds import RATE_HZ, beats_in, bursts, disagreement_ms, times_s

SECONDS = 40


@pytest.fixture(scope="module")
def samples():
    return simulate("labour", SECONDS, seed=3)[0].samples()[:, 0]


@pytest.fixture(scope="module")
def plain(samples):
    return beats_in(samples)


@pytest.mark.parametrize("gain", [1e-30, 1e-4, -1, 1e4, 1e30])
def test_gain_changes_nothing(samples, plain, gain):
    assert beats_in(gain * samples).interval_ms == pytest.approx(plain.interval_ms, abs=0.01)


@pytest.mark.parametrize("rate_hz", [4000, 8000, 11025, 44100, 96000])
def test_the_sample_rate_changes_next_to_nothing(samples, plain, rate_hz):
    assert disagreement_ms(beats_in(soxr.resample(samples, RATE_HZ, rate_hz), rate_hz), plain) < 0.3


def hum(mains_hz):
    return sum(np.sin(2 * np.pi * mains_hz * n * times_s(SECONDS)) / n**2 for n in (1, 2, 3, 5))


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda x: x + 1000 * x.std(), id="offset"),
        pytest.param(lambda x: np.clip(x, -x.std(), x.std()), id="clipped"),
        pytest.param(lambda x: x + 5 * x.std() * hum(50), id="50 Hz hum"),
        pytest.param(lambda x: x + 5 * x.std() * hum(60), id="60 Hz hum"),
        pytest.param(lambda x: x + 1000 * x.std() * (times_s(SECONDS) < 0.002), id="click"),
        pytest.param(lambda x: np.rint(2 * x / x.std()), id="a few bits"),
        pytest.param(lambda x: x * np.where(times_s(SECONDS) < 20, 1, 30), id="volume turned up"),
    ],
)
def test_a_spoilt_recording_gives_nearly_the_same_intervals(samples, plain, spoil):
    assert disagreement_ms(beats_in(spoil(samples)), plain) < 1


@pytest.mark.parametrize(
    ("weights", "chosen"), [((1, 1), "1"), ((1, -1), "1"), ((1, 0), "1"), ((0, 1), "2")]
)
def test_stereo_gives_the_beats_of_mono(samples, plain, weights, chosen):
    analysis = analyze(Recording.from_samples(np.outer(samples, weights), RATE_HZ))
    assert analysis.recording.channels == (chosen,)
    assert np.array_equal(analysis.beats.interval_ms, plain.interval_ms)


def test_the_channel_with_the_heart_is_taken_though_another_is_louder(samples, plain):
    noise = 10 * samples.std() * np.random.default_rng(0).normal(size=len(samples))
    assert np.array_equal(beats_in(np.c_[noise, samples]).interval_ms, plain.interval_ms)


@pytest.mark.parametrize(
    ("fill", "stop_s"), [(np.nan, 15.0001), (np.nan, 25), (np.inf, 25), (0, 25)]
)
def test_a_hole_is_loss_there_alone(samples, plain, fill, stop_s):
    time_s = times_s(SECONDS)
    beats = beats_in(np.where((time_s >= 15) & (time_s < stop_s), fill, samples))
    assert valid_time_s(beats, 15.2, stop_s - 0.2) <= 0
    assert np.isnan(intervals_at_ms(beats, np.array([15.0]))).all()
    assert valid_time_s(beats, 0, SECONDS) > valid_time_s(plain, 0, SECONDS) - (stop_s - 15) - 2
    middles_s = beats.time_s + beats.interval_ms / 2000
    assert np.nanmean(np.abs(beats.interval_ms - intervals_at_ms(plain, middles_s))) < 0.4


@pytest.mark.parametrize("bpm", [52, 75, 100, 140, 235])
@pytest.mark.parametrize("phase", [0.35, 0.45])
def test_two_like_bursts_in_a_beat_are_one_beat(bpm, phase):
    period_s = 60 / bpm
    parts = ((0, 0.02, 1, 350), (phase * period_s, 0.02, 0.8, 350))
    beats = beats_in(bursts(np.arange(0.2, 20, period_s), 20, parts=parts, seed=bpm))
    assert beats.fhr_bpm[beats.valid] == pytest.approx(bpm, abs=6)
    assert valid_time_s(beats, 0, 20) > 14


@pytest.mark.parametrize("pitch_hz", [70, 150, 500, 1200])
def test_a_beat_is_found_at_any_pitch_in_a_short_clip(pitch_hz):
    seconds = 3.7 if pitch_hz < 1000 else 8  # a few high ticks could be a clock's
    samples = bursts(np.arange(0.1, seconds + 0.3, 0.42), seconds, parts=((0, 0.03, 1, pitch_hz),))
    assert beats_in(samples).median_bpm == pytest.approx(60 / 0.42, abs=3)


@pytest.mark.parametrize(
    ("bpm", "phase", "height"), [(100, 1 / 2, 0.3), (90, 1 / 2, 0.6), (60, 1 / 3, 0.5)]
)
def test_a_fainter_copy_at_a_simple_fraction_of_the_period_is_no_beat(bpm, phase, height):
    parts = ((0, 0.02, 1, 350), (phase * 60 / bpm, 0.02, height, 350))
    beats = beats_in(bursts(np.arange(0.2, 20, 60 / bpm), 20, parts=parts))
    assert beats.fhr_bpm[beats.valid] == pytest.approx(bpm, abs=6)
    assert beats.valid.any()


@pytest.mark.parametrize("bpm", [55, 80, 140])
def test_digital_silence_between_the_beats_does_not_hide_them(bpm):
    samples = bursts(np.arange(0.2, 12, 60 / bpm), 12, hiss=0)
    assert beats_in(samples).median_bpm == pytest.approx(bpm, abs=3)
