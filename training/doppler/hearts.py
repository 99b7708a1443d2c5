"""Modelled hearts, far more varied than the simulator's scenes, so that no one model is learnt."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import dropwhile, takewhile

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.synth import SCENES, Scene, Simulation
from fetalbeat.synth.heart import CYCLE
from fetalbeat.synth.interference import clutter, movement_echoes
from fetalbeat.synth.rhythm import sinus_rhythm, with_ectopics
from fetalbeat.synth.scatter import Stroke, amplitude, echo, overlap_add
from training.doppler.examples import SECONDS, Example, add, unit_power
from training.doppler.spoiling import band_noise, with_noise
from training.draws import log_uniform

_Model = Callable[[np.random.Generator, Floats, Scene], Floats]
_USUAL_S = 0.43


def modelled_heart(rng: np.random.Generator, slow: bool = False) -> Example:
    """Return a heart, a mother's vessel, both or neither, amid movements and noise.

    `slow` keeps to bradycardia and to bigeminy, whose pairs of beats are most like it.
    """
    probe_mhz = 1 if rng.random() < 0.55 else rng.uniform(1.3, 3.3)
    scene = Scene(probe_mhz=probe_mhz, rate_hz=8000 if probe_mhz > 1.5 else 3000)
    bigeminy = rng.random() < 0.12
    beats_s = _bigeminy_s(rng) if bigeminy else _fetal_beats_s(rng, slow)
    models: list[_Model] = [_simulated, _simulated, _anatomy, _anatomy, _anatomy, _anatomy]
    if not bigeminy:  # with one or two bursts a beat, it could not be told from a slow heart
        models += (
            [_bursts, _bursts, _walls, _walls] if np.diff(beats_s).mean() > 0.33 else [_bursts]
        )
        models += [_flow, _outflow] if 0.3 < np.diff(beats_s).mean() < 0.55 else []
    heart = rng.random() > 0.07
    if not heart:  # the same echoes at random times
        beats_s = rng.uniform(0.2, 1, 60).cumsum() * rng.uniform(0.7, 1.5) - 1
        beats_s = beats_s[beats_s < SECONDS]
    if len(beats_s) > 8 and rng.random() < 0.15:  # in the beam for part of the time
        edge_s = rng.uniform(2.5, SECONDS - 1.5)
        beats_s = beats_s[beats_s < edge_s] if rng.random() < 0.5 else beats_s[beats_s > edge_s]
    if rng.random() < 0.1:
        beats_s = beats_s[:0]
    samples = np.zeros(round(SECONDS * scene.rate_hz))
    if len(beats_s) > 2:
        samples += unit_power(models[rng.integers(len(models))](rng, beats_s, scene))
    mother_s = None
    if heart and rng.random() < (0.3 if len(beats_s) else 0.6):
        bpm = rng.uniform(55, 124)
        if len(beats_s) > 2 and rng.random() < 0.3:
            bpm = float(np.clip(30 / np.diff(beats_s).mean() * rng.normal(1, 0.02), 55, 124))
        mother_s = _excerpt_s(rng, sinus_rhythm(rng, bpm, rng.uniform(0, 3)))
        samples += amplitude(rng.uniform(-12, 9)) * unit_power(_flow(rng, mother_s, scene))
    kicks = movement_echoes(rng, replace(scene, movements_per_min=rng.choice([0, 2, 6])))
    samples += next(overlap_add(kicks, len(samples)))
    samples += amplitude(rng.uniform(-25, 3)) * next(overlap_add(clutter(rng, scene), len(samples)))
    snr_db = rng.uniform(-4, 12) if rng.random() < 0.6 else rng.uniform(12, 45)
    samples = with_noise(rng, samples, scene.rate_hz, snr_db)
    return Example(samples, scene.rate_hz, (beats_s,) if heart else (), mother_s)


def _fetal_beats_s(rng: np.random.Generator, slow: bool) -> Floats:
    if slow:
        bpm = rng.uniform(45, 115)
    else:
        bpm = rng.uniform(110, 175) if rng.random() < 0.5 else log_uniform(rng, 40, 300)
    # Many are metronomes, so that steadiness never counts against a heart.
    variability = 0 if rng.random() < 0.3 else log_uniform(rng, 0.3, 5)
    times_s = sinus_rhythm(rng, bpm, variability, decelerations=bpm > 110 and rng.random() < 0.3)
    if 100 < bpm < 180 and rng.random() < 0.15:
        times_s = with_ectopics(rng, times_s, log_uniform(rng, 0.05, 0.6))
    return _excerpt_s(rng, times_s)


def _bigeminy_s(rng: np.random.Generator) -> Floats:
    times_s = _excerpt_s(rng, sinus_rhythm(rng, rng.uniform(115, 165), rng.uniform(0.3, 2)))
    intervals_s, share = np.diff(times_s), rng.uniform(0.6, 0.82)
    rows = np.arange(rng.integers(2), len(intervals_s) - 1, rng.choice([2, 2, 2, 3]))
    if rng.random() < 0.3:
        rows = rows[rng.choice([-1, 1]) * (rows - rng.uniform(5, 15)) > 0]
    early_s = intervals_s[rows] * (1 - share - rng.normal(0, rng.uniform(0, 0.04), len(rows)))
    intervals_s[rows] -= early_s
    intervals_s[rows + 1] += early_s * rng.choice([1, rng.uniform(0.3, 1)])
    return np.append(times_s[0], intervals_s).cumsum()


def _excerpt_s(rng: np.random.Generator, times_s: Iterator[float]) -> Floats:
    start_s = rng.uniform(15, 50)
    later_s = dropwhile(lambda s: s < start_s - 1, times_s)
    return np.array([s - start_s for s in takewhile(lambda s: s < start_s + SECONDS + 1, later_s)])


def _simulated(rng: np.random.Generator, beats_s: Floats, scene: Scene) -> Floats:
    heart = replace(
        SCENES["clean"],
        bpm=float(np.clip(60 / np.diff(beats_s).mean(), 40, 300)),
        valves=rng.random() < 0.75,
        fading_db=3,
        snr_db=40,
        probe_mhz=scene.probe_mhz,
        rate_hz=scene.rate_hz,
    )
    simulation = Simulation(heart, int(rng.integers(10**6, 10**9)), beats_s)
    return next(simulation.signal(round(SECONDS * scene.rate_hz)))


def _stretches(rng: np.random.Generator, beats_s: Floats) -> Floats:
    """How long each beat's movements take: partly by the mean interval, partly by the last."""
    intervals_s = np.diff(beats_s, prepend=2 * beats_s[0] - beats_s[1])
    mean_s = intervals_s.mean()
    periods_s = mean_s + min(rng.uniform(0, 1.5), 1) * (intervals_s - mean_s)
    stretches: Floats = (periods_s / _USUAL_S) ** rng.uniform(0.35, 0.7)
    return stretches.clip(max=rng.uniform(1.1, 1.5))


