"""`Simulation`: the sources of a scene, mixed into three depth gates."""

import itertools
import math
from collections.abc import Iterator
from enum import IntEnum, auto

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fetalbeat.core.arrays import Floats, Indexes
from fetalbeat.core.beats import Beats
from fetalbeat.core.parameters import require
from fetalbeat.core.recording import Recording
from fetalbeat.synth.heart import heart_echoes
from fetalbeat.synth.interference import artery_echoes, clutter, movement_echoes
from fetalbeat.synth.rhythm import sinus_rhythm, with_bigeminy, with_ectopics, with_svt
from fetalbeat.synth.scatter import amplitude, overlap_add
from fetalbeat.synth.scenes import GATES, Scene, named_scene

AWAY = -1
"""The gate of a heart that is out of the beam, or absent."""

_NEIGHBOUR_DB = -24.0  # gates overlap, so each hears a little of what lies in the next
_CLUTTER_DB = -2.0
_MOVE_S = 0.25  # the time that the heart takes from one place to the next
_RMS = 0.08  # of full scale, in the loudest gate: room for valve clicks and most kicks
_ADC_MIDDLE = 2048

# Row g is how loud a source in gate g is in each gate. The last row, AWAY, is silent.
_HEARD = np.vstack(
    [
        np.eye(GATES) + amplitude(_NEIGHBOUR_DB) * (np.eye(GATES, k=1) + np.eye(GATES, k=-1)),
        np.zeros(GATES),
    ]
)


class _Stream(IntEnum):
    """Each source has its own random numbers, so that changing one leaves the others alone."""

    RHYTHM = auto()
    ECTOPICS = auto()
    HEART = auto()
    ARTERY = auto()
    MOVEMENT = auto()
    NOISE = auto()
    CLUTTER = auto()
    RUNS = auto()
    TWIN = auto()


