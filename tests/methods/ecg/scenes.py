"""Modelled recordings with known beats. Each seed draws new hearts, leads and noise."""

from collections.abc import Callable, Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, sosfilt

from fetalbeat.core.arrays import Floats
from fetalbeat.synth.rhythm import sinus_rhythm, with_ectopics, with_svt
from tests.methods.ecg.model import ADULT_WAVES, FETAL_WAVES, Waves, ecg, noise

RATE_HZ = 500.0


class Scene(NamedTuple):
    samples: Floats
    fetal_s: Floats
    maternal_s: Floats


Rhythm = Callable[[Generator], Iterator[float]]


def _sinus(low_bpm: float, high_bpm: float, variability: tuple[float, float]) -> Rhythm:
    return lambda rng: sinus_rhythm(rng, rng.uniform(low_bpm, high_bpm), rng.uniform(*variability))


_normal = _sinus(120, 160, (0.5, 1.5))


def _every(nth: int) -> Rhythm:
    def rhythm(rng: Generator) -> Iterator[float]:
        share, last_s = rng.uniform(0.58, 0.78), 0.0
        for beat, time_s in enumerate(_normal(rng)):
            early = beat % nth == nth - 1
            last_s += (time_s - last_s) * (share + 0.01 * rng.standard_normal() if early else 1)
            yield last_s

    return rhythm


RHYTHMS: dict[str, Rhythm] = {
    "normal": _normal,
    "decelerations": lambda rng: sinus_rhythm(rng, rng.uniform(120, 160), decelerations=True),
    "SVT throughout": _sinus(235, 298, (0.05, 0.2)),
    "runs of SVT": lambda rng: with_svt(rng, _normal(rng)),
    "premature beats": lambda rng: with_ectopics(rng, _normal(rng), rng.uniform(0.05, 0.3)),
    "bigeminy": _every(2),
    "trigeminy": _every(3),
    "block": _sinus(42, 65, (0.1, 0.6)),
}


def times(rhythm: Iterator[float], seconds: float) -> Floats:
    """Return the beats that lie wholly within a recording."""
    times_s = np.array(list(takewhile(lambda time_s: time_s < seconds - 0.05, rhythm)))
    return times_s[times_s > 0.05]


def maternal_times(rng: Generator, seconds: float, bpm: float | None = None) -> Floats:
    """Return an adult's beats, which breathing swings by up to 5 %."""
    steady_s = times(sinus_rhythm(rng, bpm or rng.uniform(62, 112), rng.uniform(0.5, 1)), seconds)
    swing_s = rng.uniform(0, 0.03) * np.sin(2 * np.pi * rng.uniform(0.2, 0.33) * steady_s)
    return steady_s + swing_s


def varied(rng: Generator, waves: Waves, width: float = 1.0) -> Waves:
    """Return a complex of another width, whose waves have other sizes and, some, other signs."""
    width *= rng.uniform(0.8, 1.3)
    (p, *qrs, t), sizes = waves, rng.uniform(0.3, 1.8, 5) * [1, 1, 0, 1, 1] + [0, 0, 1, 0, 0]
    timed = [p, *((at_s * width, sd_s * width, size) for at_s, sd_s, size in qrs), t]
    sizes[4] *= rng.choice([1, 1, -1])
    return tuple((at_s, sd_s, size * k) for (at_s, sd_s, size), k in zip(timed, sizes, strict=True))


def muscle(rng: Generator, seconds: float, leads: int) -> Floats:
    """Return noise of size 1 that swells and fades. The leads share part of it."""
    white = rng.standard_normal((round(seconds * RATE_HZ), leads + 2))
    band = sosfilt(butter(2, (8, 120), "bandpass", fs=RATE_HZ, output="sos"), white, axis=0)
    knots = rng.standard_normal(int(seconds / 2) + 2)
    swell = np.exp(0.3 * np.interp(np.arange(len(band)) / RATE_HZ / 2, range(len(knots)), knots))
    mixed = (band[:, :leads] + band[:, leads:] @ rng.normal(0, 0.7, (2, leads))) * swell[:, None]
    return np.asarray(mixed / mixed.std())


def heart(
    rng: Generator, times_s: Floats, waves: Waves, seconds: float, leads: int, width: float = 1.0
) -> Floats:
    """Return the ECG of a new heart, whose R wave has a size of about 1."""
    shape = varied(rng, waves, width)
    return ecg(times_s, shape, seconds, RATE_HZ, leads, int(rng.integers(1 << 30)))


