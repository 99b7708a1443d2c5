"""Excerpts of recorded hearts and of recorded other sounds."""

from functools import cache
from pathlib import Path

import numpy as np
import soundfile
import soxr

from fetalbeat import Beats, read
from fetalbeat.core.arrays import Floats
from fetalbeat.measures.comparison import beat_times_s
from training.doppler.examples import SECONDS, Example
from training.doppler.sounds import RATE_HZ, repeated
from training.draws import log_uniform

_LONGEST_S = 90
# The files in which the mother is loud are left out, since her beats are not given.
_OTHER_MODEL = ["labour", "weak", "walls", "handheld", "decelerations", "tachycardia", "block"]
_OTHER_MODEL += ["svt", "svt", "ectopics"] + ["bigeminy"] * 5


def recorded_heart(rng: np.random.Generator, path: Path) -> Example:
    """Return part of a heart sound, often played faster or slower."""
    samples, rate_hz, times_s = _heart(path)
    speed = 1 if rng.random() < 0.4 else log_uniform(rng, 0.5, 1.6)
    rate_hz, times_s = rate_hz * speed, times_s / speed
    start = rng.integers(max(len(samples) - round(SECONDS * rate_hz), 1))
    excerpt = samples[start : start + round(SECONDS * rate_hz)]
    return Example(excerpt, rate_hz, (times_s - start / rate_hz,))


def other_model(rng: np.random.Generator, folder: Path, held_out: bool) -> Example:
    """Return part of the first half of a file of doppler-model, or of the held-out second half."""
    path = folder / f"{rng.choice(_OTHER_MODEL)}.flac"
    with soundfile.SoundFile(path) as file:
        rate_hz = file.samplerate * rng.uniform(0.88, 1.12)
        count, half = round(SECONDS * rate_hz), file.frames // 2
        start = file.seek(half * held_out + rng.integers(half - count))
        times_s = (np.loadtxt(path.with_suffix(".beats.txt")) * file.samplerate - start) / rate_hz
        return Example(file.read(count), rate_hz, (times_s[(times_s > -1) & (times_s < SECONDS)],))


def recorded_sound(rng: np.random.Generator, path: Path) -> Example:
    """Return part of another sound at some speed. A short one is repeated."""
    samples = soxr.resample(_sound(path), RATE_HZ * log_uniform(rng, 0.75, 1.35), RATE_HZ)
    if len(samples) < 3.5 * RATE_HZ or rng.random() < 0.15:
        return repeated(rng, samples)
    start = rng.integers(max(len(samples) - round(SECONDS * RATE_HZ), 1))
    return Example(samples[start : start + round(SECONDS * RATE_HZ)], RATE_HZ)


@cache
def _heart(path: Path) -> tuple[Floats, float, Floats]:
    samples, rate_hz = soundfile.read(path)
    beats = read(path.with_suffix(".beats.csv"))
    assert isinstance(beats, Beats)
    return samples, rate_hz, beat_times_s(beats)


@cache
def _sound(path: Path) -> Floats:
    with soundfile.SoundFile(path) as file:
        samples = file.read(_LONGEST_S * file.samplerate, "float32", always_2d=True)[:, 0]
        return np.append(soxr.resample(samples, file.samplerate, RATE_HZ), np.zeros(100))
