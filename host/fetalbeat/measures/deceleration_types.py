"""The type of a deceleration, by the shape and the timing that FIGO 2015 describes."""

from collections.abc import Sequence

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.measures.contractions import Contraction

# FIGO's limits.
_PROLONGED_S = 180
_ABRUPT_S = 30

# A shallow deceleration reaches its nadir soon without being abrupt, so a fall must be steep too.
_STEEP_BPM_S = 1.0
# The bottom is often flat or ragged. Its first second ends the fall, and its middle is the nadir.
_BOTTOM_SHARE = 0.9
# A nadir this close to a contraction's peak coincides with it.
_TOGETHER_S = 15.0
# A deceleration that starts this long after a contraction has ended is not its answer.
_LATEST_ONSET_S = 20.0


def deceleration_type(
    start_s: float, depth_bpm: Floats, contractions: Sequence[Contraction]
) -> str:
    """Return the type, or "" if it cannot be told. `depth_bpm` has a value for each second."""
    if len(depth_bpm) > _PROLONGED_S:
        return "prolonged"
    deepest_bpm = depth_bpm.max()
    bottom = np.flatnonzero(depth_bpm >= min(_BOTTOM_SHARE * deepest_bpm, deepest_bpm))
    fall_s, nadir_s = bottom[0] + 0.5, start_s + bottom.mean() + 0.5
    if fall_s < _ABRUPT_S and deepest_bpm - depth_bpm[0] > _STEEP_BPM_S * fall_s:
        return "variable"
    before = [each for each in contractions if each.peak_s <= nadir_s + _TOGETHER_S]
    if before:
        contraction = before[-1]
        if nadir_s <= contraction.peak_s + _TOGETHER_S:
            return "early"
        if contraction.start_s < start_s <= contraction.stop_s + _LATEST_ONSET_S:
            return "late"
    return ""
