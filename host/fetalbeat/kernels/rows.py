"""The floating-point loops of the default Doppler method, which the firmware does not share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats32
from fetalbeat.kernels._native import ffi, lib


class Weighting(NamedTuple):
    """An entry counts by one over its misfit, which is the sum of three parts."""

    reach: int
    """The first is the mean squared error within so many entries in its row."""
    shared: float
    """The second is this share of the mean of that over the rows."""
    least: float


def cut_rows(
    rows: Floats32, starts: Sequence[float], steps: Sequence[float], count: int
) -> Floats32:
    """Read (rows, length) from each start, in its steps, into (starts, rows, count).

    Between entries the values lie on straight lines; beyond an end, that end holds.
    """
    height, length = rows.shape
    if length < 2 or len(starts) != len(steps):
        raise ValueError("cut_rows needs two entries in a row, and a step for each start")
    out = np.empty((len(starts), height, count), np.float32)
    lib.fb_rows_cut(_c(rows), height, length, starts, steps, len(starts), _into(out), count)
    return out


def moving_mean(rows: Floats32, reach: int) -> Floats32:
    """The mean, along the last axis, of the entries within `reach` of each."""
    out, length = np.empty(rows.shape, np.float32), rows.shape[-1]
    lib.fb_rows_moving_mean(_c(rows), rows.size // max(length, 1), length, reach, _into(out))
    return out


def blend(mean: Floats32, new: Floats32, share: float) -> None:
    """Move a contiguous mean, in place, by a share of the way to a new value."""
    if mean.shape != new.shape or mean.dtype != np.float32:
        raise ValueError("blend needs a mean of 32-bit floats, and a value of the same shape")
    lib.fb_rows_blend(_into(mean), _c(new), mean.size, share)


def find_peaks(curve: Floats32, least: float) -> tuple[list[float], list[float]]:
    """Return the positions, by a parabola, and the heights of the local maxima above `least`."""
    peaks = ffi.new("double[]", curve.size)
    values = ffi.unpack(peaks, 2 * lib.fb_rows_peaks(_c(curve), curve.size, least, peaks))
    return values[0::2], values[1::2]


def error_slopes(
    signal: Floats32, template: Floats32, weighting: Weighting, piece: int
) -> Floats32:
    """The slope of the weighted squared error, as a template slides along a longer signal.

    Both are shaped (rows, length), and the result (pieces of the template, shifts). The weights are
    those of the middle shift. The template's slope is taken over four entries, to spare its noise.
    """
    height, length = template.shape
    shifts = signal.shape[1] - length + 1
    if len(signal) != height or shifts < 1 or piece < 1:
        raise ValueError("error_slopes needs a signal like the template, and at least as long")
    probe, spare = (ffi.new("float[]", template.size) for _ in range(2))
    out = np.zeros((-(-length // piece), shifts), np.float32)
    both = _c(signal), _c(template)
    lib.fb_rows_probe(*both, height, length, shifts, *weighting, spare, probe)
    lib.fb_rows_slide(*both, probe, height, length, shifts, piece, _into(out))
    return out


def column_products(first: Floats32, second: Floats32, start: int, stop: int) -> Floats32:
    """For some columns, sum a' * (a - b), a' * b' and a * b over the rows, as (3, columns).

    a' is the entry of `first` after a column less the one before it, and b' that of `second`.
    """
    height, length = first.shape
    if first.shape != second.shape or not 0 < start <= stop < length:
        raise ValueError("column_products needs like arrays, with a column to spare on each side")
    out = np.zeros((3, stop - start), np.float32)
    lib.fb_rows_products(_c(first), _c(second), height, length, start, stop - start, _into(out))
    return out


def _c(values: Floats32) -> object:
    return ffi.from_buffer("float[]", np.ascontiguousarray(values, np.float32))


def _into(out: Floats32) -> object:
    return ffi.from_buffer("float[]", out)
