"""The decimating filter bank."""

import numpy as np

from fetalbeat.core.arrays import Q15
from fetalbeat.kernels._native import ffi, lib
from fetalbeat.kernels.q15 import as_c_array


class Bank:
    """Correlates a block with each row of `taps`, at every `step`-th sample. It keeps no state."""

    def __init__(self, taps: Q15, step: int) -> None:
        self._filters, self._length = taps.shape
        if self._length < 1 or step < 1:
            raise ValueError(f"a bank cannot work with {self._length} taps and a step of {step}")
        self._step = step
        self._taps = as_c_array(taps.flatten())
        self._state = ffi.new("fb_bank *", (self._taps, self._filters, self._length, step))

    def apply(self, samples: Q15) -> Q15:
        """One row a filter, with a column for each position at which the taps fit the block."""
        count = max(0, (len(samples) - self._length) // self._step + 1)
        out = np.empty((self._filters, count), np.int16)
        lib.fb_bank_apply(self._state, as_c_array(samples), as_c_array(out.ravel()), count)
        return out
