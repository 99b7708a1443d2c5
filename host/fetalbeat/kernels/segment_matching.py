"""How well a series of measurements fits a row of segments, each with a level of its own."""

from collections.abc import Sequence

from fetalbeat.kernels._native import ffi, lib


def segment_mismatches(
    times: Sequence[float],
    values: Sequence[float],
    bounds: Sequence[float],
    levels: Sequence[float],
    shifts: Sequence[float],
) -> list[float]:
    """For each shift of the bounds, the mean distance of the values from their segments' levels.

    The times and the bounds must rise. Segments that hold no value at all give infinity.
    """
    if len(times) != len(values) or len(bounds) != len(levels) + 1:
        raise ValueError("segment_mismatches needs a time for each value, and two bounds a level")
    series = ffi.new("double[]", times), ffi.new("double[]", values), len(times)
    segments = ffi.new("double[]", bounds), ffi.new("double[]", levels), len(levels)
    return [lib.fb_segment_mismatch(*series, *segments, shift) for shift in shifts]
