"""What must hold for every ECG method, on modelled signals."""

import tracemalloc

import numpy as np
import pytest

from benchmarks.scores import ecg_f1_pct
from fetalbeat import Beats, InputError, Recording, analyze
from fetalbeat.core.beats import neighbours, valid_time_s
from fetalbeat.measures.comparison import compare_beats
from tests.methods.ecg import model, scenes

SECONDS = 15
RATE_HZ = 500
FETAL_S = model.beat_times(140, SECONDS)
MATERNAL_S = model.beat_times(80, SECONDS)
NO_BEATS = np.empty(0)

DEFAULTS = ["template", "separation"]
ABDOMINAL = ["separation", "matonia"]
ALL = ["template", *ABDOMINAL]


def run(method, samples, rate_hz=RATE_HZ, **parameters):
    kind = "direct-ecg" if method == "template" else "abdominal-ecg"
    recording = Recording.from_samples(samples, rate_hz, kind=kind)
    return analyze(recording, method=method, parameters=parameters).beats


def signal(method, fetal_s=FETAL_S, seconds=SECONDS, rate_hz=RATE_HZ):
    if method == "template":
        return model.scalp(fetal_s, seconds, rate_hz)
    return model.abdomen(fetal_s, model.beat_times(80, seconds), seconds, rate_hz)


def assert_measured(beats, true_s, error_ms=0.5, loss_pct=5):
    truth = Beats.from_times(true_s)
    comparison = compare_beats(beats, truth)
    assert ecg_f1_pct(beats, truth) > 100 - loss_pct
    assert comparison.error_ms < error_ms
    assert comparison.loss_pct < loss_pct


@pytest.mark.parametrize("method", DEFAULTS)
@pytest.mark.parametrize("rate_hz", [250, 360, 2000])
def test_beats_are_timed_between_the_samples_at_any_rate(method, rate_hz):
    assert_measured(run(method, signal(method, rate_hz=rate_hz), rate_hz), FETAL_S)


def test_matonia_finds_the_beats():
    assert_measured(run("matonia", signal("matonia")), FETAL_S, error_ms=1.5, loss_pct=20)


@pytest.mark.parametrize("method", ALL)
def test_gain_offset_and_polarity_change_nothing(method):
    samples = signal(method)
    plain = run(method, samples)
    assert plain.valid.any()
    for changed in (-1e-4 * samples, 1e4 * (samples + 50)):
        np.testing.assert_allclose(run(method, changed).time_s, plain.time_s, atol=1e-4)


@pytest.mark.parametrize("method", DEFAULTS)
@pytest.mark.parametrize("mains_hz", [49.9, 60.0])
def test_hum_larger_than_the_heart_is_removed(method, mains_hz):
    hum = 2 * np.sin(2 * np.pi * mains_hz * np.arange(SECONDS * RATE_HZ) / RATE_HZ)
    assert_measured(run(method, signal(method) + hum[:, np.newaxis]), FETAL_S)


@pytest.mark.parametrize("method", DEFAULTS)
@pytest.mark.parametrize("bpm", [41, 65, 110, 200, 298])
def test_rates_are_neither_halved_nor_doubled(method, bpm):
    true_s = np.arange(0.3, SECONDS - 0.1, 60 / bpm)
    assert_measured(run(method, signal(method, true_s)), true_s)


@pytest.mark.parametrize("method", DEFAULTS)
def test_a_deceleration_through_the_mothers_rate_is_followed(method):
    true_s = [0.2]
    while true_s[-1] < 39:
        true_s.append(true_s[-1] + 60 / (145 - 85 * np.exp(-(((true_s[-1] - 20) / 7) ** 2))))
    assert_measured(run(method, signal(method, true_s, seconds=40)), true_s)


@pytest.mark.parametrize("method", DEFAULTS)
def test_a_pause_gets_no_invented_beat_and_is_no_normal_interval(method):
    true_s = np.delete(FETAL_S, 16)
    true_s[16:] -= 0.1
    beats = run(method, signal(method, true_s))
    assert ecg_f1_pct(beats, Beats.from_times(true_s)) == 100
    assert np.flatnonzero(~beats.valid).tolist() == [15]


@pytest.mark.parametrize("method", DEFAULTS)
def test_a_complex_that_changes_its_shape_within_a_minute_is_followed(method):
    true_s = model.beat_times(140, 40)
    samples = signal(method, true_s[true_s < 25], seconds=40)
    turned = model.ecg(true_s[true_s >= 25], model.FETAL_WAVES, 40, RATE_HZ, samples.shape[1], 5)
    samples += (
        0.3 * turned * [1, -1, -1, 1][: samples.shape[1]] * (-1 if method == "template" else 1)
    )
    assert_measured(run(method, samples), true_s, loss_pct=8)


@pytest.mark.parametrize("method", ALL)
@pytest.mark.parametrize("name", scenes.NO_FETUS)
def test_no_fetal_rate_is_made_up(method, name):
    samples = scenes.NO_FETUS[name](
        np.random.default_rng(0), SECONDS, 1 if method == "template" else 3
    )
    assert not run(method, samples).valid.any()


