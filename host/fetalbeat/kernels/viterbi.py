"""The Viterbi decoder of the default Doppler method. host/native/viterbi.h explains its fields."""

from collections.abc import Mapping

import numpy as np

from fetalbeat.core.arrays import Flags, Floats, Indexes
from fetalbeat.kernels._native import ffi, lib


def decode(model: Mapping[str, float], peaks: Floats) -> tuple[Indexes, Indexes, Flags]:
    """Return for each beat its peak, the intervals since the last, and whether it is premature.

    `peaks` has a row for each, in time order: its time, gain, period and length.
    """
    count = len(peaks)
    if peaks.shape != (count, 4) or not np.all(peaks[:, 2] > 0):
        raise ValueError("decode needs four columns, and periods above 0")
    rows = ffi.from_buffer("fb_viterbi_peak[]", np.ascontiguousarray(peaks, np.float64))
    states = ffi.new("fb_viterbi_state[]", count * lib.FB_VITERBI_SURVIVORS)
    path = np.empty((count, 3), np.intc)
    found = lib.fb_viterbi_decode(
        ffi.new("fb_viterbi_model *", model), rows, count, states, ffi.from_buffer("int[]", path)
    )
    chosen, intervals, premature = path[:found].T.astype(np.intp)
    return chosen, intervals, premature > 0
