"""Keeping a published method from reporting a heartbeat where there is none.

The papers' thresholds find a rate in silence and in speech. The guard listens with the default
method. The published method's intervals are invalid where that hears no heart, and where the heart
cannot be heard in the published method's own band.
It changes no interval, and leaves the method its own mistakes wherever there is a heart.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.core.beats import Beats, ends_s, intervals_at_ms
from fetalbeat.core.recording import Recording
from fetalbeat.methods.doppler.published.envelope import Envelope, EnvelopeSettings, envelope_of
from fetalbeat.methods.doppler.samples import Holes, Resampler
from fetalbeat.methods.doppler.tracked import TrackedSettings, tracked

# A heart that is heard this close before or after has not gone: a movement masked it.
_REACH_S = 0.75
# A quarter is far more than any error of timing, and less than a halving or the mother's pulse.
_DISAGREEMENT_SHARE = 0.25
# One such interval in a hundred is enough to spoil the indices.
_NOTEWORTHY_SHARE = 0.01

# A band holds the heart if its envelope is alike from beat to beat, over so long on either side.
_ALIKE_REACH_S = 4.0
# In noise that mean correlation is 0, with a standard deviation of about 0.04.
_LEAST_CORRELATION = 0.15
# From the atria's echo, before the moment at which a beat is timed, to the ventricles' filling.
_BEAT_LEAD_S, _BEAT_S = 0.1, 0.4

_CARRIER_HZ = 375
_CARRIER_RATE_HZ = 3000


def guarded(run: Callable[[Recording, Any], Beats]) -> Callable[[Recording, Any], Beats]:
    """Return a published method with the guard around it."""

    def run_guarded(recording: Recording, settings: Any) -> Beats:
        is_audio = getattr(settings, "input", "audio") == "audio"
        heard = tracked(recording if is_audio else _as_audio(recording), TrackedSettings())
        beats = _without_holes(run(recording, settings), recording)
        middles_s = beats.time_s + beats.interval_ms / 2000
        present = _near(heard, middles_s)
        if is_audio and present.any():
            envelope = envelope_of(recording, settings.band_hz, EnvelopeSettings())
            present &= _repeats_with(heard, envelope, middles_s)
        beats = replace(beats, valid=beats.valid & present)
        return replace(beats, warnings=(*beats.warnings, *_doubts(beats, heard, middles_s)))

    return run_guarded


def _without_holes(beats: Beats, recording: Recording) -> Beats:
    holes = Holes(recording.rate_hz)
    for block in recording.blocks():
        holes.watch(block[:, 0])
    return beats[holes.spare(beats)]


def _near(heard: Beats, times_s: Floats) -> Flags:
    heard = heard[heard.valid]
    latest = np.searchsorted(heard.time_s - _REACH_S, times_s)
    near: Flags = times_s < np.concatenate([[-np.inf], ends_s(heard) + _REACH_S])[latest]
    return near


def _repeats_with(heard: Beats, envelope: Envelope, times_s: Floats) -> Flags:
    """Flag the times around which the envelope repeats with the beats that were heard."""
    correlations = np.fromiter(_correlations(heard.time_s, envelope), float)
    excess = np.append(0, np.cumsum(correlations - _LEAST_CORRELATION))
    first, last = heard.time_s[1:].searchsorted(
        [times_s - _ALIKE_REACH_S, times_s + _ALIKE_REACH_S]
    )
    repeats: Flags = excess[last] > excess[first]
    return repeats


def _correlations(beats_s: Floats, envelope: Envelope) -> Iterator[float]:
    """Yield that of each beat with the next; 0 if one is silent or cut short."""
    length = envelope.count(_BEAT_S)

    def shape(time_s: float) -> Floats:
        samples = envelope.read(max(envelope.count(time_s - _BEAT_LEAD_S), 0), length)
        if len(samples) < length:
            return np.zeros(length)
        centred: Floats = samples - samples.sum() / length
        return centred / (math.sqrt(centred @ centred) or 1)

    return (float(one @ other) for one, other in pairwise(map(shape, beats_s.tolist())))


def _doubts(beats: Beats, heard: Beats, middles_s: Floats) -> list[str]:
    if heard.median_bpm is not None and beats.median_bpm is None:
        return [
            "This method listens only within band_hz. The default method tries every band, and "
            f"finds {heard.median_bpm:.0f} bpm."
        ]
    departures = np.abs(beats.interval_ms / intervals_at_ms(heard, middles_s) - 1)[beats.valid]
    share = float(np.mean(departures > _DISAGREEMENT_SHARE)) if len(departures) else 0.0
    if share < _NOTEWORTHY_SHARE:
        return []
    return [
        f"In {share:.0%} of its intervals this method may have doubled or halved the rate, or "
        f"followed the mother. The default method finds {heard.median_bpm:.0f} bpm."
    ]


def _as_audio(envelope: Recording) -> Recording:
    """A tone that swells with an envelope, for the default method to listen to."""
    least = min(np.min(b, initial=np.inf, where=np.isfinite(b)) for b in envelope.blocks())

    def source(_start: int, _stop: int, _size: int) -> Iterator[Floats]:
        resampler, done = Resampler(envelope.rate_hz, _CARRIER_RATE_HZ), 0
        resampler.process(np.array([least]))  # the first value that it sees becomes its zero
        for block in envelope.blocks():
            level = resampler.process(block[:, 0])
            phase = 2 * np.pi * _CARRIER_HZ / _CARRIER_RATE_HZ * (done + np.arange(len(level)))
            done += len(level)
            yield (level * np.sin(phase))[:, np.newaxis]

    length = round(envelope.duration_s * _CARRIER_RATE_HZ)
    return replace(envelope, rate_hz=_CARRIER_RATE_HZ, length=length, _source=source)
