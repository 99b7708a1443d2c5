"""The kernels' number format: 16-bit integers that stand for -1 to just under 1."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fetalbeat.core.arrays import Q15
from fetalbeat.kernels._native import ffi

FULL_SCALE = 32768


def to_q15(values: ArrayLike) -> Q15:
    """Rounds values on the scale of -1 to 1 to the nearest step, and saturates."""
    steps = np.asarray(np.multiply(values, float(FULL_SCALE)))
    np.rint(steps.clip(-FULL_SCALE, FULL_SCALE - 1, out=steps), out=steps)
    return steps.astype(np.int16)


def as_c_array(samples: Q15) -> Any:
    """The samples as C sees them, copied only if strided. The result keeps them alive."""
    if samples.dtype != np.int16 or samples.ndim != 1:
        raise TypeError(f"the kernels take a 1-D int16 array, not {samples.ndim}-D {samples.dtype}")
    return ffi.from_buffer("int16_t[]", np.ascontiguousarray(samples))
