"""The method of Schlindwein, Boardman, Vali, Wright, Jelfs, Mauger, Das, Waugh, Panerai and Evans.

"Noninvasive determination of fetal heart rate and short term heart rate variability using solely
Doppler ultrasound with autocorrelation". The paper validates nothing, so every interval is valid.
Departures, beside the guard and the others that all these methods share:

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

from fetalbeat.core.arrays import Q15, Floats
from fetalbeat.core.beats import LONGEST_MS, SHORTEST_MS, Beats
from fetalbeat.core.parameters import require
from fetalbeat.core.recording import Recording
from fetalbeat.kernels import autocorrelate
from fetalbeat.methods.doppler.published.autocorrelation import Autocorrelation, Peak, in_ms
from fetalbeat.methods.doppler.published.envelope import (
    RECTIFIED,
    Envelope,
    EnvelopeSettings,
    check_band,
    envelope_of,
)
from fetalbeat.methods.doppler.published.intervals import Interval, as_beats, check_height
from fetalbeat.methods.doppler.published.quantisation import QuantisedAudio


@dataclass(frozen=True)
class SchlindweinSettings:
    """The defaults are the paper's, where it gives them."""

    input: Literal["audio", "envelope"] = "audio"
    """With "envelope", the recording is the monitor's LF signal, and is not filtered."""
    band_hz: tuple[float, float] = (100.0, 300.0)
    envelope: EnvelopeSettings = RECTIFIED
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
        echo = QuantisedAudio(recording, settings.envelope.rate_hz)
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
        peak = _strong_peak(_detrended(window), expected, envelope.rate_hz, settings)
        if peak is None:
            fiducial_s += longest_s
        else:
            yield Interval(fiducial_s + lead_s, *peak)
            fiducial_s += peak.lag_ms / 1000


def _detrended(window: Q15) -> Floats:
    """The plain autocorrelation less its straight-line trend, as a share of that at lag 0."""
    if window.min() == window.max():
        return np.zeros(len(window))
    sums = autocorrelate(window, range(len(window))).astype(float)
    from_middle = np.arange(len(window)) - (len(window) - 1) / 2
    slope = (from_middle @ sums) / (from_middle @ from_middle)
    residue: Floats = sums - sums.mean() - slope * from_middle
    return residue / float(residue[0])


def _strong_peak(
    values: Floats, expected: range, rate_hz: int, settings: SchlindweinSettings
) -> Peak | None:
    lags = np.arange(expected.start, expected.stop)
    tops = lags[(values[lags - 1] < values[lags]) & (values[lags] >= values[lags + 1])]
    strong = tops[values[tops] >= settings.least_peak]
    if len(strong) == 0:
        return None
    top = strong[0 if settings.peak == "first" else values[strong].argmax()]
    summit = values[np.newaxis, top - 1 : top + 2]
    return Autocorrelation(in_ms(range(top - 1, top + 2), rate_hz), summit).peak()
