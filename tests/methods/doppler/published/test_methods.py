"""What every published method must do, on simulated echoes."""

import tracemalloc
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import soxr

from benchmarks.scores import doppler_score
from fetalbeat.core.errors import InputError
from fetalbeat.core.parameters import flatten, override
from fetalbeat.core.recording import Recording
from fetalbeat.methods.doppler.published import PUBLISHED
from fetalbeat.synth import SCENES, simulate

METHODS = {method.name: method for method in PUBLISHED}
every_method = pytest.mark.parametrize("name", METHODS)

# The same limits as on the modelled recordings.
MOST_ERROR_MS = {
    "jezewski": 2.5,
    "kupka-d1": 2.6,
    "kupka-d2": 2.0,
    "peters": 3.0,
    "schlindwein": 5.0,
    "classic": 5.0,
}


@cache
def echo(scene="clean", seconds=30):
    recording, truth = simulate(scene, seconds, seed=1)
    return recording.samples()[:, 0], truth


def run(name, samples, rate_hz=3000, changes=None):
    method = METHODS[name]
    settings = override(method.settings, changes or {})
    return method.run(Recording.from_samples(samples, rate_hz), settings)


@every_method
def test_intervals_in_labour_are_accurate_with_one_row_a_beat(name):
    samples, truth = echo("labour", 90)
    beats = run(name, samples)
    score = doppler_score(beats, truth)
    assert score.error_ms <= MOST_ERROR_MS[name]
    assert score.loss_pct <= 15
    assert len(beats) == pytest.approx(len(truth), rel=0.1)


def test_classic_hides_short_term_variability_and_d2_keeps_most_of_it():
    samples, truth = echo("clean", 90)
    assert doppler_score(run("classic", samples), truth).stv_error_pct <= -30
    assert abs(doppler_score(run("kupka-d2", samples), truth).stv_error_pct) <= 20


@every_method
@pytest.mark.parametrize(("gain", "rate_hz"), [(1e-4, 3000), (1e4, 3000), (1, 44100)])
def test_neither_gain_nor_sample_rate_changes_the_rate(name, gain, rate_hz):
    samples = echo()[0][:45_000]
    changed = run(name, gain * soxr.resample(samples, 3000, rate_hz), rate_hz)
    assert changed.median_bpm == pytest.approx(run(name, samples).median_bpm, abs=0.5)


@every_method
def test_a_probe_that_sounds_far_higher_is_measured_in_its_own_band(name):
    samples, truth = echo()
    carrier = np.cos(2 * np.pi * 3000 * np.arange(3 * len(samples)) / 9000)
    raised = soxr.resample(samples, 3000, 9000) * carrier
    beats = run(name, raised, 9000, {"band_hz": "3100,4000"})
    assert doppler_score(beats, truth).error_ms <= MOST_ERROR_MS[name]


@every_method
def test_a_clip_of_under_four_seconds_gives_its_rate(name):
    samples, truth = echo()
    expected_bpm = truth[truth.time_s < 3.5].median_bpm
    assert run(name, samples[:11_250]).median_bpm == pytest.approx(expected_bpm, abs=3)


@every_method
@pytest.mark.parametrize("length", [0, 1, 500, 30_000])
def test_silence_gives_no_interval(name, length):
    assert len(run(name, np.full(length, 0.25))) == 0


@every_method
def test_measuring_stops_in_a_gap_and_starts_again_after_it(name):
    samples, truth = echo("clean", 90)
    samples = samples[: 60 * 3000].copy()
    samples[20 * 3000 : 35 * 3000] = np.nan
    beats = run(name, samples)
    assert not np.any((beats.time_s > 21.5) & (beats.time_s < 33.5))
    score = doppler_score(beats, truth[truth.time_s > 37], duration_s=60)
    assert score.error_ms <= MOST_ERROR_MS[name]
    assert score.loss_pct <= 20


@pytest.mark.parametrize("name", ["jezewski", "classic"])
@pytest.mark.parametrize("bpm", [52, 235])
def test_the_methods_whose_windows_allow_it_span_the_whole_range(name, bpm):
    recording, truth = simulate(replace(SCENES["clean"], bpm=bpm, variability=0.3), 20, seed=1)
    assert run(name, recording.samples()).median_bpm == pytest.approx(truth.median_bpm, rel=0.02)


@pytest.mark.parametrize("name", ["kupka-d1", "kupka-d2"])
def test_the_1_s_window_follows_a_deceleration_and_not_the_gap_within_a_beat(name):
    samples, truth = echo("decelerations", 200)
    assert doppler_score(run(name, samples), truth).error_ms <= 15


@pytest.mark.parametrize("name", ["jezewski", "kupka-d2"])
def test_correlating_at_1_khz_gives_the_intervals_of_the_full_rate(name):
    samples = echo()[0]
    fast, full = run(name, samples), run(name, samples, changes={"envelope.rate_hz": 3000})
    assert doppler_score(fast, full).error_ms < 0.5


def test_peters_does_not_depend_on_where_its_pieces_end(monkeypatch):
    expected = run("peters", echo()[0])
    monkeypatch.setitem(METHODS["peters"].run.__globals__, "_PIECE_S", 1.7)
    beats = run("peters", echo()[0])
    assert np.array_equal(beats.time_s, expected.time_s)
    assert np.array_equal(beats.interval_ms, expected.interval_ms)


def lf_signal(*sounds):
    """20 s at 2 kHz with a beat every 520 ms, made of sounds given as (delay in s, height)."""
    times_s = np.arange(40_000) / 2000
    return 1 + sum(
        height * np.exp(-((((times_s - delay_s) % 0.52 - 0.26) / 0.02) ** 2))
        for delay_s, height in sounds
    )


@pytest.mark.parametrize(
    ("peak", "sounds", "expected_ms"),
    [
        ("first", [(0, 1)], 520),
        ("highest", [(0, 1), (0.18, 1)], 520),
        ("first", [(0, 1), (0.18, 1)], 340),
    ],
)
def test_schlindwein_takes_an_envelope_as_it_is(peak, sounds, expected_ms):
    beats = run("schlindwein", lf_signal(*sounds), 2000, {"input": "envelope", "peak": peak})
    assert np.median(beats.interval_ms) == pytest.approx(expected_ms, abs=1)


@pytest.mark.parametrize("name", ["jezewski", "peters", "classic", "kupka-d2"])
def test_memory_does_not_grow_with_the_samples(name, monkeypatch):
    monkeypatch.setattr("fetalbeat.core.recording._VALUES_PER_BLOCK", 3000)
    method, peaks = METHODS[name], []
    for repeats in (3, 6):
        recording = Recording.from_samples(np.tile(echo()[0], repeats), 3000)
        tracemalloc.start()
        method.run(recording, method.settings)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    added_samples_bytes = 3 * len(echo()[0]) * 2
    assert peaks[1] - peaks[0] < added_samples_bytes / 2


@every_method
def test_every_number_is_checked_and_the_message_names_it(name):
    settings = METHODS[name].settings
    for parameter, value in flatten(settings).items():
        if not isinstance(value, str | bool):
            wrong = "600,100" if isinstance(value, tuple) else -1
            with pytest.raises(InputError, match=parameter):
                override(settings, {parameter: wrong})
