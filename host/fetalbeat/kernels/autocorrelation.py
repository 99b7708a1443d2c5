"""Exact integer autocorrelation: R(lag) is the sum of x[j] * x[j + lag] inside a window."""

import numpy as np
from numpy.typing import NDArray

from fetalbeat.core.arrays import Q15
from fetalbeat.kernels._native import ffi, lib
from fetalbeat.kernels.q15 import as_c_array


def autocorrelate(window: Q15, lags: range) -> NDArray[np.int64]:
    """R at each of `lags`, in samples. It is 0 at lags as long as the window."""
    _check(lags)
    sums = np.empty(len(lags), np.int64)
    lib.fb_autocorrelate(
        as_c_array(window), len(window), lags.start, ffi.from_buffer("int64_t[]", sums), len(lags)
    )
    return sums


class SlidingAutocorrelation:
    """R over the newest `window` samples, after every `step` samples, starting from silence."""

    def __init__(self, window: int, step: int, lags: range) -> None:
        _check(lags)
        self._step = step
        self._since_row = 0
        self._sums = np.empty(len(lags), np.int64)
        capacity = window + 16 * step  # the window is copied each time that the buffer fills
        self._buffer = ffi.new("int16_t[]", capacity)
        self._state = ffi.new("fb_autocorrelation *")
        sums = ffi.from_buffer("int64_t[]", self._sums)
        if not lib.fb_autocorrelation_init(
            self._state, window, lags.start, sums, len(lags), self._buffer, capacity
        ):
            raise ValueError(f"a window of {window} cannot slide by {step} with lags in {lags}")

    def process(self, samples: Q15) -> NDArray[np.int64]:
        """One row of R for each step that these samples complete.

        Row k of the whole stream is for the window that ends before sample (k + 1) * step.
        """
        first = self._step - self._since_row
        count, since_row = divmod(self._since_row + len(samples), self._step)
        rows = np.empty((count, len(self._sums)), np.int64)
        given, out = as_c_array(samples), ffi.from_buffer("int64_t[]", rows)
        lib.fb_sliding_rows(self._state, given, len(samples), first, self._step, out)
        self._since_row = since_row
        return rows


def _check(lags: range) -> None:
    if lags.start < 0 or lags.step != 1:
        raise ValueError(f"lags must be consecutive and not negative, unlike {lags}")
