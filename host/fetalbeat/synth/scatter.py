"""The physics: what a group of scatterers sends back while it moves, and how echoes add up."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.synth.scenes import Scene

_SOUND_M_S = 1540.0  # in soft tissue


class Burst(NamedTuple):
    """A short piece of signal."""

    start: int
    """The index of its first sample. It may be negative."""
    samples: Floats


class Stroke(NamedTuple):
    """One movement from rest to rest: the speed and the echo rise and fall as half a sine."""

    start_s: float
    length_s: float
    speeds_m_s: Floats
    """Each scatterer's top speed along the beam."""
    phases: Floats
    """Each scatterer's place within a wavelength, in radians. Their interference is speckle."""
    rms: float
    """The expected level of the echo over the stroke."""


def echo(stroke: Stroke, scene: Scene) -> Burst:
    """Return the demodulated echo of a stroke, timed to a fraction of a sample."""
    start = math.ceil(stroke.start_s * scene.rate_hz)
    stop = math.ceil((stroke.start_s + stroke.length_s) * scene.rate_hz)
    angle = (np.arange(start, stop) / scene.rate_hz - stroke.start_s) * (np.pi / stroke.length_s)
    travel_s = (1 - np.cos(angle)) * (stroke.length_s / np.pi)
    # The path to a scatterer and back grows by twice its travel.
    radians_per_m = 4 * np.pi * scene.probe_mhz * 1e6 / _SOUND_M_S
    # This is most of the simulator's work, and several times faster in single precision.
    radians_per_s = (stroke.speeds_m_s * radians_per_m).astype(np.float32)
    phases = radians_per_s[:, np.newaxis] * travel_s.astype(np.float32)
    phases += stroke.phases.astype(np.float32)[:, np.newaxis]
    waves = np.cos(phases, out=phases).sum(axis=0)
    return Burst(start, waves * np.sin(angle) * (2 * stroke.rms / math.sqrt(len(stroke.phases))))


def overlap_add(bursts: Iterable[Burst], size: int) -> Iterator[Floats]:
    """Sum bursts, given in order of their starts, into endless blocks from sample 0 on."""
    position, pending = 0, np.zeros(size)
    for start, samples in bursts:
        while start >= position + size:
            yield pending[:size]
            position += size
            pending = _at_least(pending[size:], size)
        offset = start - position
        kept = samples[max(-offset, 0) :]
        offset = max(offset, 0)
        pending = _at_least(pending, offset + len(kept))
        pending[offset : offset + len(kept)] += kept
    while True:
        yield pending[:size]
        pending = _at_least(pending[size:], size)


def _at_least(samples: Floats, size: int) -> Floats:
    missing = size - len(samples)
    return np.concatenate([samples, np.zeros(missing)]) if missing > 0 else samples


def amplitude(level_db: float) -> float:
    """Turn decibels into a factor."""
    return math.pow(10, level_db / 20)
