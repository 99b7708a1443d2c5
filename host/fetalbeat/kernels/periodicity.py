"""From autocorrelation sums to their peaks, for many windows at once: one window a row."""

import numpy as np
from numpy.typing import NDArray

from fetalbeat.core.arrays import Q15, Floats
from fetalbeat.kernels._native import ffi, lib
from fetalbeat.kernels.q15 import as_c_array

_LONGEST_WINDOW = 1 << 16


def normalise_sums(
    sums: NDArray[np.int64], samples: Q15, length: int, step: int, lags: range
) -> Floats:
    """The autocorrelation of each window less its mean, as a share of that at lag 0.

    Row k of `sums` is that of the `length` samples from k * `step` on. A constant window gives 0.
    """
    rows = len(sums)
    if not 0 <= lags.start <= lags.stop <= length <= _LONGEST_WINDOW:
        raise ValueError(f"a window of {length} cannot be normalised at lags in {lags}")
    if sums.shape != (rows, len(lags)) or step < 1 or len(samples) < (rows - 1) * step + length:
        raise ValueError("normalise_sums needs a sum for each lag, and a window for each row")
    out, running = np.empty(sums.shape), np.empty(len(samples) + 1)
    given = ffi.from_buffer("int64_t[]", np.ascontiguousarray(sums, np.int64))
    lib.fb_normalise_sums(
        as_c_array(samples), length, step, lags.start, given, *out.shape, _c(running), _c(out)
    )
    return out


def weigh_lags(
    values: Floats, lags: Floats, centres: Floats, half_base: float, top_share: float
) -> Floats:
    """Multiply each row by a trapezoid about its centre, whose top takes a share of its base."""
    if values.shape != (len(centres), len(lags)):
        raise ValueError("weigh_lags needs a centre for each row, and a lag for each column")
    out = np.empty(values.shape)
    lib.fb_weigh_lags(_c(values), _c(lags), *out.shape, _c(centres), half_base, top_share, _c(out))
    return out


def highest_peaks(values: Floats, lags: Floats, divisions: float) -> Floats:
    """The lag and the height of each row's maximum, as (2, rows).

    The lag is refined by a parabola, and rounded to a whole number of 1 / `divisions`.
    """
    if values.shape[1:] != lags.shape or len(lags) == 0:
        raise ValueError("highest_peaks needs a lag for each column, and at least one")
    out = np.empty((2, len(values)))
    lib.fb_highest_peaks(_c(values), _c(lags), *values.shape, divisions, _c(out))
    return out


def _c(values: Floats) -> object:
    return ffi.from_buffer("double[]", np.ascontiguousarray(values, np.float64))
