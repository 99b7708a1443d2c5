"""What a later perceptron is shown of each second: how the last one judged its surroundings.

A second is likely to be false if it joins on to false ones, or if it has their rate and not that of
the true ones. A change here needs new weights, from training/traces/false_signals.py.
"""

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.measures.perceptron import Inputs
from fetalbeat.methods.trace.false_signals.evidence import OF_THE_MOMENT, closeness
from fetalbeat.methods.trace.false_signals.track import Track, along, around

_ALONG_S = (10, 60, 400)
_AROUND_S = (60, 600)
_SUREST = 5.0

# Seconds at a like rate are pooled in cells of this time and this share of the rate.
_CELL_S, _CELL_SHARE = 20, 0.03
_LIKE_RATE_CELLS = 2
_LIKE_TIME_CELLS = (3, 20)


def context(track: Track, evidence: Inputs, log_odds: Floats) -> Inputs:
    """Return a row for each second of the track."""
    log_odds = np.clip(log_odds, -_SUREST, _SUREST)
    columns = [log_odds, *evidence.T[:OF_THE_MOMENT], *_at_like_rates(track, log_odds)]
    for reach_s in _ALONG_S:
        windows = along(track, reach_s)
        columns += [each.mean(log_odds) for each in (windows, *windows.sides())]
    false = 1 / (1 + np.exp(-log_odds))
    chances = np.stack([false, 1 - false])
    for reach_s in _AROUND_S:
        for side in around(track, reach_s).sides():
            shares = side.mean(chances)
            # How far the false signal lies from this second's rate, and how far the true.
            offsets = (side.mean(chances * track.rates) - shares * track.rates) / (shares + 0.02)
            columns += [shares[0], *offsets]
    return np.array(columns, np.float32).T


def _at_like_rates(track: Track, log_odds: Floats) -> list[Floats]:
    """Return the mean judgement of the seconds near in time and in rate, and their number."""
    times = track.seconds // _CELL_S
    levels = np.floor(track.rates / _CELL_SHARE).astype(np.intp)
    levels -= levels.min()
    shape = times.max() + 1, levels.max() + 1
    cells = np.ravel_multi_index((times, levels), shape)
    tables = [np.bincount(cells, each, np.prod(shape)).reshape(shape) for each in (None, log_odds)]
    across_rates = np.array(tables) @ _blur(shape[1], _LIKE_RATE_CELLS)
    columns = []
    for reach in _LIKE_TIME_CELLS:
        counts, sums = (_blur(shape[0], reach) @ across_rates)[:, times, levels]
        columns += [sums / counts, np.log(counts)]
    return columns


def _blur(cells: int, reach: float) -> Floats:
    rows = np.arange(cells, dtype=float)
    return closeness(rows[:, np.newaxis] - rows, reach)
