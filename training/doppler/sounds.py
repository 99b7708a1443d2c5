"""Made sounds that repeat but are no heart: knocks, notes, machines and loops."""

from collections.abc import Callable

import numpy as np

from fetalbeat.core.arrays import Floats
from training.doppler.examples import SECONDS, Example, add, unit_power
from training.doppler.spoiling import band_noise, coloured, with_noise
from training.draws import log_uniform

RATE_HZ = 8000
_COUNT = round(SECONDS * RATE_HZ)

_Sound = Callable[[np.random.Generator], Floats]


def made_sound(rng: np.random.Generator) -> Example:
    """Return one of the sounds below, over noise."""
    kinds: list[_Sound] = [_knocks, _knocks, _knocks, _notes, _notes, _machine, _hum]
    return _over_noise(rng, kinds[rng.integers(len(kinds))](rng))


def repeated(rng: np.random.Generator, samples: Floats) -> Example:
    """Return the loudest event of a recording at `RATE_HZ`, over and over, or a loop of it."""
    if rng.random() < 0.3:
        length = round(log_uniform(rng, 0.3, 3) * RATE_HZ)
        start = int(rng.integers(max(len(samples) - length, 1)))
        return _over_noise(rng, np.resize(samples[start : start + length], _COUNT))
    start = max(int(np.abs(samples).argmax()) - RATE_HZ // 8, 0)
    event = samples[start : start + RATE_HZ]
    event = event * np.minimum(np.arange(len(event)) / 200, np.linspace(4, 0, len(event))).clip(
        max=1
    )
    return _over_noise(rng, _sequence(rng, lambda _: event))


def _over_noise(rng: np.random.Generator, samples: Floats) -> Example:
    return Example(with_noise(rng, unit_power(samples), RATE_HZ, rng.uniform(0, 50)), RATE_HZ)


def _sequence(rng: np.random.Generator, event: Callable[[int], Floats]) -> Floats:
    """Events as steady as a clock's, or as loose as footsteps or drips."""
    period_s, samples = log_uniform(rng, 0.17, 1.3), np.zeros(_COUNT)
    jitter, swing = (0, 0) if rng.random() < 0.35 else (log_uniform(rng, 0.003, 0.3), 0.25)
    time_s, number = -rng.random(), 0
    while time_s < SECONDS:
        add(samples, round(time_s * RATE_HZ), event(number) * rng.lognormal(0, swing))
        time_s, number = time_s + period_s * rng.lognormal(0, jitter), number + 1
    return samples


def _knocks(rng: np.random.Generator) -> Floats:
    """An impact starts at once, in all bands, and then rings or dies away."""
    decay_s, pitch_hz = log_uniform(rng, 0.003, 0.15), log_uniform(rng, 80, 3000)
    ages_s = np.arange(round(6 * decay_s * RATE_HZ)) / RATE_HZ
    tick_tock, alike, click = rng.random() < 0.3, rng.random() < 0.4, log_uniform(rng, 0.1, 3)
    # A short, low ring is left out: that is what a heart sounds like through a stethoscope.
    pitch_hz = max(pitch_hz, 600) if decay_s < 0.04 else pitch_hz
    modes_hz = (pitch_hz * np.exp(rng.uniform(0, 1.3, rng.integers(1, 5))))[:, np.newaxis]
    rings, octaves = rng.random() < 0.5, rng.uniform(0.7, 3)

    def knock(detune: float) -> Floats:
        ring = np.sin(2 * np.pi * np.minimum(modes_hz * detune, 3600) * ages_s).sum(axis=0)
        body = ring if rings else band_noise(rng, len(ages_s), RATE_HZ, pitch_hz * detune, octaves)
        impact = click * rng.standard_normal(len(ages_s)) * np.exp(-ages_s / 0.002)
        return body * np.exp(-ages_s / decay_s) + impact

    takes = [knock(0.8 if tick_tock and n % 2 else 1) for n in range(2 if alike else 12)]
    return _sequence(rng, lambda number: takes[number % len(takes)])


def _notes(rng: np.random.Generator) -> Floats:
    """A tune, or one note, with overtones."""
    base_hz, length_s = log_uniform(rng, 80, 900), log_uniform(rng, 0.08, 0.9)
    ages_s = np.arange(round(length_s * RATE_HZ)) / RATE_HZ
    swell = np.minimum(ages_s / log_uniform(rng, 0.002, 0.04), (length_s - ages_s) / 0.01).clip(
        0, 1
    )
    swell *= np.exp(-ages_s / length_s * rng.uniform(0, 5))
    overtones = np.arange(1, rng.integers(3, 9))[:, np.newaxis]
    heights = rng.uniform(0.3, 1, overtones.shape) / overtones
    notes = []
    for semitones in rng.integers(0, 13, rng.choice([1, 2, 4, 8])):
        pitches_hz = base_hz * 2 ** (semitones / 12) * overtones
        waves = heights * (pitches_hz < 3800) * np.sin(2 * np.pi * pitches_hz * ages_s)
        notes.append(swell * waves.sum(axis=0))
    return _sequence(rng, lambda number: notes[number % len(notes)])


def _machine(rng: np.random.Generator) -> Floats:
    """A fan or a drum that turns: broad noise that swells evenly. Or a siren."""
    turns = log_uniform(rng, 0.6, 14) * np.arange(_COUNT) / RATE_HZ
    wave = np.sin(2 * np.pi * turns)
    if rng.random() < 0.2:
        pitch_hz = log_uniform(rng, 400, 1500) * (1 + rng.uniform(0.05, 0.4) * wave)
        return np.sin(2 * np.pi * np.cumsum(pitch_hz) / RATE_HZ)
    noise = coloured(rng, rng.standard_normal(_COUNT), RATE_HZ, rng.uniform(0, 4))
    return noise * (1 + log_uniform(rng, 0.2, 1.3) * wave)


def _hum(rng: np.random.Generator) -> Floats:
    """Steady tones, which beat against each other and against the frame rate."""
    pitch_hz = rng.choice([50, 60, log_uniform(rng, 40, 1500)])
    harmonics_hz = pitch_hz * np.arange(1, rng.choice([2, 2, 4, 12]))
    pitches_hz = np.append(harmonics_hz, [pitch_hz + rng.uniform(0.5, 12)] * rng.integers(2))
    phases = 2 * np.pi * pitches_hz[:, np.newaxis] * np.arange(_COUNT) / RATE_HZ
    return np.asarray(rng.uniform(0.2, 1, len(pitches_hz)) @ np.sin(phases))
