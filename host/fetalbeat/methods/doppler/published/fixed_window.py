"""Periodicity as Kupka et al. (2020) measure it: a fixed window, and a trapezoid to predict."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.parameters import require
from fetalbeat.kernels import SlidingAutocorrelation
from fetalbeat.methods.doppler.published.correlation import (
    Correlation,
    Peak,
    heart_lags,
    normalised,
)
from fetalbeat.methods.doppler.published.envelope import Envelope
from fetalbeat.methods.doppler.published.period import Period, check_height

# The shortest normal beat, 150 bpm. A longer lag is credited with no more lost overlap than this,
# or the peak at two beats would pass thresholds that the peak at one does not.
_LONGEST_CREDITED_MS = 400.0


@dataclass(frozen=True)
class FixedWindow:
    """The paper's letters are in brackets, and the defaults are its final choice."""

    length_s: float = 1.0
    """[D]"""
    step_ms: int = 25
    """[K]"""
    least_peak: float = 0.1
    """[P_TH] A measurement with a lower peak is rejected."""

    def __post_init__(self) -> None:
        require(0.5 <= self.length_s <= 10, "window.length_s must be from 0.5 to 10")
        require(1 <= self.step_ms <= 250, "window.step_ms must be from 1 to 250")
        check_height(self.least_peak, "window.least_peak")


@dataclass(frozen=True)
class Trapezoid:
    """A prediction window, centred on the last period that needed no prediction."""

    base_ms: float = 500.0
    """[S] The width at the bottom. 0 turns prediction off."""
    top_share: float = 0.25
    """The width of the flat top, as a share of the base."""
    below_peak: float = 0.5
    """It is applied when the peak is lower than this."""

    def __post_init__(self) -> None:
        require(self.base_ms >= 0, "prediction.base_ms must not be negative")
        require(0 <= self.top_share < 1, "prediction.top_share must be from 0 to under 1")
        check_height(self.below_peak, "prediction.below_peak")

    def weights(self, lags_ms: Floats, expected_ms: float) -> Floats:
        """Return the window's value at each lag."""
        outwards = np.abs(lags_ms - expected_ms) / (self.base_ms / 2)
        return np.clip((1 - outwards) / (1 - self.top_share), 0, 1)


def measure_periods(
    envelope: Envelope, window: FixedWindow, prediction: Trapezoid
) -> Iterator[Period]:
    """Yield a measurement for each step of the window."""
    expected_ms: float | None = None
    for time_s, correlation in _slide(envelope, window):
        peak = _peak(correlation, window)
        if peak.height >= prediction.below_peak:
            expected_ms = peak.lag_ms
        elif expected_ms is not None and prediction.base_ms > 0:
            weights = prediction.weights(correlation.lags_ms, expected_ms)
            peak = _peak(correlation.weighted(weights), window)
        yield Period(time_s, *peak, accepted=peak.height >= window.least_peak)


def _peak(correlation: Correlation, window: FixedWindow) -> Peak:
    """Find the peak in the plain sum, and allow in its height for the overlap that its lag loses.

    The paper prints no formula. Its long windows do not halve the rate, so its function shrinks
    with the lag. But its good signals pass 0.6, and its trapezoid works in a window of 0.8 s, where
    a plain sum seldom reaches the 0.5 that sets the centre.
    """
    lag_ms, height = correlation.peak()
    overlap = 1 - min(lag_ms, _LONGEST_CREDITED_MS) / (window.length_s * 1000)
    return Peak(lag_ms, height / overlap)


def _slide(envelope: Envelope, window: FixedWindow) -> Iterator[tuple[float, Correlation]]:
    """Yield the middle and the function of each window that lies wholly in the envelope."""
    length, step = envelope.count(window.length_s), envelope.count(window.step_ms / 1000)
    lags = heart_lags(length, envelope.rate_hz)
    sliding = SlidingAutocorrelation(length, step, lags)
    # The kernel's windows end at whole steps from sample 0.
    start, fresh = -length % step, length
    sliding.process(envelope.read(0, start))
    while len(samples := envelope.read(start, length)) == length:
        sums = sliding.process(samples[-fresh:])[-1]
        middle_s = (start + length / 2) / envelope.rate_hz
        yield middle_s, normalised(sums, samples, lags, envelope.rate_hz)
        start, fresh = start + step, step
