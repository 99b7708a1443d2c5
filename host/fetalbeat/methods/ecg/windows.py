"""Running a detector over a recording a minute at a time, and joining what it finds."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fetalbeat.core.beats import SHORTEST_MS, Beats, ends_s, join
from fetalbeat.core.errors import InputError
from fetalbeat.core.recording import Recording
from fetalbeat.methods.ecg.leads import Leads, prepare

Detector = Callable[[Leads], Beats]

# Jezewski et al. (2011) renew their template each minute.
_WINDOW_S = 60.0
# Read on each side of a window, so that filters and tracking have settled at its edges.
_MARGIN_S = 4.0
# When the fetus turns or an electrode moves, one template cannot serve the whole minute. A loss
# this long is searched again by itself, with a little of what lies on each side.
_LONG_LOSS_S = 6.0
_SEAM_S = 1.0
# A slower recording does not hold the band of a fetal QRS complex.
_LEAST_RATE_HZ = 100.0
# Two templates may mark one complex at different waves, but no further apart than this.
_SAME_BEAT_S = 0.02


def by_minute(recording: Recording, detect: Detector) -> Beats:
    """Return the beats that `detect` finds in overlapping windows, as one series."""
    if recording.rate_hz < _LEAST_RATE_HZ:
        raise InputError(
            f"{recording.name}: {recording.rate_hz:g} Hz is too slow for a fetal ECG. "
            f"Give a recording sampled at {_LEAST_RATE_HZ:g} Hz or more, or its true rate."
        )
    windows = max(1, round(recording.duration_s / _WINDOW_S))
    edges_s = np.linspace(0, recording.duration_s, windows + 1).tolist()
    fetal, maternal = _Series(), _Series()
    warnings: dict[str, None] = {}
    for start_s, stop_s in pairwise(edges_s):
        for beats, from_s, to_s in _pieces(recording, detect, start_s, stop_s):
            warnings |= dict.fromkeys(beats.warnings)
            fetal.add(beats, from_s, to_s)
            if beats.maternal is not None:
                maternal.add(beats.maternal, from_s, to_s)
    mother = join(maternal.parts)
    return replace(
        join(fetal.parts), warnings=tuple(warnings), maternal=mother if len(mother) else None
    )


def _pieces(
    recording: Recording, detect: Detector, start_s: float, stop_s: float
) -> Iterator[tuple[Beats, float, float]]:
    """Yield a window's beats, each series with the two times between which it is to be used."""
    beats = _detect_between(recording, detect, start_s - _MARGIN_S, stop_s + _MARGIN_S)
    for lost_s, found_s in _long_losses(beats, start_s, stop_s):
        again = _detect_between(recording, detect, lost_s - _SEAM_S, found_s + _SEAM_S)
        if again.valid.any():
            yield beats, start_s, lost_s
            yield again, lost_s, found_s
            start_s = found_s
    yield beats, start_s, stop_s


def _detect_between(recording: Recording, detect: Detector, start_s: float, stop_s: float) -> Beats:
    start_s = round(max(0, start_s) * recording.rate_hz) / recording.rate_hz
    leads = prepare(recording.samples(start_s, stop_s), recording.rate_hz)
    if not leads.live.any():
        return Beats.from_times([])
    return _later(detect(leads), start_s)


def _long_losses(beats: Beats, start_s: float, stop_s: float) -> list[tuple[float, float]]:
    """Return the long stretches with no valid interval, in a window that has some."""
    valid = beats[beats.valid]
    if len(valid) == 0:
        return []
    starts_s = np.append(start_s, ends_s(valid)).clip(start_s, stop_s)
    stops_s = np.append(valid.time_s, stop_s).clip(start_s, stop_s)
    long = stops_s - starts_s > _LONG_LOSS_S
    return list(zip(starts_s[long].tolist(), stops_s[long].tolist(), strict=True))


class _Series:
    """The intervals of successive windows. No interval is measured across two templates."""

    def __init__(self) -> None:
        self.parts: list[Beats] = []
        self._previous = Beats.from_times([])
        self._end_s = 0.0

    def add(self, beats: Beats, start_s: float, stop_s: float) -> None:
        """Take the intervals that start between two times."""
        beats = _later(beats, _lag_s(self._previous, beats))
        self._previous = beats
        # Carry on from the end of the last interval, which may lie a little to either side.
        earliest_s = max(self._end_s - SHORTEST_MS / 2000, start_s - _MARGIN_S / 2)
        part = beats[(beats.time_s > earliest_s) & (beats.time_s < stop_s - _SAME_BEAT_S)]
        if len(part):
            self.parts.append(part)
            self._end_s = float(ends_s(part)[-1])


def _lag_s(earlier: Beats, later: Beats) -> float:
    """Return how much later the first series marks the beats that both have."""
    lags_s = (earlier.time_s[:, np.newaxis] - later.time_s).ravel()
    shared_s = lags_s[np.abs(lags_s) < _SAME_BEAT_S]
    return float(np.median(shared_s)) if len(shared_s) else 0.0


def _later(beats: Beats, seconds: float) -> Beats:
    maternal = None if beats.maternal is None else _later(beats.maternal, seconds)
    return replace(beats, time_s=beats.time_s + seconds, maternal=maternal)
