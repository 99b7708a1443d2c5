"""A small model of fetal and maternal ECG: each wave is a Gaussian pulse of a dipole."""

from itertools import takewhile

import numpy as np
from scipy.signal import butter, sosfilt

from fetalbeat.core.arrays import Floats
from fetalbeat.synth.rhythm import sinus_rhythm

# The P, Q, R, S and T waves: time from the R wave in s, width (SD) in s, and size.
Waves = tuple[tuple[float, float, float], ...]
FETAL_WAVES: Waves = (
    (-0.09, 0.012, 0.08),
    (-0.012, 0.004, -0.25),
    (0.0, 0.0045, 1.0),
    (0.012, 0.005, -0.45),
    (0.15, 0.03, 0.12),
)
ADULT_WAVES: Waves = (
    (-0.16, 0.022, 0.1),
    (-0.028, 0.009, -0.15),
    (0.0, 0.011, 1.0),
    (0.028, 0.011, -0.3),
    (0.24, 0.045, 0.25),
)


def beat_times(bpm: float, seconds: float, seed: int = 0) -> Floats:
    """Return the R-wave times of a normal rhythm."""
    times = sinus_rhythm(np.random.default_rng([seed, round(bpm)]), bpm)
    return np.array(list(takewhile(lambda time_s: time_s < seconds - 0.05, times)))


def ecg(
    times_s: Floats, waves: Waves, seconds: float, rate_hz: float, leads: int, seed: int = 0
) -> Floats:
    """Return one heart's ECG as (samples, leads). Breathing changes its size and its axis."""
    rng = np.random.default_rng([seed, round(1e4 * waves[2][1])])
    axis = rng.uniform(0.6, 1, leads) * rng.choice([-1, 1], leads)
    directions = axis * rng.uniform(0.6, 1.4, (len(waves), leads))
    sway = 0.06 * rng.standard_normal((len(waves), leads))
    samples = np.zeros((round(seconds * rate_hz), leads))
    for time_s in times_s:
        first, stop = np.clip([(time_s - 0.3) * rate_hz, (time_s + 0.5) * rate_hz], 0, len(samples))
        rows = np.arange(int(first), int(stop))
        after_s = rows[:, np.newaxis] / rate_hz - time_s
        centres_s, widths_s, sizes = np.transpose(waves)
        pulses = sizes * np.exp(-(((after_s - centres_s) / widths_s) ** 2) / 2)
        samples[rows] += pulses @ (directions + sway * np.sin(2 * np.pi * 0.27 * time_s))
    return samples


def noise(seconds: float, rate_hz: float, leads: int, seed: int = 0) -> Floats:
    """Return white noise of size 1 on a drifting baseline."""
    white, slow = np.random.default_rng(seed).standard_normal((2, round(seconds * rate_hz), leads))
    drift = sosfilt(butter(2, 0.5, fs=rate_hz, output="sos"), slow, axis=0)
    return np.asarray(white + 10 * drift / drift.std())


def scalp(fetal_s: Floats, seconds: float, rate_hz: float = 500, seed: int = 0) -> Floats:
    """Return a direct fetal ECG."""
    heart = ecg(fetal_s, FETAL_WAVES, seconds, rate_hz, 1, seed)
    return heart + 0.02 * noise(seconds, rate_hz, 1, seed)


def abdomen(
    fetal_s: Floats,
    maternal_s: Floats,
    seconds: float,
    rate_hz: float = 500,
    *,
    leads: int = 4,
    fetal_size: float = 0.2,
    noise_size: float = 0.01,
    seed: int = 0,
) -> Floats:
    """Return abdominal leads in which the mother's R wave has a size of about 1."""
    mother = ecg(maternal_s, ADULT_WAVES, seconds, rate_hz, leads, seed)
    fetus = ecg(fetal_s, FETAL_WAVES, seconds, rate_hz, leads, seed)
    return mother + fetal_size * fetus + noise_size * noise(seconds, rate_hz, leads, seed)
