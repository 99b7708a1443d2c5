"""Signals that invite a wrong rate: the mother, arrhythmias, a heart that moves, and twins."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.accuracy.doppler import modelled
from benchmarks.accuracy.doppler_rhythms import rhythm_score, streamed, three_gates, twin_score
from fetalbeat import Beats, analyze
from fetalbeat.synth import SCENES, Simulation, simulate

# The most that may be wrong and lost, in %.
LIMITS = {
    "maternal": (0.5, 5),
    "maternal-half": (1, 10),
    "svt": (1, 5),
    "block": (1, 5),
    "bigeminy": (2, 5),
    "ectopics": (0.3, 0.5),
}


def assert_within_limits(case, recording, truth):
    score = rhythm_score(analyze(recording).beats, truth)
    assert score.wrong_pct <= LIMITS[case][0]
    assert score.lost_pct <= LIMITS[case][1]
    assert score.premature == pytest.approx(score.true_premature, rel=0.1)


def spans(analysis, name):
    return [event for event in analysis.events if event.event == name]


def warns(analysis, words):
    return any(words in warning for warning in analysis.warnings)


@pytest.mark.parametrize("case", LIMITS)
def test_no_wrong_rate_in_the_recordings_of_another_model(data, case):
    assert_within_limits(case, *modelled(data / "doppler-model" / f"{case}.flac"))


@pytest.mark.parametrize("case", LIMITS)
@pytest.mark.parametrize("seed", range(2))
def test_no_wrong_rate_on_the_simulator(case, seed):
    assert_within_limits(case, *simulate(case, 240, seed))


def test_each_run_of_svt_is_one_event_at_its_rate():
    recording, truth = simulate("svt", 240, seed=2)
    found, true = (spans(analyze(source), "tachyarrhythmia") for source in (recording, truth))
    assert len(found) == len(true) > 0
    for ours, theirs in zip(found, true, strict=True):
        assert (ours.start_s, ours.stop_s) == pytest.approx((theirs.start_s, theirs.stop_s), abs=4)
        assert ours.size == pytest.approx(theirs.size, abs=3)


@pytest.mark.parametrize("variability", [0, 0.1])
@pytest.mark.parametrize("scene", ["clean", "labour"])
def test_a_phantom_and_a_flat_trace_keep_their_rate(scene, variability):
    analysis = analyze(simulate(replace(SCENES[scene], variability=variability), 60)[0])
    assert analysis.median_bpm == pytest.approx(140, abs=2)
    assert analysis.loss_pct < 4


@pytest.mark.parametrize("seed", range(2))
def test_a_heart_is_followed_from_gate_to_gate(seed):
    simulation = Simulation("moving", seed)
    analysis = analyze(three_gates(simulation, 100))
    score = rhythm_score(analysis.beats, Beats.from_times(simulation.beat_times_s(100)))
    assert score.wrong_pct == 0
    assert score.lost_pct <= 4
    stays = spans(analysis, "gate")
    assert [stay.size for stay in stays] == [2, 3, 2, 1, 2]
    assert [stay.start_s for stay in stays] == pytest.approx([0, 20, 40, 60, 80], abs=2)
    assert not warns(analysis, "twins")


@pytest.mark.parametrize("seed", range(2))
def test_of_twins_in_two_gates_one_is_followed_throughout(seed):
    simulation = Simulation("twins", seed)
    analysis = analyze(three_gates(simulation, 120))
    score = twin_score(analysis.beats, simulation, 120)
    assert score.wrong_pct == 0
    assert score.lost_pct < 5
    assert warns(analysis, "twins")


@pytest.mark.parametrize("live", [False, True])
def test_a_channel_that_changes_from_twin_to_twin_gives_only_one(live):
    simulation = Simulation("twins", 0)
    recording = three_gates(simulation, 90)
    gates = recording.samples()
    second = np.arange(len(gates)) // (30 * recording.rate_hz) == 1
    recording = recording.from_samples(
        np.where(second, gates[:, 2], gates[:, 1]), recording.rate_hz
    )
    beats = streamed(recording) if live else analyze(recording).beats
    assert twin_score(beats, simulation, 90).wrong_pct <= (3 if live else 1)
    assert live or warns(analyze(recording), "twins")


def test_the_normal_rhythm_after_a_tachycardia_is_no_twin():
    assert not warns(analyze(simulate("svt", 300, seed=604)[0]), "twins")


def test_a_heart_that_enters_the_mothers_gate_is_no_twin():
    assert not warns(analyze(three_gates(Simulation("moving", 216), 200)), "twins")


@pytest.mark.parametrize("seed", [715, 717])
def test_a_change_to_nearly_twice_or_half_the_rate_is_not_passed_over(seed):
    recording, truth = simulate("svt", 300, seed)
    assert rhythm_score(analyze(recording).beats, truth).wrong_pct < LIMITS["svt"][0]
