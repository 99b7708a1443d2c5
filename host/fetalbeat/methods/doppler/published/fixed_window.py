"""Periodicity as Kupka et al. (2020) measure it: a fixed window, and a trapezoid to predict."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.parameters import require
from fetalbeat.methods.doppler.published.autocorrelation import Autocorrelation, correlate_sliding
from fetalbeat.methods.doppler.published.envelope import Envelope
from fetalbeat.methods.doppler.published.intervals import Period, check_height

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

    def applied(self, function: Autocorrelation, expected_ms: Floats) -> Autocorrelation:
        """Weight each window's function about the period that is expected in it."""
        return function.weighted(expected_ms, self.base_ms, self.top_share)


def measure_periods(
    envelope: Envelope, window: FixedWindow, prediction: Trapezoid
) -> Iterator[Period]:
    """Yield a measurement for each step of the window."""
    length, step = envelope.count(window.length_s), envelope.count(window.step_ms / 1000)
    last_clear_ms = np.nan
    for times_s, function in correlate_sliding(envelope, length, step):
        lags_ms, heights = _peaks(function, window)
        clear = heights >= prediction.below_peak
        expected_ms = np.append(last_clear_ms, lags_ms[clear])[clear.cumsum()]
        last_clear_ms = expected_ms[-1]
        if prediction.base_ms > 0:
            weak = ~clear & np.isfinite(expected_ms)
            predicted = prediction.applied(function.select(weak), expected_ms[weak])
            lags_ms[weak], heights[weak] = _peaks(predicted, window)
        columns = times_s, lags_ms, heights, heights >= window.least_peak
        yield from map(Period, *(column.tolist() for column in columns))


def _peaks(function: Autocorrelation, window: FixedWindow) -> tuple[Floats, Floats]:
    """Find each peak in the plain sum, and allow in its height for the overlap that its lag loses.

    The paper prints no formula. Its long windows do not halve the rate, so its function shrinks
    with the lag. But its good signals pass 0.6, and its trapezoid works in a window of 0.8 s, where
    a plain sum seldom reaches the 0.5 that sets the centre.
    """
    lags_ms, heights = function.peaks()
    overlaps = 1 - np.minimum(lags_ms, _LONGEST_CREDITED_MS) / (window.length_s * 1000)
    return lags_ms, heights / overlaps
