"""Sums and means over each beat's neighbours. The first axis is the beat."""

import numpy as np

from fetalbeat.core.arrays import Floats


def local_sum(values: Floats, reach: int) -> Floats:
    """Return the sum over the beats within `reach`. Near an end, the span shifts inward."""
    count, span = len(values), min(2 * reach + 1, len(values))
    totals = np.zeros((count + 1, *values.shape[1:]), values.dtype)
    np.cumsum(values, axis=0, out=totals[1:])
    firsts = (np.arange(count) - reach).clip(0, count - span)
    sums: Floats = (totals[span:] - totals[: count + 1 - span])[firsts]
    return sums


def local_mean(values: Floats, reach: int) -> Floats:
    """Return the mean over the same beats."""
    return local_sum(values, reach) / min(2 * reach + 1, len(values))
