"""The twelve variability indices that Kupka et al. 2020 name, and RMSSD.

The paper prints no formulas. docs/indices.md gives those used here, and how sure each one is.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fetalbeat.core.arrays import Flags, Floats, Indexes
from fetalbeat.core.beats import Beats, neighbours
from fetalbeat.measures.minutes import MINUTE_S, Terms, usable_minutes

# Half a minute of isolated intervals is enough signal, yet may hold only a pair or two.
_FEWEST_RUNS = 10

# Equal intervals come out of a subtraction of times a little unequal, and that has no direction.
NO_CHANGE_MS = 1e-3


def _change_ms(pairs: Floats) -> Floats:
    return pairs[:, 1] - pairs[:, 0]


def _relative_change(pairs: Floats) -> Floats:
    return _change_ms(pairs) / (pairs[:, 1] + pairs[:, 0])


def _directions(runs: Floats) -> Floats:
    changes_ms = np.diff(runs)
    return np.where(np.abs(changes_ms) < NO_CHANGE_MS, 0.0, np.sign(changes_ms))


def _interquartile_range(values: Floats) -> float:
    lower, upper = np.quantile(values, [0.25, 0.75])
    return float(upper - lower)


def _spread_about_median(values: Floats) -> float:
    return float(np.abs(values - np.median(values)).mean())


def _second_changes_per_minute(runs: Floats, counted: Flags) -> float:
    """Sum the second change of each counted run, scaled from the time that could be judged."""
    judged_s = runs[:, 2].sum() / 1000
    return float(np.abs(_change_ms(runs[counted, 1:3])).sum() * MINUTE_S / judged_s)


def _huey_short_term(triples: Floats) -> float:
    return _second_changes_per_minute(triples, _directions(triples).prod(axis=1) < 0)


def _huey_long_term(fours: Floats) -> float:
    return _second_changes_per_minute(fours, np.abs(_directions(fours).sum(axis=1)) == 3)


class _Index(NamedTuple):
    unit: str
    run_length: int
    """How many valid neighbours in a row make one term of the formula."""
    formula: Callable[[Floats], float | np.floating[Any]]
    """Takes every such run in a minute, one a row, in ms."""


_INDICES = {
    "S_DAW": _Index("ms", 2, lambda t: np.abs(_change_ms(t)).mean()),
    "S_YEH": _Index("per mille", 2, lambda t: 1000 * _relative_change(t).std(ddof=1)),
    "S_HAA": _Index("mrad", 2, lambda t: 1000 * _interquartile_range(np.arctan(t[:, 1] / t[:, 0]))),
    "S_ZUG": _Index(
        "per mille", 2, lambda t: 1000 * _spread_about_median(abs(_relative_change(t)))
    ),
    "S_HUE": _Index("ms/min", 3, _huey_short_term),
    "S_DAL": _Index("ms", 2, lambda t: np.abs(_change_ms(t)).mean() / 2),
    "L_DAW": _Index("ms", 1, lambda t: t.max() - t.min()),
    "L_YEH": _Index("%", 1, lambda t: 100 * t.std(ddof=1) / t.mean()),
    "L_HAA": _Index("ms", 2, lambda t: _interquartile_range(np.hypot(t[:, 1], t[:, 0]))),
    "L_ZUG": _Index("ms", 1, _spread_about_median),
    "L_HUE": _Index("ms/min", 4, _huey_long_term),
    "L_DAL": _Index("ms", 1, lambda t: t.std(ddof=1)),
    "RMSSD": _Index("ms", 2, lambda t: np.sqrt(np.square(_change_ms(t)).mean())),
}

UNITS = {name: index.unit for name, index in _INDICES.items()}


def classic_indices(beats: Beats) -> dict[str, Terms]:
    """Return a term for each usable minute that holds enough runs for the index."""
    found: dict[str, dict[int, float]] = {name: {} for name in _INDICES}
    for minute, rows in usable_minutes(beats).items():
        for name, value in _indices_of_minute(beats[rows]).items():
            found[name][minute] = value
    return {name: Terms.by_minute(values) for name, values in found.items()}


def run_starts(beats: Beats, length: int) -> Indexes:
    """Return the first row of every `length` valid intervals that follow with no hole."""
    breaks = np.cumsum(np.concatenate([[0], ~(neighbours(beats) & beats.valid[1:])]))
    firsts = np.flatnonzero(beats.valid[: max(len(beats) - length + 1, 0)])
    unbroken: Indexes = firsts[breaks[firsts + length - 1] == breaks[firsts]]
    return unbroken


def valid_runs_ms(beats: Beats, length: int) -> Floats:
    """Return those intervals, one run a row."""
    runs_ms: Floats = beats.interval_ms[run_starts(beats, length)[:, None] + np.arange(length)]
    return runs_ms


def _indices_of_minute(beats: Beats) -> dict[str, float]:
    lengths = {index.run_length for index in _INDICES.values()}
    runs = {length: valid_runs_ms(beats, length) for length in lengths}
    return {
        name: float(index.formula(runs[index.run_length]))
        for name, index in _INDICES.items()
        if len(runs[index.run_length]) >= _FEWEST_RUNS
    }
