"""The method of Schlindwein, Boardman, Vali, Wright, Jelfs, Mauger, Das, Waugh, Panerai and Evans.

"Noninvasive determination of fetal heart rate and short term heart rate variability using solely
Doppler ultrasound with autocorrelation". The paper validates nothing, so every interval is valid.
Departures, beside those that all the published methods share:

- The paper takes the LF signal of an HP 8040A monitor. From audio it is imitated by a gain that
  rises with frequency from 100 Hz to the paper's 300 Hz, a rectifier and a 50 Hz low-pass.
- The paper takes the first "strong" peak between 100 and 200 bpm. That range holds only one
  multiple of a period, so the highest peak in it is taken. `peak` = "first" takes the first above
  the threshold, to the letter, which is often the lag between two sounds of one beat.
- The trend is a least-squares straight line. The paper does not say how it is removed.
- The threshold is never lowered by itself, as the authors did for poor signals.
- Where there is no peak, the window moves on by the longest period in the range.
- An input that is already an envelope loses its overall offset, though not that of each window.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fetalbeat.core.arrays import Q15
from fetalbeat.core.beats import LONGEST_MS, SHORTEST_MS, Beats
from fetalbeat.core.parameters import require
from fetalbeat.core.recording import Recording
from fetalbeat.kernels import autocorrelate
from fetalbeat.methods.doppler.echo import Echo
from fetalbeat.methods.doppler.published.correlation import Correlation, Peak
from fetalbeat.methods.doppler.published.envelope import (
    RECTIFIED,
    Detection,
    Envelope,
    check_band,
    envelope_of,
)
from fetalbeat.methods.doppler.published.period import Interval, as_beats, check_height


@dataclass(frozen=True)
class SchlindweinSettings:
    """The defaults are the paper's, where it gives them."""

    input: Literal["audio", "envelope"] = "audio"
    """With "envelope", the recording is the monitor's LF signal, and is not filtered."""
    band_hz: tuple[float, float] = (100.0, 300.0)
    envelope: Detection = RECTIFIED
    window_s: float = 1.5
    range_bpm: tuple[float, float] = (100.0, 200.0)
    peak: Literal["highest", "first"] = "highest"
    least_peak: float = 0.2
    """As a share of the peak at lag 0. The authors went down to 0.1 for very poor signals."""

    def __post_init__(self) -> None:
        check_band(self.band_hz)
        check_height(self.least_peak, "least_peak")
        slowest, fastest = self.range_bpm
        require(
            60_000 / LONGEST_MS <= slowest <= fastest - 10 <= 60_000 / SHORTEST_MS - 10,
            "range_bpm must be LOW,HIGH, at least 10 apart and within 50 to 240",
        )
        require(
            60 / slowest + 0.1 <= self.window_s <= 10,
            "window_s must outlast the slowest beat of range_bpm by 0.1, and be at most 10",
        )


def schlindwein(recording: Recording, settings: SchlindweinSettings) -> Beats:
    """From each beat, find the next by the autocorrelation of the 1.5 s that follow."""
    if settings.input == "envelope":
        echo = Echo(recording, settings.envelope.rate_hz)
        envelope = Envelope(echo.blocks(), settings.envelope.rate_hz)
    else:
        envelope = envelope_of(recording, settings.band_hz, settings.envelope, slope=True)
    return as_beats(_step_from_beat_to_beat(envelope, settings))


def _step_from_beat_to_beat(
    envelope: Envelope, settings: SchlindweinSettings
) -> Iterator[Interval]:
    length = envelope.count(settings.window_s)
    longest_s, shortest_s = (60 / bpm for bpm in settings.range_bpm)
    expected = range(envelope.count(shortest_s), envelope.count(longest_s) + 1)
    # A window speaks for its middle, so that is where an interval of mid-range length is put.
    lead_s = (settings.window_s - (shortest_s + longest_s) / 2) / 2
    fiducial_s = 0.0
    while len(window := envelope.read(envelope.count(fiducial_s), length)) == length:
        peak = _strong_peak(_detrended(window, envelope.rate_hz), expected, settings)
        if peak is None:
            fiducial_s += longest_s
        else:
            yield Interval(fiducial_s + lead_s, *peak)
            fiducial_s += peak.lag_ms / 1000


def _detrended(window: Q15, rate_hz: int) -> Correlation:
    """The plain autocorrelation less its straight-line trend, as a share of that at lag 0."""
    sums = autocorrelate(window, range(len(window))).astype(float)
    lags_ms = np.arange(len(window), dtype=np.float64) * (1000 / rate_hz)
    if np.ptp(window) == 0:
        return Correlation(lags_ms, np.zeros(len(window)))
    residue = sums - np.polyval(np.polyfit(lags_ms, sums, 1), lags_ms)
    return Correlation(lags_ms, residue / residue[0])


def _strong_peak(
    correlation: Correlation, expected: range, settings: SchlindweinSettings
) -> Peak | None:
    lags_ms, values = correlation
    lags = np.array(expected)
    tops = lags[(values[lags - 1] < values[lags]) & (values[lags] >= values[lags + 1])]
    strong = tops[values[tops] >= settings.least_peak]
    if len(strong) == 0:
        return None
    top = strong[0 if settings.peak == "first" else values[strong].argmax()]
    return Correlation(lags_ms[top - 1 : top + 2], values[top - 1 : top + 2]).peak()