class Simulation:
    """An endless signal, fixed by a scene and a seed. Each method starts again from 0 s.

    `beats_s` replaces the scene's rhythm; after the last of them the heart is silent.
    """

    def __init__(self, scene: Scene | str, seed: int = 0, beats_s: ArrayLike | None = None) -> None:
        self.scene = named_scene(scene) if isinstance(scene, str) else scene
        self._seed = seed
        self._given_s = None if beats_s is None else np.asarray(beats_s, dtype=np.float64)
        require(seed >= 0, "the seed must not be below 0")
        if self._given_s is not None:
            require(self.scene.bpm is not None, "this scene has no heart to beat. Choose another.")
            rising = np.all(np.isfinite(self._given_s)) and np.all(np.diff(self._given_s) > 0)
            require(bool(rising), "beat times must be finite and rising")

    def gates(self, size: int) -> Iterator[Floats]:
        """Yield blocks shaped (size, 3) for ever, shallowest gate first. Full scale is ±1."""
        return _reblock(self._seconds(), size)

    def signal(self, size: int) -> Iterator[Floats]:
        """Yield blocks of the gate that holds the heart, or that last held it, for ever."""
        return _reblock(self._followed_seconds(), size)

    def beat_times_s(self, seconds: float) -> Floats:
        """Return the true R-wave times up to a moment, whether the heart is in the beam or not."""
        return _until(self._beats(), seconds)

    def twin_times_s(self, seconds: float) -> Floats:
        """Return those of the second fetus, if there is one."""
        return _until(self._twin_beats(), seconds)

    def heart_gate(self, times_s: ArrayLike) -> Indexes:
        """Return the gate that holds the heart at each time, or `AWAY`."""
        present = self.scene.bpm is not None
        gates = [gate if present and gate is not None else AWAY for gate, _ in self.scene.stays]
        return np.array(gates)[self._stay(times_s)]

    def _stay(self, times_s: ArrayLike) -> Indexes:
        ends_s = np.cumsum([stay.seconds for stay in self.scene.stays])
        within_s: Floats = np.maximum(times_s, 0) % ends_s[-1]
        return np.searchsorted(ends_s, within_s, side="right")

    def _rng(self, stream: _Stream, gate: int = 0) -> np.random.Generator:
        return np.random.default_rng([self._seed, stream, gate])

    def _beats(self) -> Iterator[float]:
        scene = self.scene
        if self._given_s is not None:
            return map(float, self._given_s)
        if scene.bpm is None:
            return iter(())
        rng = self._rng(_Stream.RHYTHM)
        times_s = sinus_rhythm(rng, scene.bpm, scene.variability, decelerations=scene.decelerations)
        if scene.bigeminy:
            times_s = with_bigeminy(self._rng(_Stream.RUNS), times_s)
        if scene.svt:
            times_s = with_svt(self._rng(_Stream.RUNS, 1), times_s)
        return with_ectopics(self._rng(_Stream.ECTOPICS), times_s, scene.ectopic_share)

    def _twin_beats(self) -> Iterator[float]:
        if self.scene.twin_bpm is None:
            return iter(())
        return sinus_rhythm(self._rng(_Stream.TWIN), self.scene.twin_bpm, self.scene.variability)

    def _seconds(self) -> Iterator[Floats]:
        """Yield the gates a second at a time, so that the caller's block size changes nothing."""
        scene, size = self.scene, self.scene.rate_hz
        heart = overlap_add(heart_echoes(self._rng(_Stream.HEART), self._beats(), scene), size)
        twin = overlap_add(
            heart_echoes(self._rng(_Stream.TWIN, 1), self._twin_beats(), scene), size
        )
        movement = overlap_add(movement_echoes(self._rng(_Stream.MOVEMENT), scene), size)
        pulses = (
            () if scene.maternal_db is None else artery_echoes(self._rng(_Stream.ARTERY), scene)
        )
        artery = overlap_add(pulses, size)
        tissue = [
            overlap_add(clutter(self._rng(_Stream.CLUTTER, gate), scene), size)
            for gate in range(GATES)
        ]
        noise = self._rng(_Stream.NOISE)

        artery_rms = _HEARD[scene.maternal_gate] * (
            0 if scene.maternal_db is None else amplitude(scene.maternal_db)
        )
        noise_rms = np.array([amplitude(extra - scene.snr_db) for extra in scene.extra_noise_db])
        clutter_rms = amplitude(_CLUTTER_DB)
        gain = _RMS / math.sqrt(1 + clutter_rms**2 + np.max(artery_rms**2 + noise_rms**2))
        for second in itertools.count():
            gates = noise.standard_normal((GATES, size)) * noise_rms[:, np.newaxis]
            gates += clutter_rms * np.array([next(rumble) for rumble in tissue])
            gates += np.outer(artery_rms, next(artery))
            gates += self._heart_heard(second) * next(heart)
            gates += np.outer(_HEARD[scene.twin_gate], next(twin))
            gates += next(movement)  # a fetus is larger than a gate
            yield (gain * gates).T

    def _heart_heard(self, second: int) -> Floats:
        """Return how loud the heart is in each gate, gliding from one place to the next."""
        knots_s = second + np.arange(0, 1 + _MOVE_S / 2, _MOVE_S)
        heard: Floats = _HEARD[self.heart_gate(knots_s)].T
        if np.all(heard == heard[:, :1]):
            return heard[:, :1]
        return np.array([np.interp(self._times_s(second), knots_s, gate) for gate in heard])

    def _followed_seconds(self) -> Iterator[Floats]:
        # The stays repeat, so a heart that starts away was last held by the last gate in the list.
        stays = self.scene.stays
        held = next((gate for gate, _ in reversed(stays) if gate is not None), GATES // 2)
        followed = np.array([held := held if gate is None else gate for gate, _ in stays])
        for second, gates in enumerate(self._seconds()):
            yield gates[np.arange(len(gates)), followed[self._stay(self._times_s(second))]]

    def _times_s(self, second: int) -> Floats:
        return second + np.arange(self.scene.rate_hz) / self.scene.rate_hz


def simulate(
    scene: Scene | str, seconds: float, seed: int = 0, beats_s: ArrayLike | None = None
) -> tuple[Recording, Beats]:
    """Return the signal of the heart's gate, held in memory, and the true beats."""
    simulation = Simulation(scene, seed, beats_s)
    rate_hz = simulation.scene.rate_hz
    samples = next(simulation.signal(round(seconds * rate_hz)))
    truth = Beats.from_times(simulation.beat_times_s(seconds))
    return Recording.from_samples(samples, rate_hz), truth


def adc_codes(samples: Floats) -> NDArray[np.uint16]:
    """Return samples as the board's 12-bit converters read them: 0 to 4095, silence at 2048."""
    codes = np.clip(np.rint((samples + 1) * _ADC_MIDDLE), 0, 2 * _ADC_MIDDLE - 1)
    return np.ascontiguousarray(codes, dtype=np.uint16)


def _until(times_s: Iterator[float], seconds: float) -> Floats:
    taken_s = np.fromiter(itertools.takewhile(lambda time_s: time_s < seconds, times_s), float)
    return taken_s[taken_s >= 0]


def _reblock(blocks: Iterator[Floats], size: int) -> Iterator[Floats]:
    require(size > 0, "a block must hold at least one sample")
    pending = next(blocks)
    while True:
        if len(pending) < size:
            parts, count = [pending], len(pending)
            while count < size:
                parts.append(next(blocks))
                count += len(parts[-1])
            pending = np.concatenate(parts)
        yield pending[:size]
        pending = pending[size:]
