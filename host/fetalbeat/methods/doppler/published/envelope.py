"""From the echo to its envelope: band-pass, detector and smoothing, on the integer kernels."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Literal

import numpy as np

from fetalbeat.core.arrays import Q15
from fetalbeat.core.parameters import require
from fetalbeat.core.recording import Recording
from fetalbeat.kernels import (
    FULL_SCALE,
    Fir,
    HilbertMagnitude,
    bandpass_taps,
    hilbert_taps,
    lowpass_taps,
    to_q15,
)
from fetalbeat.methods.doppler.published.quantisation import QuantisedAudio

# The pulse rate, and so the sample rate, of the 2011 paper's instrument.
PAPER_RATE_HZ = 3000

# From below the slowest wall echo to above the fastest flow that a hand-held probe gives out.
_LOWEST_HZ, _HIGHEST_HZ = 20, 4000
# The resampler passes this share of the sample rate unweakened.
_USABLE_SHARE = 0.45
# The paper's low-pass spans 40 ms at 50 Hz: two cycles. Others are scaled from it.
_LOWPASS_SPAN_CYCLES = 2
# The firmware's Hilbert filter is flat from here up. A lower band gets a longer one.
_HILBERT_FROM_HZ = 100
# A first difference, whose gain rises in step with frequency.
_SLOPE_TAPS = to_q15([0.5, -0.5])
# Readers step back after looking ahead, or when a window grows about its middle: 5 s at most.
_MEMORY_S = 10.0


@dataclass(frozen=True)
class EnvelopeSettings:
    """How the band becomes an envelope. The defaults are the 2011 paper's."""

    detector: Literal["hilbert", "rectifier"] = "hilbert"
    lowpass_hz: float | None = 50.0
    average_ms: float | None = None
    """The width of a moving average."""
    rate_hz: Literal[1000, 3000] = 1000
    """The envelope's sample rate. The papers' 3000 takes nine times the work to correlate."""

    def __post_init__(self) -> None:
        require(
            self.lowpass_hz is None or 5 <= self.lowpass_hz <= 500,
            "envelope.lowpass_hz must be from 5 to 500",
        )
        require(
            self.average_ms is None or 1 <= self.average_ms <= 200,
            "envelope.average_ms must be from 1 to 200",
        )


ENVELOPE_2020 = EnvelopeSettings(lowpass_hz=None, average_ms=7.0)
RECTIFIED = EnvelopeSettings(detector="rectifier")


def check_band(band_hz: tuple[float, float]) -> None:
    """Refuse a band that `envelope_of` cannot filter."""
    require(
        _LOWEST_HZ <= band_hz[0] < band_hz[1] <= _HIGHEST_HZ,
        f"band_hz must be LOW,HIGH with {_LOWEST_HZ} <= LOW < HIGH <= {_HIGHEST_HZ}",
    )


class Envelope:
    """An envelope that is computed as it is read. Sample `n` lies at `n / rate_hz` seconds."""

    def __init__(self, blocks: Iterable[Q15], rate_hz: int) -> None:
        self.rate_hz = rate_hz
        self._blocks = iter(blocks)
        self._held: Q15 = np.empty(0, np.int16)
        self._first = 0

    def count(self, seconds: float) -> int:
        """Return the number of samples in so many seconds."""
        return round(seconds * self.rate_hz)

    def read(self, start: int, length: int) -> Q15:
        """Return `length` samples from `start`, or fewer at the end.

        Only the ten seconds before the latest `start` stay in memory.
        """
        if start < self._first:
            raise ValueError(f"sample {start} is no longer held")
        while self._first + len(self._held) < start + length:
            if (block := next(self._blocks, None)) is None:
                break
            passed = min(max(start - self.count(_MEMORY_S) - self._first, 0), len(self._held))
            self._held = np.concatenate([self._held[passed:], block])
            self._first += passed
        return self._held[start - self._first :][:length]


def envelope_of(
    recording: Recording,
    band_hz: tuple[float, float],
    settings: EnvelopeSettings,
    *,
    slope: bool = False,
) -> Envelope:
    """Return the envelope of one band. With `slope`, each frequency counts in step with itself."""
    rate_hz = PAPER_RATE_HZ * math.ceil(band_hz[1] / (_USABLE_SHARE * PAPER_RATE_HZ))
    blocks = QuantisedAudio(recording, rate_hz).blocks()
    blocks = _through(Fir(bandpass_taps(*band_hz, rate_hz)), blocks)
    if slope:
        blocks = _through(Fir(_SLOPE_TAPS), blocks)

    if settings.detector == "hilbert":
        taps = hilbert_taps(min(band_hz[0], _HILBERT_FROM_HZ), rate_hz)
        blocks = _through(HilbertMagnitude(taps), blocks)
    else:
        blocks = (np.abs(np.maximum(block, 1 - FULL_SCALE)) for block in blocks)

    if settings.lowpass_hz is not None:
        span_s = _LOWPASS_SPAN_CYCLES / settings.lowpass_hz
        blocks = _through(Fir(lowpass_taps(settings.lowpass_hz, rate_hz, span_s)), blocks)
    if settings.average_ms is not None:
        blocks = _through(_moving_average(round(settings.average_ms * rate_hz / 1000)), blocks)
    return Envelope(_decimated(blocks, rate_hz // settings.rate_hz), settings.rate_hz)


def _moving_average(count: int) -> Fir:
    return Fir(to_q15(np.full(count, 1 / count)))


def _through(kernel: Fir | HilbertMagnitude, blocks: Iterable[Q15]) -> Iterator[Q15]:
    """Filter the blocks, and take the kernel's delay out."""
    early = kernel.delay
    for block in chain(blocks, [np.zeros(kernel.delay, np.int16)]):
        yield kernel.process(block)[early:]
        early = max(0, early - len(block))


def _decimated(blocks: Iterable[Q15], factor: int) -> Iterator[Q15]:
    """Keep the mean of every `factor` samples."""
    phase = 0
    for block in _through(_moving_average(factor), blocks) if factor > 1 else blocks:
        yield block[phase::factor]
        phase = (phase - len(block)) % factor