def mixture(rng: Generator, seconds: float, leads: int, *hearts: Floats, size: float = 1) -> Floats:
    """Add noise to some hearts, at 4 to 12 % of the `size` of the fetus's R wave."""
    drift = noise(seconds, RATE_HZ, leads, int(rng.integers(1 << 30)))
    background = size * rng.uniform(0.04, 0.12) * (muscle(rng, seconds, leads) + 0.3 * drift)
    return np.asarray(sum(hearts) + background)


def scalp(rhythm: str, seed: int, seconds: float = 60) -> Scene:
    """Return a direct fetal ECG."""
    rng = np.random.default_rng([seed, 1])
    fetal_s = times(RHYTHMS[rhythm](rng), seconds)
    fetus = heart(rng, fetal_s, FETAL_WAVES, seconds, 1)
    return Scene(mixture(rng, seconds, 1, fetus, size=0.4), fetal_s, np.empty(0))


def abdomen(
    rhythm: str | Floats,
    seed: int,
    seconds: float = 60,
    leads: int = 4,
    fetal_size: tuple[float, float] = (0.1, 0.4),
    maternal_bpm: float | None = None,
) -> Scene:
    """Return abdominal leads, with a fetus that has a named rhythm or beats at given times."""
    rng = np.random.default_rng([seed, 2])
    fetal_s = times(RHYTHMS[rhythm](rng), seconds) if isinstance(rhythm, str) else rhythm
    maternal_s, size = maternal_times(rng, seconds, maternal_bpm), rng.uniform(*fetal_size)
    mother = heart(rng, maternal_s, ADULT_WAVES, seconds, leads)
    fetus = size * heart(rng, fetal_s, FETAL_WAVES, seconds, leads)
    samples = mixture(rng, seconds, leads, mother, fetus, size=min(size, 0.5))
    return Scene(samples, fetal_s, maternal_s)


def twice_the_mother(seed: int, seconds: float = 60, leads: int = 1) -> Scene:
    """Return leads in which the fetus's mean rate is twice the mother's, to within 1 %."""
    rng = np.random.default_rng([seed, 3])
    bpm = rng.uniform(62, 85)
    maternal_s = times(sinus_rhythm(rng, bpm, 0.3), seconds)
    fetal_s = times(sinus_rhythm(rng, 2 * bpm, 0.3), 1.2 * seconds)
    fetal_s *= np.diff(maternal_s).mean() / np.diff(fetal_s).mean() / 2 * rng.uniform(0.99, 1.01)
    fetal_s = fetal_s[fetal_s < seconds - 0.05]
    size = rng.uniform(0.15, 0.4)
    mother = heart(rng, maternal_s, ADULT_WAVES, seconds, leads)
    fetus = size * heart(rng, fetal_s, FETAL_WAVES, seconds, leads)
    return Scene(mixture(rng, seconds, leads, mother, fetus, size=size), fetal_s, maternal_s)


def twins(seed: int, seconds: float = 180, leads: int = 4) -> tuple[Scene, Floats]:
    """Return leads with two fetuses that take turns at being the larger, and the second's beats."""
    rng = np.random.default_rng([seed, 4])
    scene = abdomen("normal", seed, seconds, leads, fetal_size=(0.2, 0.3))
    twin_s = times(_normal(rng), seconds)
    swell = 1 + 0.4 * np.sin(np.arange(len(scene.samples)) / RATE_HZ / 25 + rng.uniform(0, 7))
    twin = 0.25 * swell[:, np.newaxis] * heart(rng, twin_s, FETAL_WAVES, seconds, leads)
    return scene._replace(samples=scene.samples + twin), twin_s


def ventricular(seed: int, nth: int, seconds: float = 60, leads: int = 4) -> Scene:
    """Return leads in which every nth beat is premature, and has a broad complex of its own."""
    rng = np.random.default_rng([seed, 5])
    fetal_s = times(_every(nth)(rng), seconds)
    early = np.append(False, np.diff(fetal_s) < 0.8 * np.diff(fetal_s).mean())
    maternal_s = maternal_times(rng, seconds) if leads > 1 else np.empty(0)
    hearts = (
        heart(rng, maternal_s, ADULT_WAVES, seconds, leads),
        0.25 * heart(rng, fetal_s[~early], FETAL_WAVES, seconds, leads),
        -0.3 * heart(rng, fetal_s[early], FETAL_WAVES, seconds, leads, width=1.6),
    )
    return Scene(mixture(rng, seconds, leads, *hearts, size=0.15), fetal_s, maternal_s)


def square_pulses(rng: Generator, seconds: float) -> Floats:
    """Return a monitor's lead-off signal, as its filters leave it, with a size of 1."""
    period_s = 60 / rng.uniform(50, 180)
    high = np.arange(round(seconds * RATE_HZ)) / RATE_HZ % period_s < rng.uniform(
        0.06, period_s / 2
    )
    band_hz = rng.uniform(0.05, 1.5), rng.uniform(60, 200)
    return np.asarray(sosfilt(butter(1, band_hz, "bandpass", fs=RATE_HZ, output="sos"), 1.0 * high))