def _gains(rng: np.random.Generator, beats_s: Floats) -> Floats:
    """Fading, breathing and chance."""
    waves = np.sin(beats_s * rng.uniform(0.3, 4) + rng.uniform(0, 2 * np.pi))
    gains_db = rng.uniform(0, 4) * waves + rng.normal(0, rng.uniform(0, 2.5), len(beats_s))
    return 10 ** (gains_db / 20)


def _anatomy(rng: np.random.Generator, beats_s: Floats, scene: Scene) -> Floats:
    """Some of the walls and valves, as a beam from any angle may meet them."""
    angle, brief = log_uniform(rng, 0.5, 1.4), rng.random() < 0.4
    movements = []
    # With few movements a beat, bigeminy could not be told from a slow heart.
    fewest = 5 if np.abs(np.diff(beats_s, 2)).mean() > 0.1 else 2
    for number in rng.permutation(len(CYCLE))[: rng.integers(fewest, 10)]:
        event = CYCLE[number]
        length_ms = event.length_ms * log_uniform(rng, 0.5, 1.6)
        speed_m_s = event.speed_m_s * angle * log_uniform(rng, 0.7, 1.4)
        if brief and event.is_valve:  # a recorded valve is often a click of a few ms
            length_ms, speed_m_s = rng.uniform(4, 16), speed_m_s * rng.uniform(1, 2.2)
        movements.append((event.middle_ms + rng.uniform(-20, 20), length_ms, speed_m_s))
    return _strokes(rng, beats_s, scene, movements, rng.uniform(2, 9))


def _walls(rng: np.random.Generator, beats_s: Floats, scene: Scene) -> Floats:
    """One wall, out and back: two like bursts, which may be nearly half a cycle apart."""
    period_ms, speed_m_s = 1000 * min(np.diff(beats_s).mean(), 0.75), log_uniform(rng, 0.08, 0.3)
    stretch = (period_ms / 1000 / _USUAL_S) ** 0.5
    movements = [
        (
            phase * period_ms / stretch,
            rng.uniform(60, 170),
            speed_m_s * log_uniform(rng, 0.75, 1.33),
        )
        for phase in (0, rng.uniform(0.35, 0.52))
    ]
    return _strokes(rng, beats_s, scene, movements, 3)


def _outflow(rng: np.random.Generator, beats_s: Floats, scene: Scene) -> Floats:
    """Walls and valves with the blood that they drive."""
    blood = unit_power(_flow(rng, beats_s + rng.uniform(0, 0.3), scene))
    return unit_power(_anatomy(rng, beats_s, scene)) + amplitude(rng.uniform(-12, 3)) * blood


