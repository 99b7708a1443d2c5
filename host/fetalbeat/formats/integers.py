"""Samples of two, three or four bytes, as EDF, BDF and WFDB store them."""

import numpy as np
from numpy.typing import NDArray


def little_endian(data: NDArray[np.uint8]) -> NDArray[np.signedinteger]:
    """Return the signed integers whose bytes, lowest first, lie along the last axis."""
    size = data.shape[-1]
    if size != 3:
        return np.ascontiguousarray(data).view(f"<i{size}")[..., 0]
    padded = np.zeros((*data.shape[:-1], 4), np.uint8)
    padded[..., 1:] = data
    return little_endian(padded) >> 8
