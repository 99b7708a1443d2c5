import numpy as np
import pytest

from benchmarks.accuracy import traces
from fetalbeat.core.beats import neighbours, valid_time_s
from fetalbeat.methods.trace.catalogue import METHODS
from fetalbeat.synth import Scene, Simulation

PHASE, _, KUPKA = METHODS


def heart(scene="clean", seconds=300):
    times_s = Simulation(scene).beat_times_s(seconds)
    return times_s, traces.rounded_bpm(times_s)


@pytest.mark.parametrize("phase_ms", [3, 60, 125, 190, 247])
@pytest.mark.parametrize(
    "scene", ["decelerations", "ectopics", "tachycardia", Scene(bpm=55), Scene(variability=0.1)]
)
def test_every_interval_is_recovered_with_its_time(scene, phase_ms):
    times_s, bpm = heart(scene)
    beats = traces.run(PHASE, traces.sample(times_s, bpm, phase_ms))
    assert beats.fhr_bpm == pytest.approx(bpm)
    assert beats.time_s[1:] == pytest.approx(times_s[1:-1] - times_s[0] - phase_ms / 1e3, abs=0.03)
    assert beats.quality.min() > 0.99


def test_the_phase_settles_what_the_papers_rule_gets_wrong():
    records_s = [heart(Scene(bpm=152, variability=0.3))[0]]
    assert traces.wrong_pct(KUPKA, records_s, 100) > 0.5
    assert traces.wrong_pct(PHASE, records_s, 100) == 0


def test_a_trace_may_begin_and_end_inside_an_interval():
    times_s, bpm = heart(Scene(bpm=70), seconds=60)
    trace = traces.sample(times_s, bpm, 100)
    assert traces.run(PHASE, trace[2:-2]).fhr_bpm == pytest.approx(bpm)


def test_the_phase_is_found_again_after_a_dropped_sample():
    times_s, bpm = heart()
    beats = traces.run(PHASE, np.delete(traces.sample(times_s, bpm, 100), 200))
    assert beats.fhr_bpm[-400:] == pytest.approx(bpm[-400:])
    assert traces.wrong_intervals(beats, bpm) <= 2


@pytest.mark.parametrize("rate_hz", [5, 8, 10])
def test_a_faster_trace_gives_the_same_intervals(rate_hz):
    times_s, bpm = heart()
    beats = traces.run(PHASE, traces.sample(times_s, bpm, 40, rate_hz), rate_hz)
    assert beats.fhr_bpm == pytest.approx(bpm)


@pytest.mark.parametrize("rate_hz", [1, 2])
def test_a_slower_trace_still_gives_the_number_of_beats(rate_hz):
    times_s, bpm = heart()
    beats = traces.run(PHASE, traces.sample(times_s, bpm, 40, rate_hz), rate_hz)
    assert len(beats) == pytest.approx(len(bpm), rel=0.01)


@pytest.mark.parametrize("held", [1, 3, 8])
def test_an_averaging_monitor_gives_beats_end_to_end_at_a_lower_quality(held):
    times_s, bpm = heart("decelerations")
    averaged = np.convolve(traces.sample(times_s, bpm, 0), np.ones(8) / 8, "valid")
    trace = np.repeat(averaged[::held], held)
    beats = traces.run(PHASE, trace)
    assert abs(traces.span_error_pct(beats, trace)) < 0.5
    assert len(beats) == pytest.approx(len(bpm), rel=0.015)
    assert neighbours(beats).mean() > 0.98
    assert beats.quality.min() < 0.9


def test_frequent_loss_invents_no_time():
    trace = traces.sample(*heart(seconds=1200), 100)
    rng = np.random.default_rng(0)
    for start in rng.integers(0, len(trace), 300):
        trace[start : start + rng.integers(1, 12)] = 0
    beats = traces.run(PHASE, trace)
    assert abs(traces.span_error_pct(beats, trace)) < 0.5


@pytest.mark.parametrize("lost", range(100, 112))
def test_even_one_lost_sample_parts_the_beats(lost):
    trace = traces.sample(*heart(seconds=60), 100)
    trace[lost] = 0
    beats = traces.run(PHASE, trace)[1:]
    assert beats.time_s[1:][~neighbours(beats)] == pytest.approx([lost / 4], abs=1)


@pytest.mark.parametrize("phase_ms", [0, 1, 50, 100, 125, 150, 200, 249])
def test_at_most_one_real_interval_in_2000_is_wrong(data, phase_ms):
    records_s = traces.reference_beats_s(data / "cinc2013")
    assert traces.wrong_pct(PHASE, records_s, phase_ms) <= 0.05


@pytest.mark.parametrize("folder", ["ctu-uhb", "fhrma"])
def test_the_beats_of_real_monitors_span_their_valid_time(data, folder):
    real = traces.real_traces(data / folder)
    assert real
    for bpm in real.values():
        beats = traces.run(PHASE, bpm)
        assert abs(traces.span_error_pct(beats, bpm)) < 1
        assert valid_time_s(beats, 0, len(bpm) / 4) == pytest.approx(np.sum(bpm > 0) / 4, rel=0.01)
