"""Sums and means over each beat's neighbours. The first axis is the beat."""

from typing import TypeVar

import numpy as np

from fetalbeat.core.arrays import Flags, Floats, Floats32

_Values = TypeVar("_Values", Floats, Floats32)


def local_sum(values: _Values, reach: int) -> _Values:
    """Return the sum over the beats within `reach`. Near an end, the span shifts inward."""
    count, span = len(values), min(2 * reach + 1, len(values))
    totals = np.zeros((count + 1, *values.shape[1:]), values.dtype)
    np.cumsum(values, axis=0, out=totals[1:])
    firsts = (np.arange(count) - reach).clip(0, count - span)
    sums: _Values = (totals[span:] - totals[: count + 1 - span])[firsts]
    return sums


def local_mean(values: Floats, reach: int) -> Floats:
    """Return the mean over the same beats."""
    return local_sum(values, reach) / min(2 * reach + 1, len(values))


def mean_of_others(cuts: Floats32, usable: Flags, reach: int) -> Floats32:
    """Return for each beat the mean of the nearest usable others: its template.

    One that held the beat itself would match its noise, and so leave it where it is.
    """
    own = cuts if usable.all() else cuts[usable]
    sums = local_sum(own, reach)
    count = min(2 * reach + 1, len(own))
    means = (sums - own) * np.float32(1 / max(count - 1, 1))
    return means if own is cuts else means[(usable.cumsum() - 1).clip(0)]
