import itertools
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from fetalbeat.core.errors import InputError
from fetalbeat.synth import SCENES, Scene, Simulation, Stay, adc_codes, simulate

RATE_HZ = 3000
VALVES_HZ = (350, 600)


def gates(scene, seconds, seed=0, beats_s=None):
    return next(Simulation(scene, seed, beats_s).gates(seconds * RATE_HZ))


def power(samples, band_hz):
    sections = signal.butter(4, band_hz, "bandpass", fs=RATE_HZ, output="sos")
    return signal.sosfiltfilt(sections, samples, axis=0) ** 2


def mean_beat(scene, seed=0, beats_s=None):
    """The valve band's power over the 350 ms after a true beat."""
    recording, truth = simulate(scene, 40, seed, beats_s)
    valves = power(recording.samples()[:, 0], VALVES_HZ)
    starts = np.rint(truth.time_s[:-2] * RATE_HZ).astype(int)
    mean = valves[starts[:, np.newaxis] + np.arange(1050)].mean(axis=0)
    return np.convolve(mean, np.ones(15) / 15, "same")


@pytest.mark.parametrize("size", [1, 7, 2999, 3000, 3001, 10_000])
def test_the_block_size_changes_nothing(size):
    blocks = list(itertools.islice(Simulation("labour").gates(size), 12_000 // size))
    assert {block.shape for block in blocks} == {(size, 3)}
    assert np.array_equal(np.concatenate(blocks), gates("labour", 4)[: size * len(blocks)])


def test_another_seed_gives_another_signal_and_another_shape_of_beat():
    assert abs(np.corrcoef(gates("clean", 5, 1)[:, 1], gates("clean", 5, 2)[:, 1])[0, 1]) < 0.1
    assert np.corrcoef(mean_beat("clean", 1), mean_beat("clean", 2))[0, 1] < 0.9


@pytest.mark.parametrize("name", SCENES)
def test_every_scene_uses_the_converter_well(name):
    samples = gates(name, 20)
    assert 0.04 < samples.std(axis=0).max() < 0.15
    assert np.mean(np.abs(samples) > 1) < 1e-3


def test_valve_clicks_follow_given_beats_however_irregular():
    beats_s = np.cumsum(np.random.default_rng(0).uniform(0.38, 0.48, 90))
    beat = mean_beat("clean", beats_s=beats_s)
    clicks, _ = signal.find_peaks(beat, height=20 * np.median(beat), distance=75)
    assert clicks / 3 == pytest.approx([22, 62, 238, 285], abs=12)


def test_walls_alone_leave_the_valve_band_empty():
    assert mean_beat(Scene(valves=False)).max() < mean_beat("clean").max() / 20


def test_diastole_takes_up_most_of_a_change_in_rate():
    def systole_ms(bpm):
        beat = mean_beat(Scene(bpm=bpm))
        clicks, _ = signal.find_peaks(beat, height=20 * np.median(beat), distance=75)
        return (clicks[2] - clicks[0]) / 3

    assert 1 < systole_ms(60) / systole_ms(140) < 1.2


@pytest.mark.parametrize("bpm", [50, 240])
def test_the_envelope_repeats_at_the_extreme_rates(bpm):
    valves = power(gates(Scene(bpm=bpm, variability=0), 30)[:, 1], VALVES_HZ)
    repeats = signal.correlate(valves - valves.mean(), valves - valves.mean())[len(valves) - 1 :]
    period = RATE_HZ * 60 // bpm
    assert repeats[100 : period * 3 // 2].argmax() + 100 == pytest.approx(period, abs=6)


def test_the_noise_is_as_loud_as_the_scene_says():
    scene = Scene(snr_db=10, extra_noise_db=(0, 0, 6), variability=0)
    samples = gates(scene, 200)
    noise = power(samples, (1000, 1400)).mean(axis=0) * 1500 / 400
    heart = samples[:, 1].var() - samples[:, 0].var()
    assert 10 * np.log10(heart / noise[1]) == pytest.approx(10, abs=1)
    assert 10 * np.log10(noise[2] / noise[1]) == pytest.approx(6, abs=0.2)


def test_the_artery_pulses_at_its_own_rate_in_its_own_gate():
    scene = Scene(maternal_db=6, maternal_gate=2, maternal_bpm=90)
    hiss = power(gates(scene, 30), (700, 950))
    assert hiss[:, 2].mean() > 10 * hiss[:, 1].mean()
    spectrum = np.abs(np.fft.rfft(hiss[:, 2] - hiss[:, 2].mean()))
    assert spectrum.argmax() / 30 * 60 == pytest.approx(90, abs=8)


def test_movements_are_louder_than_the_heart():
    def loudest_second(scene):
        return gates(scene, 60)[:, 1].reshape(60, -1).std(axis=1).max()

    assert loudest_second(Scene(movements_per_min=6)) > 1.5 * loudest_second(Scene())


def test_fading_changes_the_strength_of_the_echoes_slowly():
    def spread(scene):
        return np.log(power(gates(scene, 120)[:, 1], VALVES_HZ).reshape(24, -1).mean(axis=1)).std()

    assert spread(Scene(fading_db=6)) > 2 * spread(Scene())


def test_the_heart_is_heard_where_it_stays_and_the_signal_follows_it():
    simulation = Simulation(Scene(stays=(Stay(0, 4), Stay(2, 4), Stay(None, 4))))
    samples = next(simulation.gates(16 * RATE_HZ))
    stays = samples.reshape(4, -1, 3)
    levels = np.array([power(stay[RATE_HZ:-RATE_HZ], VALVES_HZ).mean(axis=0) for stay in stays])
    assert np.argwhere(levels > levels.max() / 10).tolist() == [[0, 0], [1, 2], [3, 0]]
    assert simulation.heart_gate([2, 6, 10, 14]).tolist() == [0, 2, -1, 0]
    followed = np.concatenate(
        [stay[:, gate] for stay, gate in zip(stays, [0, 2, 2, 0], strict=True)]
    )
    assert np.array_equal(next(simulation.signal(len(samples))), followed)


def test_memory_does_not_grow_with_time():
    blocks = Simulation(replace(SCENES["moving"], movements_per_min=6)).gates(RATE_HZ)
    tracemalloc.start()
    try:
        held = [tracemalloc.get_traced_memory()[0] for _ in zip(range(300), blocks, strict=False)]
    finally:
        tracemalloc.stop()
    assert np.median(held[200:]) < np.median(held[:100]) + 50_000


def test_adc_codes_are_centred_and_saturate():
    assert adc_codes(np.array([-2, -1, 0, 0.5, 1, 2])).tolist() == [0, 0, 2048, 3072, 4095, 4095]


@pytest.mark.parametrize(
    "change",
    [{"bpm": 39}, {"bpm": np.nan}, {"maternal_gate": 3}, {"stays": ()}, {"stays": (Stay(1, 0),)}],
)
def test_an_impossible_scene_is_refused(change):
    with pytest.raises(InputError, match="must"):
        Scene(**change)


def test_beats_out_of_order_are_refused():
    with pytest.raises(InputError, match="rising"):
        Simulation("clean", beats_s=[1, 0.5])
