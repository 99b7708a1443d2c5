"""Keeping a published method from reporting a heartbeat where there is none.

The papers' thresholds find a rate in silence and in speech. The guard listens with the default
method, and where that hears no heart, the published method's intervals are invalid. It listens to
the method's band, and also to all bands, since in a few bands speech can pass for a heart.
It changes no interval, and leaves the method its own mistakes wherever there is a heart.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.core.beats import Beats, ends_s, intervals_at_ms
from fetalbeat.core.recording import Recording
from fetalbeat.methods.doppler.samples import Holes, Resampler
from fetalbeat.methods.doppler.tracked import TrackedSettings, tracked

# A heart that is heard this close before or after has not gone: a movement masked it.
_REACH_S = 0.75
# A quarter is far more than any error of timing, and less than a halving or the mother's pulse.
_DISAGREEMENT_SHARE = 0.25
# One such interval in a hundred is enough to spoil the indices.
_NOTEWORTHY_SHARE = 0.01

_CARRIER_HZ = 375
_CARRIER_RATE_HZ = 3000


def guarded(run: Callable[[Recording, Any], Beats]) -> Callable[[Recording, Any], Beats]:
    """Return a published method with the guard around it."""

    def run_guarded(recording: Recording, settings: Any) -> Beats:
        if getattr(settings, "input", "audio") == "envelope":
            heard = anywhere = tracked(_as_audio(recording), TrackedSettings())
        else:
            heard = tracked(recording, TrackedSettings(band_hz=settings.band_hz))
            anywhere = tracked(recording, TrackedSettings()) if heard.valid.any() else heard
        beats = _without_holes(run(recording, settings), recording)
        middles_s = beats.time_s + beats.interval_ms / 2000
        present = _near(heard, middles_s) & _near(anywhere, middles_s)
        beats = replace(beats, valid=beats.valid & present)
        departures = np.abs(beats.interval_ms / intervals_at_ms(heard, middles_s) - 1)[beats.valid]
        return replace(beats, warnings=(*beats.warnings, *_doubts(departures, heard)))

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


def _doubts(departures: Floats, heard: Beats) -> list[str]:
    if heard.median_bpm is None:
        return ["This method listens only within band_hz. The default method tries every band."]
    share = float(np.mean(departures > _DISAGREEMENT_SHARE)) if len(departures) else 0.0
    if share < _NOTEWORTHY_SHARE:
        return []
    return [
        f"In {share:.0%} of its intervals this method may have doubled or halved the rate, or "
        f"followed the mother. The default method finds {heard.median_bpm:.0f} bpm in this band."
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
