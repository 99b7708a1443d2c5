"""Periodicity as Jezewski et al. (2011) measure it: window and prediction follow the last beat."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fetalbeat.core.arrays import Q15
from fetalbeat.core.beats import LONGEST_MS, SHORTEST_MS
from fetalbeat.core.parameters import require
from fetalbeat.methods.doppler.published.autocorrelation import Autocorrelation, Peak, correlate
from fetalbeat.methods.doppler.published.envelope import Envelope
from fetalbeat.methods.doppler.published.intervals import Period, check_height

# With no last beat to go by, the window is the paper's shortest, 1.5 beats, at the slowest rate.
_SEARCH_WINDOW_S = 1.5 * LONGEST_MS / 1000
_SEARCH_STEP_S = SHORTEST_MS / 1000
# Prediction can keep up a wrong start for minutes, so windows this far ahead all have a say in it.
_SEARCH_AHEAD_S = np.linspace(0, 4, 9)


@dataclass(frozen=True)
class AdaptiveWindow:
    """The paper's letters are in brackets, and the defaults are its final choice."""

    length_beats: float = 2.0
    """[L]"""
    step_beats: float = 0.2
    """[S]"""
    least_peak: float = 0.15
    """[P_TH] A measurement with a lower peak is rejected."""

    def __post_init__(self) -> None:
        require(1.25 <= self.length_beats <= 8, "window.length_beats must be from 1.25 to 8")
        require(0.02 <= self.step_beats <= 0.5, "window.step_beats must be from 0.02 to 0.5")
        check_height(self.least_peak, "window.least_peak")


@dataclass(frozen=True)
class Triangle:
    """A prediction window, centred on the last interval."""

    steepness: float = 2.5
    """[W] 0 turns prediction off."""
    below_peak: float = 0.6
    """It is applied when the peak is lower than this."""

    def __post_init__(self) -> None:
        require(self.steepness >= 0, "prediction.steepness must not be negative")
        check_height(self.below_peak, "prediction.below_peak")

    def applied(self, function: Autocorrelation, expected_ms: float) -> Autocorrelation:
        """Weight one window's function by equation 3's factor, but by no less than 0."""
        if self.steepness == 0:
            return function
        return function.weighted(np.array([expected_ms]), 2 * expected_ms / self.steepness, 0)


class AdaptivePeriods:
    """The measurements, each made only when it is asked for, with the last interval given."""

    def __init__(self, envelope: Envelope, window: AdaptiveWindow, prediction: Triangle) -> None:
        self._envelope = envelope
        self._window = window
        self._prediction = prediction
        self._last_ms: float | None = None

    def set_last_interval(self, interval_ms: float | None) -> None:
        """Take note of a new interval, or with None that the heartbeat is lost."""
        self._last_ms = interval_ms

    def __iter__(self) -> Iterator[Period]:
        time_s = 0.0
        while True:
            if self._last_ms is None:
                period = self._search(time_s)
            else:
                period = self._track(time_s, self._last_ms)
            if period is None:
                return
            yield period
            last_ms = self._last_ms
            step_s = _SEARCH_STEP_S if last_ms is None else self._window.step_beats * last_ms / 1000
            time_s = period.time_s + step_s

    def _search(self, from_s: float) -> Period | None:
        """Look ahead for a first period, and date it as the first window of its own size."""
        peaks = self._peaks_ahead(from_s)
        if (nearest := next(peaks, None)) is None:
            return None
        least = self._window.least_peak
        if nearest.height < least:
            return Period(from_s, *nearest, accepted=False)
        votes = sorted([nearest, *(peak for peak in peaks if peak.height >= least)])
        peak = votes[(len(votes) - 1) // 2]
        return Period(from_s + self._length_s(peak.lag_ms) / 2, *peak, accepted=True)

    def _peaks_ahead(self, from_s: float) -> Iterator[Peak]:
        for ahead_s in _SEARCH_AHEAD_S:
            samples = self._read(from_s + ahead_s, _SEARCH_WINDOW_S)
            if len(samples) < self._envelope.count(_SEARCH_WINDOW_S):
                return
            yield correlate(samples, self._envelope.rate_hz).peak()

    def _track(self, middle_s: float, last_ms: float) -> Period | None:
        length_s = self._length_s(last_ms)
        samples = self._read(middle_s - length_s / 2, length_s)
        if len(samples) < self._envelope.count(length_s):
            return None
        function = correlate(samples, self._envelope.rate_hz)
        peak = function.peak()
        if peak.height < self._prediction.below_peak:
            peak = self._prediction.applied(function, last_ms).peak()
        return Period(middle_s, *peak, accepted=peak.height >= self._window.least_peak)

    def _length_s(self, interval_ms: float) -> float:
        return self._window.length_beats * interval_ms / 1000

    def _read(self, start_s: float, length_s: float) -> Q15:
        start = max(0, self._envelope.count(start_s))
        return self._envelope.read(start, self._envelope.count(length_s))
