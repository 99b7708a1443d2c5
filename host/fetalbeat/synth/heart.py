"""The echoes of the fetal heart: three wall movements and four valve clicks a beat."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fetalbeat.synth.rhythm import Drift
from fetalbeat.synth.scatter import Burst, Stroke, amplitude, echo
from fetalbeat.synth.scenes import Scene


class _Event(NamedTuple):
    is_valve: bool
    middle_ms: float
    """From the R wave, at the nominal interval."""
    length_ms: float
    speed_m_s: float
    level_db: float


# At 1 MHz, 0.1 m/s is a shift of 130 Hz: walls stay below 300 Hz and valves reach 300 to 600 Hz.
CYCLE = (
    _Event(False, -30, 80, 0.17, -3),  # the atria contract
    _Event(True, 22, 30, 0.40, -3),  # the mitral and tricuspid valves close
    _Event(True, 62, 30, 0.42, -1.5),  # the aortic and pulmonary valves open
    _Event(False, 130, 130, 0.19, 0),  # the ventricles eject
    _Event(True, 238, 28, 0.46, -1.5),  # the aortic and pulmonary valves close
    _Event(True, 285, 34, 0.38, -3),  # the mitral and tricuspid valves open
    _Event(False, 322, 100, 0.18, 0),  # the ventricles fill
)
_NOMINAL_S = 60 / 140
# Every echo of a beat lies within these times from its R wave.
_FIRST_S, _LAST_S = -0.15, 0.55

# How one heart, seen from one angle, differs from another. Each is a uniform range about 0.
_SHAPE_MS, _SHAPE_SHARE, _SHAPE_DB = 6.0, 0.15, 4.0

# Systole follows the root of the mean interval of the last few beats (Bazett), up to this stretch.
# Diastole takes up the rest, and so nearly all of the change from one beat to the next.
_LONGEST_SYSTOLE = 1.15
_ADAPTATION = 0.1

_SCATTERERS = 12
_SLOWEST_SHARE = 0.75  # of the fastest scatterer on the same wall or leaflet
_PHASE_STEP = 0.8  # radians a beat (SD): a scatterer does not come back to quite the same place
_JITTER_MS = 0.7  # of each event against the R wave (SD)
_FADING_S = 6.0


def heart_echoes(
    rng: np.random.Generator, times_s: Iterable[float], scene: Scene
) -> Iterator[Burst]:
    """Yield one burst a beat. At 140 bpm, and unfaded, their expected mean power is 1."""
    events = [_vary(rng, event) for event in CYCLE if scene.valves or not event.is_valve]
    energy_s = sum(amplitude(event.level_db) ** 2 * event.length_ms / 1000 for event in events)
    parts = [_Part(rng, event, math.sqrt(_NOMINAL_S / energy_s), scene) for event in events]
    last_s, mean_s = None, _NOMINAL_S if scene.bpm is None else 60 / scene.bpm
    for time_s in times_s:
        interval_s = mean_s if last_s is None else time_s - last_s
        # A pause in given beats is no slow heart.
        mean_s += _ADAPTATION * (min(interval_s, 2 * mean_s) - mean_s)
        stretch = min(math.sqrt(mean_s / _NOMINAL_S), _LONGEST_SYSTOLE)
        first = math.floor((time_s + _FIRST_S) * scene.rate_hz)
        beat = np.zeros(math.ceil((_LAST_S - _FIRST_S) * scene.rate_hz))
        for part in parts:
            start, samples = echo(part.stroke(time_s, interval_s, stretch), scene)
            beat[start - first : start - first + len(samples)] += samples
        yield Burst(first, beat)
        last_s = time_s


def _vary(rng: np.random.Generator, event: _Event) -> _Event:
    middle, length, speed, level = rng.uniform(-1, 1, 4)
    return event._replace(
        middle_ms=event.middle_ms + _SHAPE_MS * middle,
        length_ms=event.length_ms * (1 + _SHAPE_SHARE * length),
        speed_m_s=event.speed_m_s * (1 + _SHAPE_SHARE * speed),
        level_db=event.level_db + _SHAPE_DB * level,
    )


class _Part:
    """A wall or a valve in one of its movements, with the state that it keeps between beats."""

    def __init__(self, rng: np.random.Generator, event: _Event, gain: float, scene: Scene) -> None:
        self._rng = rng
        self._event = event
        self._rms = gain * amplitude(event.level_db)
        self._speeds_m_s = event.speed_m_s * rng.uniform(_SLOWEST_SHARE, 1, _SCATTERERS)
        self._phases = rng.uniform(0, 2 * np.pi, _SCATTERERS)
        self._fading = Drift(rng, _FADING_S)
        self._fading_db = scene.fading_db

    def stroke(self, time_s: float, interval_s: float, stretch: float) -> Stroke:
        steps = _PHASE_STEP * self._rng.standard_normal(_SCATTERERS)
        self._phases = (self._phases + steps) % (2 * np.pi)
        length_ms = self._event.length_ms * stretch
        middle_ms = self._event.middle_ms * stretch + _JITTER_MS * self._rng.standard_normal()
        return Stroke(
            start_s=time_s + (middle_ms - length_ms / 2) / 1000,
            length_s=length_ms / 1000,
            speeds_m_s=self._speeds_m_s,
            phases=self._phases,
            rms=self._rms * amplitude(self._fading_db * self._fading.after(interval_s)),
        )
