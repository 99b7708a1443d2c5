"""Finding a table's column of times, and telling whether values come at the pace of a heart."""

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import FASTEST_MS, SLOWEST_MS
from fetalbeat.formats.labels import says
from fetalbeat.formats.request import Request
from fetalbeat.formats.table.store import SECONDS_IN, Column, Table

RATE_ROUNDING = 0.01
"""Rounding to whole bpm changes a rate by at most this share."""

# A list of intervals rises in about half of its steps; one of times with a slip, in nearly all.
_RISING_SHARE = 0.9
# Intervals do not rise this many times in a row, and double as they do.
_PLAIN_STEPS = 20


def is_counter(table: Table, column: Column) -> bool:
    """Say whether the column just numbers the rows, some of which may have been removed."""
    values = table.head(column)
    steps = np.diff(values)
    return len(steps) > 0 and not np.any(values % 1) and steps.min() == np.median(steps) == 1


def numbers_rows(table: Table, column: Column) -> bool:
    """Say whether a column of 1, 2, 3 is only the rows' numbers, and not times a second apart."""
    timed = column.unit in SECONDS_IN or says(column.label, r"t|time\w*")
    return is_counter(table, column) and not timed


def time_columns(table: Table) -> list[Column]:
    """Return the columns that tell the time or count the rows, the most telling first."""
    found = [column for column in table.numeric if column.role == "time"]
    # With no label, only a leading column can be the time; row numbers may stand before it.
    for column in [each for each in table.numeric if not table.is_code(each)][:-1][:2]:
        steps = np.diff(table.head(column))
        counter = is_counter(table, column)
        ticking = steps.any() and steps.min() >= 0 and (column.unit or np.mean(steps > 0) > 0.2)
        if column.role is None and (counter or not found) and ticking:
            found.append(column)
        if not counter:
            break

    def rank(column: Column) -> tuple[bool, bool, int]:
        stated = column.unit in SECONDS_IN
        distinct = len(np.unique(table.head(column)))
        return is_counter(table, column) and not stated, column.unit == "samples", -distinct

    return sorted(found, key=rank)


def stated_unit(request: Request, column: Column) -> str | None:
    """Return the unit of time that the header or `--unit` gives. They must not disagree."""
    stated = column.unit if column.unit in (*SECONDS_IN, "samples") else None
    if stated and request.unit not in (None, stated):
        request.refuse("--unit", because=f"the column {column.label} is in {stated}")
    return stated or request.unit


def unix_unit(times: Floats) -> str | None:
    """Return the unit in which these are Unix times of the years 2001 to 2096, if there is one."""
    first = times[0] if len(times) else 0
    return next(
        (unit for unit in ("s", "ms", "us", "ns") if 1e9 <= first * SECONDS_IN[unit] < 4e9), None
    )


def heartbeat_unit(lengths: Floats) -> str | None:
    """Return s or ms if in that unit the usual one of these lengths is a heartbeat's."""
    usual = float(np.median(lengths)) if len(lengths) else 0.0
    units = ("s", "ms")
    return next(
        (u for u in units if FASTEST_MS <= 1000 * usual * SECONDS_IN[u] <= SLOWEST_MS), None
    )


def rises(values: Floats) -> bool:
    """Say whether a column rises as times do."""
    return len(values) > 1 and bool(np.mean(np.diff(values) > 0) >= _RISING_SHARE)


def climbs_by_heartbeats(values: Floats) -> bool:
    """Say whether a column is beat times so plainly that no title above it can say otherwise."""
    steps = np.diff(values)
    plain = len(steps) >= _PLAIN_STEPS and rises(values) and values[-1] > 2 * values[0]
    return bool(plain and heartbeat_unit(steps))


def is_even(steps_s: Floats) -> bool:
    """Say whether the steps differ only as those of rounded, evenly spaced times do."""
    return len(np.unique(steps_s.round(4))) <= 2