def _strokes(
    rng: np.random.Generator,
    beats_s: Floats,
    scene: Scene,
    movements: list[tuple[float, float, float]],
    swing_db: float,
) -> Floats:
    """Sum the echoes of movements, each with its middle and length in ms, and its speed."""
    samples, stretches = np.zeros(round(SECONDS * scene.rate_hz)), _stretches(rng, beats_s)
    jitter_ms, step = rng.uniform(0, 2), log_uniform(rng, 0.1, 4)
    for middle_ms, length_ms, speed_m_s in movements:
        count = rng.integers(3, 14)
        speeds_m_s = speed_m_s * rng.uniform(rng.uniform(0, 0.9), 1, count)
        phases = rng.uniform(0, 7, count) + rng.normal(0, step, (len(beats_s), count)).cumsum(0)
        gains = amplitude(rng.normal(0, swing_db)) * max(20 / length_ms, 1) * _gains(rng, beats_s)
        starts_ms = stretches * (middle_ms - length_ms / 2) + rng.normal(0, jitter_ms, len(gains))
        columns = beats_s + starts_ms / 1000, stretches * length_ms / 1000, phases, gains
        for start_s, length_s, phase, gain in zip(*columns, strict=True):
            add(samples, *echo(Stroke(start_s, length_s, speeds_m_s, phase, gain), scene))
    return samples


def _bursts(rng: np.random.Generator, beats_s: Floats, scene: Scene) -> Floats:
    """A phantom, or a heart as a simple model has it: bursts of noise or of a tone."""
    count, rate_hz = round(SECONDS * scene.rate_hz), scene.rate_hz
    samples, period_s = np.zeros(count), float(np.diff(beats_s).mean())
    pitch_hz, tone = log_uniform(rng, 70, 1100), rng.random() < 0.25
    gains = _gains(rng, beats_s) if rng.random() < 0.5 else np.ones(len(beats_s))
    # The second burst is often just a fainter copy of the first.
    copies = period_s > 0.33 and rng.random() < 0.45
    second_s = (period_s if copies else min(period_s, 0.8)) * min(rng.uniform(0.25, 0.53), 0.5)
    delays_s = [0, second_s, period_s * rng.uniform(0.55, 0.8)][
        : 2 if copies else rng.choice([1, 2, 3])
    ]
    for number, delay_s in enumerate(delays_s):
        if number == 0 or not copies:
            length_s = log_uniform(rng, 0.03, min(0.16, period_s / 2))
            phases = np.linspace(0, 1, round(length_s * rate_hz)) ** log_uniform(rng, 0.6, 1.4)
            swell = np.sin(np.pi * phases).clip(0) ** log_uniform(rng, 0.5, 3)
            own_hz = min(pitch_hz * rng.choice([1, log_uniform(rng, 0.6, 1.7)]), 1400)
            carrier = (
                np.sin(2 * np.pi * own_hz / rate_hz * np.arange(count))
                if tone
                else band_noise(rng, count, rate_hz, own_hz, log_uniform(rng, 0.25, 1.3))
            )
        envelope = np.zeros(count)
        for time_s, gain in zip(beats_s, gains, strict=True):
            add(envelope, round((time_s + delay_s) * rate_hz) - len(swell) // 2, gain * swell)
        samples += envelope * carrier * (rng.uniform(0.25, 0.9) if number else 1)
    return samples


def _flow(rng: np.random.Generator, beats_s: Floats, scene: Scene) -> Floats:
    """Blood in an artery: a hiss that swells at each pulse, and mostly rises in pitch too."""
    count, rate_hz = round(SECONDS * scene.rate_hz), scene.rate_hz
    peak_s = min(float(np.diff(beats_s).mean()), 0.8) * rng.uniform(0.1, 0.25)
    ages = np.arange(round(1.5 * rate_hz)) / rate_hz / peak_s
    pulse = (ages * np.exp(1 - ages)) ** rng.uniform(1, 6)
    if rng.random() < 0.4:  # the wave that comes back
        pulse += rng.uniform(0.1, 0.5) * np.exp(-(((ages - rng.uniform(2.5, 4)) / 0.6) ** 2))
    flow = np.zeros(count)
    for time_s in beats_s:
        add(flow, round(time_s * rate_hz), pulse * rng.normal(1, 0.04))
    flow += rng.uniform(0, 0.4)
    top_hz = min(log_uniform(rng, 200, 1000) * scene.probe_mhz, 0.45 * rate_hz)
    if rng.random() < 0.3:
        return flow * band_noise(rng, count, rate_hz, top_hz / 2, rng.uniform(0.5, 1.5))
    # Noise that is played as fast as the blood flows.
    travel = np.cumsum(flow + 0.05) * (top_hz / rate_hz * 8)
    hiss = band_noise(rng, int(travel[-1]) + 2, 8000, 600, rng.uniform(0.3, 1.2))
    return np.interp(travel, np.arange(len(hiss)), hiss) * flow ** rng.uniform(0.3, 1.5)
