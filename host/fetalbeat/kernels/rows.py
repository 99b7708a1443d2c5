"""The floating-point loops of the default Doppler method, which the firmware does not share."""

from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Flags, Floats, Floats32, Indexes
from fetalbeat.kernels._native import ffi, lib


class Weighting(NamedTuple):
    """An entry counts by one over its misfit, which is the sum of three parts."""

    reach: int
    """The first is the mean squared error within so many entries in its row."""
    shared: float
    """The second is this share of the mean of that over the rows."""
    least: float


def read_rows(rows: Floats32, positions: Floats) -> Floats32:
    """Read (rows, length) at some positions, into (rows, positions).

    Between entries the values lie on straight lines; beyond an end, that end holds.
    """
    out = np.empty((len(rows), len(positions)), np.float32)
    lib.fb_rows_read(*_readable(rows), _doubles(positions), len(positions), _into(out))
    return out


def cut_rows(rows: Floats32, starts: Floats, count: int) -> Floats32:
    """Read `count` entries from each start, as `read_rows` does, into (starts, rows, count)."""
    out = np.empty((len(starts), len(rows), count), np.float32)
    lib.fb_rows_cut(*_readable(rows), _doubles(starts), len(starts), _into(out), count)
    return out


def match_rows(rows: Floats32, templates: Floats32, changes: Indexes) -> Floats32:
    """Correlate (rows, length) with (templates, rows, width), wherever a whole template fits.

    The first template is used first, and the next takes over at each of the positions `changes`.
    """
    count, height, width = templates.shape
    if height != len(rows) or len(changes) != count - 1:
        raise ValueError("match_rows needs like rows, and a change between each two templates")
    out = np.empty(max(rows.shape[1] - width + 1, 0), np.float32)
    stops = [*np.minimum(np.maximum(changes, 0), len(out)).tolist(), len(out)]
    lib.fb_rows_match(_c(rows), *rows.shape, _c(templates), width, stops, count, _into(out))
    return out


def moving_mean(rows: Floats32, reach: int) -> Floats32:
    """The mean, along the last axis, of the entries within `reach` of each."""
    out, length = np.empty(rows.shape, np.float32), rows.shape[-1]
    lib.fb_rows_moving_mean(_c(rows), rows.size // max(length, 1), length, reach, _into(out))
    return out


def mean_of_others(cuts: Floats32, usable: Flags, reach: int) -> Floats32:
    """Return for each cut the mean of the `2 * reach` nearest usable others: its template.

    One that held the cut itself would match its noise, and so leave it where it is. A cut that is
    not usable gets the template of the last that was, or of the first.
    """
    if len(usable) != len(cuts) or not usable.any():
        raise ValueError("mean_of_others needs a flag for each cut, and one that is usable")
    out, sources = np.empty(cuts.shape, np.float32), np.flatnonzero(usable).tolist()
    total = ffi.new("float[]", out[0].size)
    lib.fb_rows_others(
        _c(cuts), len(out), len(total), sources, len(sources), reach, total, _into(out)
    )
    return out


def error_slopes(
    signals: Floats32, templates: Floats32, weighting: Weighting, piece: int
) -> Floats32:
    """The slope of the weighted squared error, as each template slides along its longer signal.

    Both are shaped (beats, rows, length), and the result (beats, pieces of the template, shifts).
    The weights are those of the middle shift. The template's slope is taken over four entries, to
    spare its noise.
    """
    count, height, length = templates.shape
    shifts = signals.shape[2] - length + 1
    if signals.shape[:2] != (count, height) or shifts < 1 or piece < 1:
        raise ValueError("error_slopes needs signals like the templates, and at least as long")
    probe, spare = (ffi.new("float[]", height * length) for _ in range(2))
    out = np.zeros((count, -(-length // piece), shifts), np.float32)
    for signal, template, sums in zip(signals, templates, out, strict=True):
        both = _c(signal), _c(template)
        lib.fb_rows_probe(*both, height, length, shifts, *weighting, spare, probe)
        lib.fb_rows_slide(*both, probe, height, length, shifts, piece, _into(sums))
    return out


def _readable(rows: Floats32) -> tuple[object, int, int]:
    height, length = rows.shape
    if length < 2:
        raise ValueError("reading between entries needs two in a row")
    return _c(rows), height, length


def _doubles(values: Floats) -> object:
    return ffi.from_buffer("double[]", np.ascontiguousarray(values, np.float64))


def _c(values: Floats32) -> object:
    return ffi.from_buffer("float[]", np.ascontiguousarray(values, np.float32))


def _into(out: Floats32) -> object:
    return ffi.from_buffer("float[]", out)
