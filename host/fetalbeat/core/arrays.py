"""The array types that the package passes around."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fetalbeat.core.errors import InputError

Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Flags = NDArray[np.bool_]
Indexes = NDArray[np.intp]
Q15 = NDArray[np.int16]


def as_floats(values: ArrayLike, what: str) -> Floats:
    """Return a user's values as an array of floats, or refuse them by the name `what`."""
    try:
        if not np.iscomplexobj(values):
            return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} must be an array of real numbers.")
