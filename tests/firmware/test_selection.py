import numpy as np
import pytest

from benchmarks.accuracy.depth import CASES, LIMIT_S, Case, run
from fetalbeat.device import Link, Status, VirtualBoard
from fetalbeat.device.simulated import converter_inputs
from fetalbeat.synth import Scene, Simulation, Stay

EVERY_ORDER_OF_GATES = range(6)


def statuses(inputs, seconds):
    board = VirtualBoard(inputs, step_s=0.25)
    found = []
    with Link(board, board.clock) as link:
        link.start()
        while board.clock() < seconds:
            found += [event for event in link.read() if isinstance(event, Status)]
    return found


@pytest.mark.parametrize(
    ("name", "seconds"),
    [
        ("vessel 10 dB louder", 10),
        ("that, with two bursts a beat", 10),
        ("that vessel, heart at 0 dB SNR", 10),
        ("that vessel, heart at 180-240 bpm", 10),
        ("noise 11 dB louder", 10),
        ("30 dB SNR, so the next gate hears it too", 10),
        ("heart moves through all gates", 50),
        ("that vessel, heart moves past it", 30),
    ],
)
def test_the_heart_is_found_and_followed_within_five_seconds(name, seconds):
    for seed in EVERY_ORDER_OF_GATES:
        outcome = run(CASES[name], seed, seconds)
        assert max(outcome.delays_s) <= LIMIT_S
        assert not outcome.twins


@pytest.mark.parametrize("name", ["vessel 10 dB louder", "that vessel, decelerations"])
def test_at_most_one_needless_switch_in_ten_minutes(name):
    assert sum(run(CASES[name], seed, 300).needless_switches for seed in range(2)) <= 1


@pytest.mark.parametrize(
    "name", ["that vessel, decelerations", "that vessel, heart away half the time"]
)
def test_a_mother_at_110_bpm_does_not_take_over_from_a_slow_or_lost_fetus(name):
    case = Case(CASES[name].vary, bpm=(150, 150), maternal_bpm=(110, 110))
    assert [run(case, seed, 60).needless_switches for seed in range(4)] == [0] * 4


@pytest.mark.parametrize(
    "name", ["heart moves through all gates", "that vessel, heart moves past it"]
)
def test_most_moves_are_followed_within_a_second(name):
    delays_s = np.concatenate([run(CASES[name], seed, 65).delays_s[1:] for seed in range(4)])
    assert np.mean(delays_s <= 1) >= 0.8


@pytest.mark.parametrize("name", ["twins in two gates", "twins, one with decelerations"])
def test_the_choice_stays_with_one_twin(name):
    for seed in EVERY_ORDER_OF_GATES:
        outcome = run(CASES[name], seed, 60)
        assert (outcome.needless_switches, outcome.delays_s[0] <= LIMIT_S) == (0, True)
        assert outcome.twins


@pytest.mark.parametrize("seed", range(2))
def test_the_other_twin_does_not_take_over_when_the_first_is_gone(seed):
    scene = Scene(stays=(Stay(1, 20), Stay(None)), twin_bpm=155, twin_gate=0, snr_db=9)
    found = statuses(converter_inputs(Simulation(scene, seed)), 70)
    assert {status.gate for status in found} == {1}


@pytest.mark.parametrize(
    ("name", "seed", "seconds"),
    [("twins, one with decelerations", 226, 40), ("twins, one away for a minute", 208, 90)],
    ids=["the first slows before twins are sure", "the first's gate hears a trace of the second"],
)
def test_the_second_twin_is_not_forgotten(name, seed, seconds):
    assert run(CASES[name], seed, seconds).needless_switches == 0


def test_a_heart_that_is_slow_from_the_start_is_found():
    scene = Scene(bpm=70, stays=(Stay(2),), snr_db=9)
    assert statuses(converter_inputs(Simulation(scene)), 6)[-1].gate == 2


def test_quality_does_not_depend_on_loudness():
    inputs = converter_inputs(Simulation("clean"))
    copies = (gates[:, [1]] // np.int16([1, 4, 16]) for gates in inputs)
    quality_pct = statuses(copies, 5)[-1].quality_pct
    assert min(quality_pct) > 60
    assert max(quality_pct) - min(quality_pct) <= 3


@pytest.mark.parametrize("hz", [0, 150.1, 176.5, 301])
def test_silence_and_steady_tones_are_no_heart(hz):
    tone = 20_000 * np.sin(2 * np.pi * hz * np.arange(24_000) / 3000)
    found = statuses([np.outer(tone, [1, 0, 0]).astype(np.int16)], 8)
    assert {status.gate for status in found} == {1}
    assert max(max(status.quality_pct) for status in found) < 15
