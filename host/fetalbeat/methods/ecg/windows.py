"""Running a detector over a recording a minute at a time, and joining what it finds."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from fetalbeat.core.beats import FASTEST_MS, Beats, ends_s, join
from fetalbeat.core.errors import InputError
from fetalbeat.core.recording import Recording
from fetalbeat.methods.ecg.cleaning import Window, read_window

# Jezewski et al. (2011) renew their template each minute.
_WINDOW_S = 60.0
# Read on each side of a window, so that filters and tracking have settled at its edges.
MARGIN_S = 4.0
# When the fetus turns or an electrode moves, one template cannot serve the whole minute. A loss
# this long is searched again by itself, with a little of what lies on each side.
_LONG_LOSS_S = 6.0
_SEAM_S = 1.0
# A slower recording does not hold the band of a fetal QRS complex.
_LEAST_RATE_HZ = 100.0
# Two templates may mark one complex at different waves, but no further apart than this.
_SAME_BEAT_S = 0.02
# Timing noise is worth a warning if it is large in this share of the valid intervals.
_NOISY_SHARE = 1 / 3

_PULSES = (
    "A lead holds square pulses, such as a monitor's lead-off or test signal. They are no "
    "heartbeats, and the lead was left out for that time."
)
_NOISY = (
    "Timing noise is a large part of the beat-to-beat variability, so STV and other short-term "
    "indices read too high. More leads or a cleaner signal would time the beats better."
)


class Detection(NamedTuple):
    """What a detector found in one window, on the window's clock."""

    beats: Beats
    noisy: bool = False
    """Whether timing noise is a large part of the beat-to-beat variability."""


Detector = Callable[[Window], Detection]


def spans_s(recording: Recording) -> list[tuple[float, float]]:
    """Return where each window starts and stops, without its margins."""
    windows = max(1, round(recording.duration_s / _WINDOW_S))
    return list(pairwise(np.linspace(0, recording.duration_s, windows + 1).tolist()))


def by_minute(recording: Recording, detect: Detector) -> Beats:
    """Return the beats that `detect` finds in overlapping windows, as one series."""
    if recording.rate_hz < _LEAST_RATE_HZ:
        raise InputError(
            f"{recording.name}: {recording.rate_hz:g} Hz is too slow for a fetal ECG. "
            f"Give a recording sampled at {_LEAST_RATE_HZ:g} Hz or more, or its true rate."
        )
    fetal, maternal = _Series(), _Series()
    warnings: dict[str, None] = {}
    noisy_rows = 0
    # The matrices are small, so a second thread would only spin.
    with threadpool_limits(1, "blas"):
        for span_s in spans_s(recording):
            for (beats, noisy), start_s, stop_s in _pieces(recording, detect, *span_s):
                warnings |= dict.fromkeys(beats.warnings)
                noisy_rows += noisy * int(fetal.add(beats, start_s, stop_s).valid.sum())
                if beats.maternal is not None:
                    maternal.add(beats.maternal, start_s, stop_s)
    beats, mother = join(fetal.parts), join(maternal.parts)
    if noisy_rows > _NOISY_SHARE * beats.valid.sum():
        warnings[_NOISY] = None
    return replace(beats, warnings=tuple(warnings), maternal=mother if len(mother) else None)


def _pieces(
    recording: Recording, detect: Detector, start_s: float, stop_s: float
) -> Iterator[tuple[Detection, float, float]]:
    """Yield a window's beats, each series with the two times between which it is to be used."""
    whole = _detect_between(recording, detect, start_s - MARGIN_S, stop_s + MARGIN_S)
    for lost_s, found_s in _long_losses(whole.beats, start_s, stop_s):
        again = _detect_between(recording, detect, lost_s - _SEAM_S, found_s + _SEAM_S)
        if _heard_s(again.beats, lost_s, found_s) > (found_s - lost_s) / 2:
            yield whole, start_s, lost_s
            yield again, lost_s, found_s
            start_s = found_s
    yield whole, start_s, stop_s


def _detect_between(
    recording: Recording, detect: Detector, start_s: float, stop_s: float
) -> Detection:
    window = read_window(recording, start_s, stop_s)
    beats, noisy = detect(window) if window.channels else Detection(Beats.from_times([]))
    beats = replace(beats, warnings=beats.warnings + (_PULSES,) * window.has_pulses)
    return Detection(_later(beats, window.start_s), noisy)


def _heard_s(beats: Beats, start_s: float, stop_s: float) -> float:
    inside = (beats.quality > 0) & (beats.time_s > start_s) & (beats.time_s < stop_s)
    return float(beats.interval_ms[inside].sum() / 1000)


def _long_losses(beats: Beats, start_s: float, stop_s: float) -> list[tuple[float, float]]:
    """Return the long stretches in which no heart shows, in a window that has one."""
    heard = beats[beats.quality > 0]
    if len(heard) == 0:
        return []
    starts_s = np.append(start_s, ends_s(heard)).clip(start_s, stop_s)
    stops_s = np.append(heard.time_s, stop_s).clip(start_s, stop_s)
    long = stops_s - starts_s > _LONG_LOSS_S
    return list(zip(starts_s[long].tolist(), stops_s[long].tolist(), strict=True))


class _Series:
    """The intervals of successive windows. No interval is measured across two templates."""

    def __init__(self) -> None:
        self.parts: list[Beats] = []
        self._previous = Beats.from_times([])
        self._end_s = 0.0

    def add(self, beats: Beats, start_s: float, stop_s: float) -> Beats:
        """Take the intervals that start between two times, and return them."""
        beats = _later(replace(beats, maternal=None), _lag_s(self._previous, beats))
        self._previous = beats
        # Carry on from the end of the last interval, which may lie a little to either side.
        earliest_s = max(self._end_s - FASTEST_MS / 2000, start_s - MARGIN_S / 2)
        part = beats[(beats.time_s > earliest_s) & (beats.time_s < stop_s - _SAME_BEAT_S)]
        if len(part):
            self.parts.append(part)
            self._end_s = float(ends_s(part)[-1])
        return part


def _lag_s(earlier: Beats, later: Beats) -> float:
    """Return how much later the first series marks the beats that both have."""
    lags_s = (earlier.time_s[:, np.newaxis] - later.time_s).ravel()
    shared_s = lags_s[np.abs(lags_s) < _SAME_BEAT_S]
    return float(np.median(shared_s)) if len(shared_s) else 0.0


def _later(beats: Beats, seconds: float) -> Beats:
    maternal = None if beats.maternal is None else _later(beats.maternal, seconds)
    return replace(beats, time_s=beats.time_s + seconds, maternal=maternal)
