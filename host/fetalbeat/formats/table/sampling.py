"""A sample rate and gaps from a column of times, which are rounded and may skip rows."""

from collections.abc import Callable, Iterator

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.formats.runs import Runs

Times = Callable[[], Iterator[Floats]]
"""Yields each row's time in seconds from the first row, in blocks, anew on each call."""

# A skipped row doubles a step. So can rounding (1.25 ms is written as 1 or 2), but it does so in
# a large share of the steps.
_SKIP_STEPS = 1.6
_ROUNDED_STEPS = 2.1
_ROUNDED_SHARE = 0.1
# Small enough to tell 512 Hz from 510.
_TICK_DOUBT = 0.002
_MOST_DOUBT = 0.05
_FEWEST_PACKETS = 10
# Stamps of arrival are late by less.
_SHORTEST_BREAK_S = 2.0


class UnfitTimesError(Exception):
    """The times give no sample rate. The text says why, as in "go backwards at row 9"."""


def find_sampling(times: Times, known_hz: float | None) -> tuple[float, Runs]:
    """Return the sample rate, and where the rows lie on the time line.

    The times must agree with `known_hz`, if that is given.
    """
    longest_s = _longest_step_s(times)
    run_rows, starts_s = [0], [0.0]
    rows = steps = last_tick = 0
    total_s = last_s = most_s = 0.0
    least_s = longest_s
    first_tick: tuple[int, float] | None = None
    for block in times():
        steps_s = np.diff(block, prepend=last_s)
        _check_order(steps_s, rows)
        skips = steps_s > longest_s
        run_rows += (rows + np.flatnonzero(skips)).tolist()
        starts_s += block[skips].tolist()
        ordinary_s = steps_s[~skips][0 if rows else 1 :]
        steps += len(ordinary_s)
        total_s += float(ordinary_s.sum())
        least_s, most_s = ordinary_s.min(initial=least_s), ordinary_s.max(initial=most_s)
        if len(ticks := np.flatnonzero(steps_s)):
            first_tick = first_tick or (rows + int(ticks[0]), float(block[ticks[0]]))
            last_tick = rows + int(ticks[-1])
        rows += len(block)
        last_s = float(block[-1])
    # Rounding can move the ends of a run by as much as it makes the steps differ.
    measured_hz, doubt = steps / total_s, (most_s - least_s) * len(run_rows) ** 0.5 / total_s + 1e-9
    if len(run_rows) == 1 and least_s == 0 and first_tick and last_tick > first_tick[0]:
        # Where rows share a time, those at which it changes are exact to about a row.
        measured_hz = (last_tick - first_tick[0]) / (last_s - first_tick[1])
        doubt = min(doubt, _TICK_DOUBT + 1 / (last_tick - first_tick[0]))
    rate_hz = known_hz or _roundest(measured_hz, doubt)
    if abs(rate_hz / measured_hz - 1) > doubt:
        raise UnfitTimesError(f"give {_roundest(measured_hz, doubt):g} Hz")
    if doubt > _MOST_DOUBT and least_s == 0 and not known_hz:
        raise UnfitTimesError("are too coarse to give a sample rate")
    if not last_s * rate_hz < 2**53:
        raise UnfitTimesError("span more than any recording")
    runs = Runs.at(np.array(starts_s), np.array([*run_rows, rows]), rate_hz)
    if not known_hz:
        _check_not_packets(runs, rate_hz)
    _check_even(times, runs, rate_hz, slack_s=longest_s)
    return rate_hz, runs


def find_breaks(times: Times, rate_hz: float) -> Runs:
    """Place rows at a rate that overrules their times.

    Long breaks are kept, if the rest of the times then spans what that rate says.
    """
    run_rows, skipped_s = [0], [0.0]
    rows, last_s = 0, 0.0
    for block in times():
        steps_s = np.diff(block, prepend=last_s) - 1 / rate_hz
        breaks = np.flatnonzero(steps_s > _SHORTEST_BREAK_S)
        run_rows += (rows + breaks).tolist()
        skipped_s += steps_s[breaks].tolist()
        rows, last_s = rows + len(block), float(block[-1])
    fits = abs((last_s - sum(skipped_s)) * rate_hz / rows - 1) < _MOST_DOUBT
    if not (fits and last_s * rate_hz < 2**53):
        run_rows, skipped_s = [0], [0.0]
    starts_s = np.array(run_rows) / rate_hz + np.cumsum(skipped_s)
    return Runs.at(starts_s, np.array([*run_rows, rows]), rate_hz)


def _check_not_packets(runs: Runs, rate_hz: float) -> None:
    """Rows that are stamped as they arrive look like short, fast runs between gaps."""
    lengths = np.diff(runs.stored)
    usual = np.median(lengths)
    regular = np.mean(lengths == usual) > 0.8
    sparse = runs.stored[-1] < 0.75 * runs.ends[-1]
    if (
        len(lengths) >= _FEWEST_PACKETS
        and usual < rate_hz
        and (regular or (sparse and rate_hz > 20))
    ):
        raise UnfitTimesError(
            f"come in bursts, with {rate_hz * runs.stored[-1] / runs.ends[-1]:.3g} rows a second "
            "on average, as those of packets do"
        )


def _longest_step_s(times: Times) -> float:
    """Return the longest step between two rows that is no gap."""
    steps_s = np.diff(next(times()), prepend=0)
    _check_order(steps_s, 0)
    ticks_s = steps_s[steps_s > 0]
    if len(ticks_s) == 0:
        raise UnfitTimesError("do not advance")
    usual_s = float(np.quantile(ticks_s, 0.5, method="lower"))
    doubled = (ticks_s > _SKIP_STEPS * usual_s) & (ticks_s < _ROUNDED_STEPS * usual_s)
    return usual_s * (_ROUNDED_STEPS if doubled.mean() > _ROUNDED_SHARE else _SKIP_STEPS)


def _check_order(steps_s: Floats, rows_before: int) -> None:
    wrong = np.flatnonzero(~(steps_s >= 0))
    if len(wrong):
        fault = "are missing" if np.isnan(steps_s[wrong[0]]) else "go backwards"
        raise UnfitTimesError(f"{fault} at row {rows_before + wrong[0] + 1} of the numbers")


def _roundest(rate_hz: float, doubt: float) -> float:
    """Return the rate with the fewest digits that is within a relative doubt of this one."""
    candidates = (float(f"{rate_hz:.{digits}g}") for digits in range(1, 12))
    return next((rate for rate in candidates if abs(rate / rate_hz - 1) <= doubt), rate_hz)


def _check_even(times: Times, runs: Runs, rate_hz: float, slack_s: float) -> None:
    first = 0
    for block in times():
        rows = np.arange(first, first + len(block))
        errors_s = np.abs(runs.place(rows) / rate_hz - block)
        if errors_s.max() > slack_s:
            row = rows[errors_s.argmax()] + 1
            raise UnfitTimesError(f"are not evenly spaced (see row {row} of the numbers)")
        first += len(block)
