"""What a microphone, a room and a recorder do to any sound, so that none of it tells a heart."""

import numpy as np
import soxr
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq
from scipy.signal import fftconvolve

from fetalbeat.core.arrays import Floats
from fetalbeat.synth.scatter import amplitude
from training.doppler.examples import Example, unit_power
from training.draws import log_uniform

RATES_HZ = (2000, 3000, 3000, 4000, 4000, 8000, 8000, 8000)


def filtered(samples: Floats, rate_hz: float, knots_hz: Floats, gains_db: Floats) -> Floats:
    """Apply gains that lie on straight lines over the logarithm of the frequency."""
    size = next_fast_len(len(samples), real=True)
    octaves = np.log2(rfftfreq(size, 1 / rate_hz) + 1)
    gains = 10 ** (np.interp(octaves, np.log2(knots_hz), gains_db) / 20)
    return np.asarray(irfft(rfft(samples, size) * gains, size)[: len(samples)])


def band_noise(
    rng: np.random.Generator, count: int, rate_hz: float, pitch_hz: float, octaves: float
) -> Floats:
    """Return noise of power 1 that falls by 6 dB at so many octaves from a pitch."""
    knots_hz = pitch_hz * 2 ** (octaves * np.array([-3, -1, 0, 1, 3]))
    gains_db = np.array([-50.0, -6, 0, -6, -50])
    return unit_power(filtered(rng.standard_normal(count), rate_hz, knots_hz, gains_db))


def coloured(rng: np.random.Generator, samples: Floats, rate_hz: float, swing_db: float) -> Floats:
    """Apply a random, smooth frequency response."""
    knots_hz = 50 * 2.0 ** np.arange(7)
    return unit_power(filtered(samples, rate_hz, knots_hz, rng.normal(0, swing_db, 7).cumsum()))


def with_noise(rng: np.random.Generator, samples: Floats, rate_hz: float, snr_db: float) -> Floats:
    """Add white or coloured noise to a signal of power 1."""
    noise = rng.standard_normal(len(samples))
    if rng.random() < 0.5:
        noise = coloured(rng, noise, rate_hz, 5)
    return samples + amplitude(-snr_db) * noise


def spoilt(rng: np.random.Generator, example: Example) -> Example:
    """Return the example with some of a room, a loudspeaker, clipping, noise and a new rate."""
    samples, rate_hz = unit_power(example.samples), example.rate_hz
    if rng.random() < 0.15:
        decay = log_uniform(rng, 0.005, 0.04) * rate_hz
        room = rng.standard_normal(round(5 * decay)) * np.exp(-np.arange(round(5 * decay)) / decay)
        echoes = unit_power(fftconvolve(samples, room)[: len(samples)])
        samples = unit_power(samples + rng.uniform(0.2, 1) * echoes)
    if rng.random() < 0.4:
        samples = coloured(rng, samples, rate_hz, 5)
    if rng.random() < 0.2:
        limit = log_uniform(rng, 0.15, 3)
        samples = unit_power(samples.clip(-limit, limit))
    if rng.random() < 0.2:  # a handheld's or a codec's low-pass
        knots_hz = log_uniform(rng, 400, 2000) * np.array([1, 2])
        samples = unit_power(filtered(samples, rate_hz, knots_hz, np.array([0, -40])))
    if rng.random() < 0.4:
        new_hz = rng.choice(RATES_HZ)
        samples, rate_hz = soxr.resample(samples, rate_hz, new_hz), new_hz
    if rng.random() < 0.4:
        samples = with_noise(rng, samples, rate_hz, rng.uniform(10, 50))
    return example._replace(samples=samples, rate_hz=rate_hz)
