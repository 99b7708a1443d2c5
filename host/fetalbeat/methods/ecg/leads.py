"""`Leads`: a stretch of cleaned ECG at one sample rate, and ways to read it."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from fetalbeat.core.arrays import Flags, Floats, Floats32
from fetalbeat.kernels.ecg_signal import cut

Value = TypeVar("Value", bound=np.generic)
Real = TypeVar("Real", bound=np.floating)
Band = tuple[float, float]

# Fast enough to subtract the mother's complexes between the samples.
RATE_HZ = 500.0
# A fetal QRS complex has little above 100 Hz, so bands are searched at half that rate.
BAND_RATE_HZ = RATE_HZ / 2
# Leads are a whole number of frames long. A frame holds whole cycles of 50 and of 60 Hz.
FRAME = 50


class Leads(NamedTuple):
    """Two arrays shaped (leads, samples) at `RATE_HZ`. Samples that are not present are 0."""

    samples: Floats32
    """Each lead has a typical size of about 1."""
    present: Flags

    @property
    def live(self) -> Flags:
        """Whether any lead is present, for each sample."""
        return np.asarray(self.present.any(axis=0))

    @property
    def duration_s(self) -> float:
        """The length, holes included."""
        return len(self.samples.T) / RATE_HZ

    def only(self, chosen: Flags | Sequence[int]) -> "Leads":
        """Return some of the leads."""
        return Leads(self.samples[chosen], self.present[chosen])

    def minus(self, signal: Floats32) -> "Leads":
        """Return the leads with a signal subtracted."""
        return Leads((self.samples - signal) * self.present, self.present)

    def combined(self, weights: Floats32) -> "Leads":
        """Return a weighted sum of the leads for each row of weights."""
        sums = weights @ self.samples
        sizes = np.sqrt((sums**2).mean(axis=1, keepdims=True))
        return Leads(sums / np.maximum(sizes, 1e-20), np.tile(self.live, (len(sums), 1)))


def count(seconds: float, rate_hz: float = RATE_HZ) -> int:
    """Return the number of samples in a span of time."""
    return round(seconds * rate_hz)


def around(signal: Floats32, times_s: Floats, reach_s: float, rate_hz: float = RATE_HZ) -> Floats32:
    """Return the samples within reach of each time, as (times, leads, samples)."""
    reach = count(reach_s, rate_hz)
    return cut(signal, times_s * rate_hz - reach, 2 * reach + 1)


def at(values: NDArray[Value], times_s: Floats, rate_hz: float = RATE_HZ) -> NDArray[Value]:
    """Return the sample nearest to each time, along the last axis."""
    return values.take(np.rint(times_s * rate_hz).astype(np.intp), axis=-1, mode="clip")


def taper(length: int) -> Floats32:
    """Return a Tukey window, which is flat in its middle half."""
    from_edge = 1 - np.abs(np.linspace(-1, 1, length + 2, dtype=np.float32)[1:-1])
    return np.asarray(np.sin(np.pi * np.minimum(from_edge, 0.5)) ** 2)


def quantile(values: NDArray[np.floating], share: float) -> float:
    """Return the value that has this share of the others below it; 0 if there is none."""
    rank = int(share * (values.size - 1) + 0.5)
    return float(np.partition(values, rank, axis=None)[rank]) if values.size else 0.0


def band_pass(leads: Leads, bands_hz: Sequence[Band], rate_hz: float = BAND_RATE_HZ) -> Floats32:
    """Return (bands, leads, samples) at `rate_hz`, which is `RATE_HZ` or half of it."""
    step, length = round(RATE_HZ / rate_hz), leads.samples.shape[1]
    size = transform_size(length + count(0.5))
    spectrum = transform(leads.samples, size)[:, : size // step // 2 + 1]
    hz = np.arange(spectrum.shape[1], dtype=np.float32) * (RATE_HZ / size)
    gains = np.array([butterworth_gain(hz, band_hz) for band_hz in bands_hz]) * (size // step)
    bands = np.fft.irfft(spectrum * gains[:, np.newaxis], size // step)
    return np.asarray(bands[..., : length // step] * leads.present[:, ::step], np.float32)


def butterworth_gain(hz: NDArray[Real], band_hz: Band) -> NDArray[Real]:
    """Return the gain of a fourth-order Butterworth band-pass that is run in both directions."""
    low, high = band_hz
    detuning = (hz - low * high / np.maximum(hz, 1e-3)) / (high - low)
    return np.asarray(1 / (1 + (detuning**2) ** 2))


def transform(signal: Floats32, size: int) -> NDArray[np.complex64]:
    """Return the spectrum along the last axis, padded to a size and divided by it."""
    # NumPy is three times slower if it pads, or if it has nothing to divide by.
    padded = np.zeros((*signal.shape[:-1], size), np.float32)
    padded[..., : signal.shape[-1]] = signal
    return np.asarray(np.fft.rfft(padded, norm="forward"), np.complex64)


def transform_size(least: int) -> int:
    """Return a length, not much above the least, whose Fourier transform is quick."""
    unit = 1 << max(least.bit_length() - 5, 2)
    return next(n * unit for n in (16, 18, 20, 24, 25, 27, 30, 32) if n * unit >= least)
