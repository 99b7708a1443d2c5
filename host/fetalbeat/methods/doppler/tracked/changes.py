"""Abrupt changes within a path, where it has passed to a tachycardia, another view or a twin.

The beats on the two sides are timed at different moments of the cycle, so the interval
between them would be wrong.
"""

import numpy as np

from fetalbeat.core.arrays import Floats, Floats32
from fetalbeat.methods.doppler.tracked.path import Path
from fetalbeat.methods.doppler.tracked.search import SAME_BEAT_S
from fetalbeat.methods.doppler.tracked.spectrogram import COARSE_HZ

SIDE_BEATS = 5
"""So many beats on each side are compared."""
SINUS_S = (60 / 190, 60 / 100)
"""One heart can halve or double its rate at once, but it does not leap about within this range."""

# Two means of one heart's beats correlate by about 1 once their noise is allowed for, and scatter
# the more the less alike single beats are. Another view correlates by under the first figure.
_OTHER_VIEW = 0.45
_LEAST_ALIKE = 0.15
# Modelled twins correlate by between these two.
_TWINS_UNLIKE, _TWINS_ALIKE = 0.7, 0.9
# Over more intervals than this, one heart may have changed its rate unheard.
_LONGEST_HANDOVER = 2
# A twin's rate differs by at least this share, and by so many times the usual change of interval.
_LEAST_STEP = 0.05
_STEP_SPREADS = 4.0
# A path whose rate changes by this factor has slid from one rhythm into another.
_LEAP = 1.7


def abrupt_changes(path: Path, period_s: float, cuts: Floats32) -> list[int]:
    """Return the beats that start something new. `cuts` holds the contrast around each beat."""
    side, count = SIDE_BEATS, len(cuts)
    if count < 2 * side:
        return []
    spans_s = np.log(path.times_s[side - 1 :] - path.times_s[: 1 - side])
    if abs(spans_s[-1] - spans_s[0]) > np.log(_LEAP):
        return [int(np.abs(spans_s[side:] - spans_s[:-side]).argmax()) + side]
    middle, reach = cuts.shape[2] // 2, round(min(0.4 * period_s, 0.25) * COARSE_HZ)
    beats = cuts[:, :, middle - reach : middle + reach].reshape(count, -1)
    products = beats @ beats.T / beats.shape[1]
    np.fill_diagonal(products, 0)
    totals = np.zeros((count + 1, count + 1))
    totals[1:, 1:] = products.cumsum(axis=0).cumsum(axis=1)
    # The sums of the products in each square of `side` beats by `side` beats.
    squares = (
        totals[side:, side:]
        - totals[side:, :-side]
        - totals[:-side, side:]
        + totals[:-side, :-side]
    )
    within = squares.diagonal() / (side * (side - 1))
    before, after = within[:-side], within[side:]
    across = squares.diagonal(side) / side**2 / np.sqrt(np.maximum(before * after, 1e-9))
    across[np.minimum(before, after) < _LEAST_ALIKE] = 1
    for first in np.argsort(across)[: np.count_nonzero(across < _TWINS_ALIKE)].tolist():
        before_s, after_s = path.times_s[first : first + 2 * side].reshape(2, side)
        if across[first] < _OTHER_VIEW or is_other_heart(before_s, after_s, across[first]):
            return [first + side]
    return []


def is_other_heart(before_s: Floats, after_s: Floats, alike: float) -> bool:
    """Say whether some beats take over from others as no one heart would.

    They come at another steady rate, and are either out of step or clearly not `alike`.
    """
    sides_s, gap_s = np.diff([before_s, after_s]), after_s[0] - before_s[-1]
    short_s, long_s = sorted(_medians(sides_s))
    spread_s = max(_medians(np.abs(np.diff(sides_s))))
    stepped = long_s - short_s > max(_LEAST_STEP * short_s, _STEP_SPREADS * spread_s)
    beats = max(round(gap_s / long_s), 1)
    in_step = beats * short_s - SAME_BEAT_S < gap_s < beats * long_s + SAME_BEAT_S
    sinus = short_s > SINUS_S[0] and long_s < SINUS_S[1]
    unlike = alike < (_TWINS_UNLIKE if in_step else _TWINS_ALIKE)
    return stepped and sinus and unlike and beats <= _LONGEST_HANDOVER


def _medians(rows: Floats) -> list[float]:
    """On so few values, NumPy's own median takes ten times as long."""
    return [(row[len(row) // 2] + row[~(len(row) // 2)]) / 2 for row in map(sorted, rows.tolist())]
