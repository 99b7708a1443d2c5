"""A sample rate and gaps from a column of times, which are rounded and may skip rows."""

from collections.abc import Callable, Iterator

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.formats.limits import check_limits
from fetalbeat.formats.request import Request
from fetalbeat.formats.runs import Runs

Times = Callable[[], Iterator[Floats]]
"""Yields each row's time in seconds from the first row, in blocks, anew on each call."""

# A skipped row doubles a step. So can rounding (1.25 ms is written as 1 or 2), but it does so in
# a large share of the steps.
_SKIP_STEPS = 1.6
_ROUNDED_STEPS = 2.1
_ROUNDED_SHARE = 0.1


def find_sampling(request: Request, times: Times) -> tuple[float, Runs]:
    """Return the sample rate, and where the rows lie on the time line."""
    longest_s = _longest_step_s(request, times)
    run_rows, starts_s = [0], [0.0]
    rows = steps = 0
    total_s = last_s = most_s = 0.0
    least_s = longest_s
    for block in times():
        steps_s = np.diff(block, prepend=last_s)
        _check_order(request, steps_s, rows)
        skips = steps_s > longest_s
        run_rows += (rows + np.flatnonzero(skips)).tolist()
        starts_s += block[skips].tolist()
        ordinary_s = steps_s[~skips][0 if rows else 1 :]
        steps += len(ordinary_s)
        total_s += float(ordinary_s.sum())
        least_s, most_s = ordinary_s.min(initial=least_s), ordinary_s.max(initial=most_s)
        rows += len(block)
        last_s = float(block[-1])
    # Rounding can move the ends of a run by as much as it makes the steps differ.
    doubt = (most_s - least_s) * len(run_rows) ** 0.5 / total_s + 1e-9
    rate_hz = _roundest(steps / total_s, doubt)
    if request.rate_hz:
        if abs(request.rate_hz * total_s / steps - 1) > doubt:
            request.refuse("--rate", because=f"the times in the table give {rate_hz:g} Hz")
        rate_hz = request.rate_hz
    check_limits(request, rate_hz=rate_hz, duration_s=last_s)
    runs = Runs.at(np.array(starts_s), np.array([*run_rows, rows]), rate_hz)
    _check_even(request, times, runs, rate_hz, slack_s=longest_s)
    return rate_hz, runs


def _longest_step_s(request: Request, times: Times) -> float:
    """Return the longest step between two rows that is no gap."""
    steps_s = np.diff(next(times()))
    _check_order(request, steps_s, 1)
    ticks_s = steps_s[steps_s > 0]
    if len(ticks_s) == 0:
        raise request.error("its times do not advance. Remove that column, and give --rate HZ.")
    usual_s = float(np.quantile(ticks_s, 0.5, method="lower"))
    doubled = (ticks_s > _SKIP_STEPS * usual_s) & (ticks_s < _ROUNDED_STEPS * usual_s)
    return usual_s * (_ROUNDED_STEPS if doubled.mean() > _ROUNDED_SHARE else _SKIP_STEPS)


def _check_order(request: Request, steps_s: Floats, rows_before: int) -> None:
    wrong = np.flatnonzero(~(steps_s >= 0))
    if len(wrong):
        fault = "is missing" if np.isnan(steps_s[wrong[0]]) else "goes backwards"
        raise request.error(
            f"the time {fault} at row {rows_before + wrong[0] + 1} of the numbers. "
            "Give every row a time, and sort the rows by it."
        )


def _roundest(rate_hz: float, doubt: float) -> float:
    """Return the rate with the fewest digits that is within a relative doubt of this one."""
    candidates = (float(f"{rate_hz:.{digits}g}") for digits in range(1, 12))
    return next((rate for rate in candidates if abs(rate / rate_hz - 1) <= doubt), rate_hz)


def _check_even(request: Request, times: Times, runs: Runs, rate_hz: float, slack_s: float) -> None:
    first = 0
    for block in times():
        rows = np.arange(first, first + len(block))
        errors_s = np.abs(runs.place(rows) / rate_hz - block)
        if errors_s.max() > slack_s:
            raise request.error(
                f"its rows are not evenly spaced in time (see row {rows[errors_s.argmax()] + 1} "
                "of the numbers). If each row is a heartbeat, give --kind beats; else resample it."
            )
        first += len(block)
