"""The method of Peters et al. (2004), as Jezewski et al. 2011 and Kupka et al. 2020 describe it.

"Beat-to-beat detection of fetal heart rate: Doppler ultrasound cardiotocography compared to direct
ECG cardiotocography in time and frequency domain", Physiological Measurement 25:585. That paper
itself was not consulted. A 2 Hz low-pass of the envelope marks the beats roughly, and one
autocorrelation for each marker gives its interval. What the descriptions leave open is chosen so:

- The band, the envelope, the least acceptable peak and the validation are the 2011 paper's.
- The low-pass is a Hamming-window FIR of 1 s, 3 dB down at 2 Hz.
- The markers are its output's troughs. Of two closer than the shortest heartbeat, the deeper stays.
- A window runs from one marker to the next but one, and so holds two beats.
- Intervals are laid end to end, as long as that keeps each within half its length of its marker.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from fetalbeat.core.arrays import Q15, Indexes
from fetalbeat.core.beats import LONGEST_MS, SHORTEST_MS, Beats
from fetalbeat.core.parameters import require
from fetalbeat.core.recording import Recording
from fetalbeat.kernels import Fir, lowpass_taps
from fetalbeat.methods.doppler.published.autocorrelation import correlate
from fetalbeat.methods.doppler.published.envelope import (
    Envelope,
    EnvelopeSettings,
    check_band,
    envelope_of,
)
from fetalbeat.methods.doppler.published.intervals import (
    Interval,
    as_beats,
    check_height,
    end_to_end,
)
from fetalbeat.methods.validation import Rules, validate

_LONGEST_WINDOW_S = 2 * LONGEST_MS / 1000
# Markers are found a piece at a time, to bound the memory. The result does not depend on it.
_PIECE_S = 60.0
# A Hamming-window low-pass is 3 dB down this many cycles a span before it is 6 dB down.
_HALF_POWER_OFFSET_CYCLES = 0.4


@dataclass(frozen=True)
class Markers:
    """The low-pass that leaves one wave a heartbeat."""

    lowpass_hz: float = 2.0
    """Where half the power passes."""
    span_s: float = 1.0
    """The filter's length."""

    def __post_init__(self) -> None:
        require(0.5 <= self.lowpass_hz <= 10, "markers.lowpass_hz must be from 0.5 to 10")
        require(0.1 <= self.span_s <= 3, "markers.span_s must be from 0.1 to 3")


@dataclass(frozen=True)
class PetersSettings:
    """The cut-off of the markers is Peters's; the rest is from the 2011 paper."""

    band_hz: tuple[float, float] = (100.0, 600.0)
    envelope: EnvelopeSettings = field(default_factory=EnvelopeSettings)
    markers: Markers = field(default_factory=Markers)
    least_peak: float = 0.15
    """A measurement with a lower peak is rejected."""
    rules: Rules = field(default_factory=Rules)

    def __post_init__(self) -> None:
        check_band(self.band_hz)
        check_height(self.least_peak, "least_peak")


def peters(recording: Recording, settings: PetersSettings) -> Beats:
    """Mark the beats roughly, and measure each once."""
    envelope = envelope_of(recording, settings.band_hz, settings.envelope)
    windows = _two_beat_windows(envelope, settings.markers)
    intervals = (
        Interval(start_s, *correlate(window, envelope.rate_hz).peak())
        for start_s, window in windows
    )
    accepted = (interval for interval in intervals if interval.height >= settings.least_peak)
    return validate(as_beats(end_to_end(accepted)), settings.rules)


def _two_beat_windows(envelope: Envelope, markers: Markers) -> Iterator[tuple[float, Q15]]:
    """Yield the envelope from each trough to the next but one, with the time of its first wave."""
    half_gain_hz = markers.lowpass_hz + _HALF_POWER_OFFSET_CYCLES / markers.span_s
    taps = lowpass_taps(half_gain_hz, envelope.rate_hz, markers.span_s)
    piece, longest = envelope.count(_PIECE_S), envelope.count(_LONGEST_WINDOW_S)
    margin = len(taps) + longest
    for first in count(step=piece):
        offset = max(0, first - margin)
        samples = envelope.read(offset, first - offset + piece + margin)
        if offset + len(samples) <= first:
            return
        troughs = _troughs(samples, taps, apart=envelope.count(SHORTEST_MS / 1000))
        for start, middle, stop in zip(troughs, troughs[1:], troughs[2:], strict=False):
            if stop - start <= longest and first <= offset + start < first + piece:
                yield (offset + (start + middle) / 2) / envelope.rate_hz, samples[start:stop]


def _troughs(samples: Q15, taps: Q15, apart: int) -> Indexes:
    """Return the minima of the low-passed samples; of two that are too close, the deeper."""
    from scipy.signal import find_peaks

    fir = Fir(taps)
    waves = fir.process(np.pad(samples, fir.delay, mode="reflect"))[2 * fir.delay :]
    troughs: Indexes = find_peaks(-waves.astype(float), distance=apart)[0]
    return troughs
