"""Scoring events against labels, as the FHRMA toolbox does (Boudet et al., SoftwareX 2020)."""

import numpy as np

from fetalbeat.core.arrays import Flags, Floats, Indexes

_LEAST_OVERLAP_S = 5.0
_MOST_LOSS = 1 / 3
_UNSCORED_END_S = 60.0


def scored(spans_s: Floats, lost: Flags, rate_hz: float = 4) -> Flags:
    """Flag the events that count: not those with much loss, nor those in the last minute."""
    firsts, stops = np.clip(np.rint(spans_s * rate_hz).astype(int), 0, len(lost)).T
    losses = np.append(0, np.cumsum(lost))
    heard = losses[stops] - losses[firsts] <= _MOST_LOSS * (stops - firsts)
    flags: Flags = heard & (spans_s[:, 0] < len(lost) / rate_hz - _UNSCORED_END_S)
    return flags


def partners(found_s: Floats, true_s: Floats) -> Indexes:
    """Return the row of the label that each event pairs with, or -1. A label pairs once."""
    overlap = (found_s[:, 1:] > true_s[:, 0] + _LEAST_OVERLAP_S) & (
        true_s[:, 1] > found_s[:, :1] + _LEAST_OVERLAP_S
    )
    rows, taken = np.full(len(found_s), -1), set()
    for event, label in np.argwhere(overlap).tolist():
        if rows[event] < 0 and label not in taken:
            rows[event] = label
            taken.add(label)
    return rows


def counts(found_s: Floats, true_s: Floats, lost: Flags) -> Indexes:
    """Return the number of pairs, of events and of labels. Add them up to pool records."""
    found_s, true_s = found_s[scored(found_s, lost)], true_s[scored(true_s, lost)]
    return np.array([np.sum(partners(found_s, true_s) >= 0), len(found_s), len(true_s)])


def f_score(pooled: Indexes) -> float:
    """Return the harmonic mean of sensitivity and PPV."""
    return float(2 * pooled[0] / max(pooled[1] + pooled[2], 1))
