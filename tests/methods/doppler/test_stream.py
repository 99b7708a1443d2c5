import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import soxr

from fetalbeat import InputError, Stream
from fetalbeat.core.beats import join
from fetalbeat.synth import SCENES, Simulation, Stay, simulate
from tests.methods.doppler.sounds import RATE_HZ, beats_in, disagreement_ms


def feed(samples, size, rate_hz=RATE_HZ):
    """Yield the time, the stream and the new beats after each block."""
    stream = Stream(rate_hz)
    for start in range(0, len(samples), size):
        block = samples[start : start + size]
        yield (start + len(block)) / rate_hz, stream, stream.push(block)
    yield len(samples) / rate_hz, stream, stream.finish()


def echoes(scene, seconds, seed=0):
    return simulate(scene, seconds, seed)[0].samples()[:, 0]


def streamed(samples, size=RATE_HZ):
    return join(beats for *_, beats in feed(samples, size))


@pytest.mark.parametrize("size", [7, 1023, 100_000])
def test_the_block_size_changes_nothing(size):
    samples = echoes("labour", 12)
    live, others = streamed(samples), streamed(samples, size)
    assert np.array_equal(live.time_s, others.time_s)
    assert np.array_equal(live.interval_ms, others.interval_ms)


def test_the_intervals_are_nearly_those_of_analyze():
    samples = echoes("labour", 40)
    live, whole = streamed(samples), beats_in(samples)
    assert len(whole) - 8 <= len(live) <= len(whole) + 1
    assert disagreement_ms(live, whole[whole.time_s > 5]) < 0.5


@pytest.mark.parametrize("scene", ["clean", "labour", "maternal", "tachycardia"])
@pytest.mark.parametrize("seed", range(3))
def test_the_first_rate_comes_within_5_s(scene, seed):
    rates = [stream.bpm for _, stream, _ in feed(echoes(scene, 5, seed), 150)][:-1]
    assert rates[0] is None
    assert rates[-1] == pytest.approx(SCENES[scene].bpm, rel=0.15)


@pytest.mark.parametrize(("bpm", "rate_hz"), [(55, 3000), (140, 3000), (230, 3000), (140, 44100)])
def test_each_interval_comes_within_3_s_of_its_start_and_none_is_left_out(bpm, rate_hz):
    samples = soxr.resample(echoes(replace(SCENES["clean"], bpm=bpm), 30), RATE_HZ, rate_hz)
    count = 0
    for now_s, _, beats in feed(samples, rate_hz // 20, rate_hz):
        assert np.all(now_s - beats.time_s <= 3)
        count += np.sum(beats.time_s > 10)
    assert count == np.sum(beats_in(samples, rate_hz).time_s > 10)


@pytest.mark.parametrize("missing", [False, True])
def test_the_rate_is_gone_within_3_s_of_the_heart_and_comes_back(missing):
    samples = echoes(replace(SCENES["clean"], stays=(Stay(1, 10), Stay(None, 10), Stay(1))), 30)
    if missing:
        samples[10 * RATE_HZ : 20 * RATE_HZ] = np.nan
    shown = np.array([(s, live.bpm or 0, live.quality) for s, live, _ in feed(samples, 150)])
    time_s = shown[:, 0]
    assert np.all(shown[((time_s > 5) & (time_s < 10)) | (time_s > 25), 1:] > 0)
    assert not shown[(time_s > 13.1) & (time_s < 20), 1:].any()


def test_memory_does_not_grow():
    stream, blocks = Stream(RATE_HZ), Simulation(SCENES["labour"], 0).signal(10 * RATE_HZ)
    samples = [next(blocks) for _ in range(24)]
    tracemalloc.start()
    try:
        held = []
        for block in samples:
            stream.push(block)
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert held[-1] - held[7] < 50_000


@pytest.mark.parametrize("rate_hz", [0, -1, float("nan"), 100])
def test_an_impossible_rate_is_refused(rate_hz):
    with pytest.raises(InputError, match="stream"):
        Stream(rate_hz)


def test_misuse_is_refused():
    stream = Stream(RATE_HZ)
    with pytest.raises(InputError, match="one channel"):
        stream.push(np.zeros((10, 2)))
    assert len(stream.finish()) == 0
    with pytest.raises(InputError, match="finished"):
        stream.push([0.0])