def _adult(rng: Generator, seconds: float, leads: int) -> Floats:
    adult = heart(rng, maternal_times(rng, seconds), ADULT_WAVES, seconds, leads)
    return mixture(rng, seconds, leads, adult, size=rng.choice([0.002, 0.05, 0.3]))


def _adult_with_ectopics(rng: Generator, seconds: float, leads: int) -> Floats:
    times_s = maternal_times(rng, seconds)
    early = np.arange(len(times_s)) % rng.integers(2, 7) == 1
    normal = heart(rng, times_s[~early], ADULT_WAVES, seconds, leads)
    early_s = times_s[early] - 0.3 * np.diff(times_s).mean()
    ectopic = -heart(rng, early_s, ADULT_WAVES, seconds, leads, width=1.5)
    return mixture(rng, seconds, leads, normal, ectopic, size=0.2)


def _fibrillation(rng: Generator, seconds: float, leads: int) -> Floats:
    times_s = times(iter(np.cumsum(0.35 + rng.gamma(3, 0.12, round(3 * seconds)))), seconds)
    waves = np.sin(np.cumsum(rng.normal(0.075, 0.08, round(seconds * RATE_HZ))))[:, np.newaxis]
    adult = heart(rng, times_s, ADULT_WAVES, seconds, leads)
    return mixture(rng, seconds, leads, adult, 0.05 * waves * rng.normal(size=leads), size=0.2)


def _eeg(rng: Generator, seconds: float, leads: int) -> Floats:
    white = rng.standard_normal((2, round(seconds * RATE_HZ), leads))
    peak_hz = rng.uniform(3, 13)
    alpha = sosfilt(
        butter(2, (peak_hz - 1, peak_hz + 1), "bandpass", fs=RATE_HZ, output="sos"), white[0], 0
    )
    pink = sosfilt(butter(1, 5, fs=RATE_HZ, output="sos"), white[1], axis=0)
    return np.asarray(rng.uniform(1, 6) * alpha + pink)


def _pulses(rng: Generator, seconds: float, leads: int) -> Floats:
    pulses = square_pulses(rng, seconds)[:, np.newaxis] * rng.uniform(0.5, 1, leads)
    return mixture(rng, seconds, leads, pulses, size=0.2)


def _bursts(rng: Generator, seconds: float, leads: int) -> Floats:
    hiss = muscle(rng, seconds, leads)
    swell = np.exp(1.5 * np.sin(2 * np.pi * rng.uniform(1, 3) * np.arange(len(hiss)) / RATE_HZ))
    return np.asarray(hiss * swell[:, np.newaxis])


def _spikes(rng: Generator, seconds: float, leads: int) -> Floats:
    times_s = rng.uniform(0, seconds, round(rng.uniform(1, 6) * seconds))
    return mixture(rng, seconds, leads, heart(rng, times_s, FETAL_WAVES, seconds, leads))


def _tone(rng: Generator, seconds: float, leads: int) -> Floats:
    phases = 2 * np.pi * rng.uniform(2, 60) / RATE_HZ * np.arange(round(seconds * RATE_HZ))
    return mixture(rng, seconds, leads, np.sin(phases)[:, np.newaxis], size=0.2)


def _turning(rng: Generator, seconds: float, leads: int) -> Floats:
    halves_s = np.array_split(maternal_times(rng, seconds), 2)
    before, after = (heart(rng, half_s, ADULT_WAVES, seconds, leads) for half_s in halves_s)
    return mixture(rng, seconds, leads, before, -after, size=0.2)


def _with_mother(signal: Callable[[Generator, float, int], Floats]) -> Callable[..., Floats]:
    def scene(rng: Generator, seconds: float, leads: int) -> Floats:
        other = signal(rng, seconds, leads)
        return np.asarray(_adult(rng, seconds, leads) + 0.05 * other / other.std())

    return scene


# Each takes a generator, seconds and a number of leads.
NO_FETUS: dict[str, Callable[[Generator, float, int], Floats]] = {
    "noise": muscle,
    "rhythmic bursts of noise": _bursts,
    "QRS-like spikes at random": _spikes,
    "a tone": _tone,
    "EEG": _eeg,
    "square pulses": _pulses,
    "an adult": _adult,
    "an adult who turns over": _turning,
    "an adult with ventricular beats": _adult_with_ectopics,
    "an adult in atrial fibrillation": _fibrillation,
    "an adult and bursts of noise": _with_mother(_bursts),
    "an adult and spikes": _with_mother(_spikes),
}
