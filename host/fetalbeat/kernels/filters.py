"""The FIR and Hilbert kernels. Each keeps its state, so any split into blocks gives one result."""

from collections.abc import Callable

import numpy as np

from fetalbeat.core.arrays import Q15
from fetalbeat.kernels._native import ffi, lib
from fetalbeat.kernels.design import hilbert_taps
from fetalbeat.kernels.q15 import as_c_array

# Room in the history buffer for new samples: enough that moving the history costs next to nothing,
# and a whole number of the groups in which the vector path works.
SPARE_SAMPLES = 4096


class _Filter:
    """Owns the memory that a C filter borrows."""

    def __init__(
        self, taps: Q15, struct: str, init: Callable[..., bool], process: Callable[..., None]
    ) -> None:
        self.delay = (len(taps) - 1) // 2
        capacity = len(taps) - 1 + SPARE_SAMPLES
        self._taps = as_c_array(taps[::-1].copy())
        self._buffer = ffi.new("int16_t[]", capacity)
        self._state = ffi.new(f"{struct} *")
        self._process = process
        if not init(self._state, self._taps, len(taps), self._buffer, capacity):
            raise ValueError(f"{type(self).__name__} cannot work with {len(taps)} taps")

    def process(self, samples: Q15) -> Q15:
        """The output for the next samples: one for each, `delay` samples late."""
        out = np.empty(len(samples), np.int16)
        self._process(self._state, as_c_array(samples), as_c_array(out), len(samples))
        return out


class Fir(_Filter):
    """Convolves with `taps`, from silence. `delay` holds for an odd number of symmetric taps."""

    def __init__(self, taps: Q15) -> None:
        super().__init__(taps, "fb_fir", lib.fb_fir_init, lib.fb_fir_process)


class HilbertMagnitude(_Filter):
    """The magnitude of the analytic signal. The default taps suit 100 to 1400 Hz at 3 kHz."""

    def __init__(self, taps: Q15 | None = None) -> None:
        if taps is None:
            taps = hilbert_taps(100, 3000)
        super().__init__(taps, "fb_hilbert", lib.fb_hilbert_init, lib.fb_hilbert_process)
