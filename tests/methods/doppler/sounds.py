"""Test signals that the simulator does not make."""

import numpy as np

from fetalbeat import Recording, analyze
from fetalbeat.measures.comparison import compare_beats

RATE_HZ = 3000


def times_s(seconds, rate_hz=RATE_HZ):
    return np.arange(round(seconds * rate_hz)) / rate_hz


def beats_in(samples, rate_hz=RATE_HZ, **options):
    return analyze(Recording.from_samples(samples, rate_hz), **options).beats


def disagreement_ms(beats, others):
    comparison = compare_beats(beats, others)
    assert comparison.loss_pct < 5
    return comparison.error_ms


def bursts(beat_times_s, seconds, *, parts=((0.0, 0.03, 1.0, 350),), hiss=0.05, seed=0):
    """Noise bursts at each beat, over hiss. A part is (delay_s, width_s, height, pitch_hz)."""
    rng = np.random.default_rng(seed)
    time_s = times_s(seconds)
    samples = hiss * rng.normal(size=len(time_s))
    for delay_s, width_s, height, pitch_hz in parts:
        swell = sum(np.exp(-(((time_s - at - delay_s) / width_s) ** 2)) for at in beat_times_s)
        grain = np.convolve(rng.normal(size=len(time_s)), np.hanning(21) / 3, "same")
        samples += height * swell * grain * np.sin(2 * np.pi * pitch_hz * time_s)
    return samples


def babble(seconds, seed, rate_hz=8000):
    """Voiced syllables of uneven length, pitch and vowel, with pauses: a stand-in for speech."""
    rng = np.random.default_rng(seed)
    pieces = []
    while sum(map(len, pieces)) < seconds * rate_hz:
        time_s = times_s(rng.uniform(0.12, 0.36), rate_hz)
        harmonics_hz = rng.uniform(110, 220) * np.arange(1, 16)[:, np.newaxis]
        formants_hz = rng.uniform([300, 900], [800, 2300])
        heights = (1 / (1 + ((harmonics_hz - formants_hz) / 120) ** 2)).sum(axis=1)
        voice = heights @ np.sin(2 * np.pi * harmonics_hz * time_s)
        pause_s = rng.uniform(0.02, 0.5 if rng.random() < 0.2 else 0.15)
        pieces += [
            rng.uniform(0.3, 1) * voice * np.hanning(len(voice)),
            0 * times_s(pause_s, rate_hz),
        ]
    samples = np.concatenate(pieces)[: seconds * rate_hz]
    return samples + 0.003 * rng.normal(size=len(samples))
