"""The loops over samples of the fetal ECG methods. Signals are shaped (leads, samples)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fetalbeat.core.arrays import Floats, Floats32, Indexes
from fetalbeat.kernels._native import ffi, lib

MOST_LEADS: int = lib.FB_ECG_MOST_LEADS


def cut(signal: Floats32, starts: Floats, count: int) -> Floats32:
    """Read `count` samples from each start, as (starts, leads, count).

    A start may fall between samples: the values are then those of a cubic through the nearest
    four. Beyond its ends, the signal is 0.
    """
    leads, length = signal.shape
    out = np.empty((len(starts), leads, count), np.float32)
    lib.fb_ecg_cut(_single(signal), leads, length, _double(starts), len(out), _single(out), count)
    return out


def lay_out(pieces: Floats32, starts: Floats, length: int) -> Floats32:
    """The reverse of `cut`: return a signal with each piece at its start. Overlaps add up."""
    cuts, leads, count = pieces.shape
    if cuts != len(starts):
        raise ValueError("lay_out needs a start for each piece")
    out = np.zeros((leads, length), np.float32)
    lib.fb_ecg_add(_single(pieces), cuts, count, _double(starts), _single(out), leads, length)
    return out


def cell_products(signal: Floats32, cell: int) -> Floats:
    """Return the leads' mean products in each cell of samples, as (cells, leads, leads)."""
    leads, length = signal.shape
    if length % cell:
        raise ValueError("cell_products needs a whole number of cells")
    out = np.empty((length // cell, leads, leads))
    lib.fb_ecg_products(_single(signal), leads, len(out), cell, _double(out))
    return out


def moving_mean(values: NDArray[Any], reach: int) -> Floats:
    """The mean, along the first axis, of the entries within `reach` of each."""
    out = np.empty(values.shape)
    columns = values.size // max(len(values), 1)
    lib.fb_ecg_moving_mean(_double(values), len(values), columns, reach, _double(out))
    return out


def weigh(signal: Floats32, covariance: Floats) -> tuple[Floats32, Floats32]:
    """Return the inverse of each cell's covariance, and the signal multiplied by that."""
    leads, length = signal.shape
    cells = len(covariance)
    if leads > MOST_LEADS or covariance.shape[1:] != (leads, leads) or length % cells:
        raise ValueError(f"weigh needs up to {MOST_LEADS} leads, and a matrix for each whole cell")
    precision, out = np.empty(covariance.shape, np.float32), np.empty(signal.shape, np.float32)
    sizes = leads, cells, length // cells
    lib.fb_ecg_weigh(_single(signal), _double(covariance), *sizes, _single(precision), _single(out))
    return precision, out


def correlate(signal: Floats32, templates: Floats32, stops: Indexes) -> Floats32:
    """Cross-correlate with (templates, leads, taps), where they overlap whole, summed over leads.

    Each template gives the output from the stop of the one before it up to its own.
    """
    count, leads, taps = templates.shape
    length = signal.shape[1] - taps + 1
    if leads != len(signal) or len(stops) != count or stops.min() < 0 or stops.max() > length:
        raise ValueError(
            "correlate needs the signal's leads, and a stop inside it, for each template"
        )
    out = np.zeros(length, np.float32)
    ends = ffi.from_buffer("size_t[]", np.ascontiguousarray(stops, np.uintp))
    both = _single(signal), leads, length, _single(templates)
    lib.fb_ecg_correlate(*both, taps, ends, count, _single(out))
    return out


def find_peaks(curve: Floats32, least: float, reach: int, share: float = 1.0) -> Floats:
    """Find the maxima above `least` that reach `share` of every value within `reach`.

    Return three rows: the position, the height and the radians per sample of a cosine through the
    top of each.
    """
    out = np.empty((len(curve) // 2 + 1, 3))
    found = lib.fb_ecg_peaks(_single(curve), len(curve), max(least, 0), reach, share, _double(out))
    return out[:found].T.copy()


def _single(values: NDArray[Any]) -> object:
    return ffi.from_buffer("float[]", np.ascontiguousarray(values, np.float32))


def _double(values: NDArray[Any]) -> object:
    return ffi.from_buffer("double[]", np.ascontiguousarray(values, np.float64))