@pytest.mark.parametrize("method", ALL)
@pytest.mark.parametrize("value", [0.0, 3.3, np.nan])
def test_an_empty_recording_has_no_beats(method, value):
    beats = run(method, np.full(5 * RATE_HZ, value))
    assert len(beats) == 0
    assert beats.maternal is None


def test_the_mother_on_a_scalp_electrode_is_left_out_with_a_warning():
    samples = model.abdomen(NO_BEATS, MATERNAL_S, SECONDS, leads=1)
    assert "mother's" in run("template", samples).warnings[0]
    assert_measured(run("template", samples, adult_qrs_hz=0), MATERNAL_S)


@pytest.mark.parametrize("method", ABDOMINAL)
@pytest.mark.parametrize(("leads", "fetal_size"), [(4, 0.2), (1, 0.2), (1, 3.0)])
def test_the_mothers_beats_are_reported_as_hers(method, leads, fetal_size):
    samples = model.abdomen(FETAL_S, MATERNAL_S, SECONDS, leads=leads, fetal_size=fetal_size)
    beats = run(method, samples)
    assert_measured(beats.maternal, MATERNAL_S, error_ms=5, loss_pct=15)
    assert beats.median_bpm == pytest.approx(Beats.from_times(FETAL_S).median_bpm, abs=2)


def test_hearts_in_an_exact_ratio_give_no_wrong_rate():
    fetal_s, maternal_s = np.arange(0.31, 30, 60 / 120), np.arange(0.2, 30, 60 / 80)
    beats = run("separation", model.abdomen(fetal_s, maternal_s, 30, noise_size=0))
    np.testing.assert_allclose(beats.fhr_bpm[beats.valid], 120, atol=2)
    assert beats.maternal.median_bpm == pytest.approx(80, abs=1)


def test_a_fast_mother_and_a_slow_fetus_are_not_swapped():
    fetal_s, maternal_s = model.beat_times(70, SECONDS), model.beat_times(135, SECONDS)
    beats = run("separation", model.abdomen(fetal_s, maternal_s, SECONDS))
    assert_measured(beats, fetal_s)
    assert_measured(beats.maternal, maternal_s, error_ms=1)


@pytest.mark.parametrize("method", ALL)
@pytest.mark.parametrize("value", [np.nan, 0.0])
def test_a_hole_is_loss_there_alone(method, value):
    samples = signal(method, model.beat_times(140, 30), seconds=30)
    whole = run(method, samples)
    samples[10 * RATE_HZ : 20 * RATE_HZ] = value
    samples[25 * RATE_HZ] = np.nan
    beats = run(method, samples)
    assert valid_time_s(beats, 10, 20) == 0
    outside = whole[(whole.time_s < 9.4) | (whole.time_s > 20.1)]
    assert ecg_f1_pct(beats, outside) > 97
    if method in DEFAULTS:  # The paper's rules turn on single milliseconds.
        assert compare_beats(beats, outside).loss_pct < 5
        assert compare_beats(beats, outside).error_ms < 0.3


def test_the_other_leads_carry_on_when_one_fails():
    samples = signal("separation")
    samples[3 * RATE_HZ : 8 * RATE_HZ, 0] = np.nan
    samples[6 * RATE_HZ : 12 * RATE_HZ, 1] = 1.0
    samples[:, 2] = 5 * model.noise(SECONDS, RATE_HZ, 1, seed=1)[:, 0]
    assert_measured(run("separation", samples), FETAL_S)


def test_copied_and_dead_leads_do_no_harm():
    lead = signal("separation")[:, 0]
    assert_measured(run("separation", np.column_stack([lead, -lead, 0 * lead])), FETAL_S)


def test_the_mothers_rate_does_not_take_over_when_the_fetus_fades():
    samples = signal("separation", model.beat_times(140, 15), seconds=30)
    beats = run("separation", samples)
    assert valid_time_s(beats, 0, 15) > 13
    assert valid_time_s(beats, 15.5, 30) == 0


@pytest.mark.parametrize("method", DEFAULTS)
def test_five_seconds_are_enough(method):
    true_s = model.beat_times(140, 5)
    assert_measured(run(method, signal(method, true_s, seconds=5)), true_s, error_ms=1)


@pytest.mark.parametrize("method", ALL)
def test_a_scrap_of_signal_is_no_error(method):
    samples = signal(method)
    samples[round(1.3 * RATE_HZ) :] = np.nan
    assert not run(method, samples).valid.any()


def test_minutes_join_without_a_seam_in_flat_memory():
    run("template", signal("template"))  # Imports would count as memory.
    peaks = []
    for seconds in (180, 540):
        true_s = model.beat_times(140, seconds)
        samples = model.scalp(true_s, seconds)
        tracemalloc.start()
        beats = run("template", samples)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert beats.valid.all()
        assert neighbours(beats).all()
        np.testing.assert_allclose(beats.interval_ms, 1000 * np.diff(true_s), atol=1)
    assert peaks[1] < 1.2 * peaks[0]


def test_too_low_a_sample_rate_is_refused():
    with pytest.raises(InputError, match="50 Hz is too slow"):
        run("template", np.zeros(500), rate_hz=50)
