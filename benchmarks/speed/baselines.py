"""The baselines: the same jobs in vectorised NumPy and SciPy, on float32."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage, signal

from fetalbeat.core.arrays import Floats32

# Windows in a call. Each side of a row gets whichever suits its caches best.
BATCHES = (8, 16, 64)


def sliding_autocorrelation(
    samples: Floats32, window: int, step: int, lags: range, batch: int
) -> Iterator[Floats32]:
    """Yield the sums of `batch` windows at a time, by FFT."""
    windows = sliding_window_view(samples, window)[::step]
    padded = np.zeros((batch, fft.next_fast_len(window + lags[-1], real=True)), np.float32)
    for start in range(0, len(windows), batch):
        some = windows[start : start + batch]
        padded[: len(some), :window] = some
        spectra = fft.rfft(padded[: len(some)])
        spectra *= spectra.conj()
        yield fft.irfft(spectra, padded.shape[1], overwrite_x=True)[:, lags.start : lags.stop]


def d2_envelope(echo: Floats32, rate_hz: int) -> Floats32:
    """Kupka's D2: 300 to 600 Hz, the analytic signal's magnitude, and a mean of 21 samples."""
    # One complex filter gives the band's analytic signal in half the time of `signal.hilbert`.
    turns = np.arange(-60, 61) * 450 / rate_hz
    taps = 2 * signal.firwin(len(turns), 150, fs=rate_hz) * np.exp(2j * np.pi * turns)
    analytic = signal.oaconvolve(echo, taps.astype(np.complex64), "same")
    return ndimage.uniform_filter1d(np.abs(analytic).astype(np.float32, copy=False), 21)
