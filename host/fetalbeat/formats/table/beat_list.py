"""A table of beat times, of intervals, or of both, as beats.csv is."""

from dataclasses import replace

import numpy as np

from fetalbeat.core.arrays import Flags, Floats, Indexes
from fetalbeat.core.beats import Beats
from fetalbeat.formats.channels import find_named
from fetalbeat.formats.labels import names_mother, words
from fetalbeat.formats.limits import MOST_HOURS, check_limits
from fetalbeat.formats.request import Request
from fetalbeat.formats.table.layout import Column
from fetalbeat.formats.table.numbers import Table
from fetalbeat.formats.table.pace import (
    RATE_ROUNDING,
    climbs_by_heartbeats,
    drifts,
    heartbeat_unit,
    is_even,
    rises,
    spans,
    spans_in_ms,
)
from fetalbeat.formats.table.times import SECONDS_IN, is_counter, stated_unit, time_columns
from fetalbeat.formats.wfdb.header import sample_rate_hz

# Several times the beats of the longest and fastest recording.
_MOST_ROWS = 3_000_000
# Shorter than this is no interval between beats, but a misread number such as 1,042.
_IMPOSSIBLE_MS = 10
# A clock that starts later than this tells the time of day, not the time since the start.
_TIME_OF_DAY_S = 3600
# Times and intervals from one program agree far better than this, even if they are rounded.
_STEP_SLACK = 0.2


def read_beats(request: Request, table: Table) -> Beats:
    """Return the beats as they are listed."""
    if table.length > _MOST_ROWS:
        raise request.error(
            f"has {table.length} rows, too many for {MOST_HOURS} hours of beats. "
            "If it is a sampled signal, give --kind and --rate."
        )
    times, intervals = _columns(request, table)
    warnings: list[str] = []
    if times and intervals:
        beats = _timed_intervals(request, table, times, intervals, warnings)
    elif times:
        beats = _from_times(request, table, times, warnings)
    elif intervals:
        beats = _from_intervals(request, table, intervals, warnings)
    else:
        raise request.error(
            "has no column labelled as beat times or intervals. Name one with --channel: "
            f"{', '.join(column.label for column in table.columns)}."
        )
    judged = [intervals] if intervals else [times] if request.channels else table.columns
    if maternal := [each.label for each in judged if each and names_mother(each.label)]:
        warnings.append(f"By the label {maternal[0]}, these beats may be the mother's.")
    if len(beats) and heartbeat_unit(beats.interval_ms) != "ms":
        warnings.append(
            f"The usual interval is {np.median(beats.interval_ms):g} ms, which is no heartbeat's. "
            "Check the unit."
        )
    return replace(beats, warnings=tuple(warnings))


def _columns(request: Request, table: Table) -> tuple[Column | None, Column | None]:
    """Return the column of times and the column of intervals."""
    columns = [column for column in table.columns if not is_counter(table, column)] or table.columns
    if request.channels:
        labels = [column.label for column in table.columns]
        columns = [table.columns[at] for at in find_named(request, labels)]
    if len(columns) == 1:
        only = columns[0]
        return (only, None) if _are_times(request, only, table.head(only)) else (None, only)
    times = [column for column in time_columns(table) if column in columns]
    intervals = [column for column in columns if column.role == "interval"]
    if not intervals and times and len(columns) == 2:
        intervals = [column for column in columns if spans(table, times[0], column)]
    if len(intervals) > 1:
        raise request.error(
            f"has several columns of intervals ({', '.join(each.label for each in intervals)}). "
            "Name one with --channel."
        )
    return next(iter(times), None), next(iter(intervals), None)


def _are_times(request: Request, column: Column, values: Floats) -> bool:
    if climbs_by_heartbeats(values):
        return True
    if column.role == "interval":
        return False
    if rises(values):
        return not drifts(values, request.unit)
    # A title such as "Beats" may stand above intervals too.
    return column.role == "time" and not heartbeat_unit(values[values > 0])


def _values(table: Table, column: Column) -> Floats:
    return np.concatenate(list(table.blocks(column)))


def _unit_s(request: Request, column: Column, lengths: Floats, unit: str | None) -> float:
    """Return the length of the column's unit. `lengths` are its intervals, in that unit."""
    whole = not np.any(lengths % 1)
    if unit == "samples" or (unit is None and whole and request.rate_hz):
        return 1 / sample_rate_hz(request)
    guess = heartbeat_unit(lengths)
    if unit is None and (guess is None or (guess == "ms" and whole)):
        raise request.error(
            f"the values in column {column.label} leave their unit open. "
            "Give --unit s, --unit ms, or --unit samples with --rate HZ."
        )
    request.refuse("--rate", because=f"the beats are given in {unit or guess}")
    return SECONDS_IN[unit or guess or "s"]


def _times_s(
    request: Request, column: Column, times: Floats, unit_s: float, warnings: list[str]
) -> Floats:
    """Check times that have none missing, and count them from the start of the recording."""
    backwards = np.flatnonzero(np.diff(times) <= 0)
    if len(backwards):
        earlier, later = times[backwards[0] :][:2]
        raise request.error(
            f"beat times must rise, but {later:.12g} follows {earlier:.12g} in column "
            f"{column.label}. Sort the rows, and remove repeated ones."
        )
    times_s = times * unit_s
    latest_start_s = _TIME_OF_DAY_S if column.clock else MOST_HOURS * 3600
    if len(times_s) and not 0 <= times_s[0] < latest_start_s:
        warnings.append(
            "The times do not count from a recording's start; results count from the first beat."
        )
        times_s = (times - times[0]) * unit_s
    check_limits(request, duration_s=times_s.max(initial=0))
    return times_s


def _from_times(request: Request, table: Table, column: Column, warnings: list[str]) -> Beats:
    values = _values(table, column)
    rows = np.flatnonzero(~np.isnan(values))
    if len(rows) < 2:
        raise request.error(
            "lists fewer than two beats, so it has no interval. Give a longer list."
        )
    unit = stated_unit(request, column)
    if unit is None and is_counter(table, column):
        raise request.error(
            f"column {column.label} only counts the rows. Give a table with beat times or "
            "intervals as numbers; if these are times, give --unit s."
        )
    unit_s = _unit_s(request, column, np.abs(np.diff(values[rows])), unit)
    times_s = _times_s(request, column, values[rows], unit_s, warnings)
    _check_possible(request, np.array([1000 * np.median(np.diff(times_s))]))
    _check_not_trace(request, table, np.diff(times_s))
    if missing := len(values) - len(rows):
        warnings.append(f"{missing} beat times are missing. No interval is taken across them.")
    return _judged(request, table, Beats.from_times(times_s), rows[:-1])[np.diff(rows) == 1]


def _check_not_trace(request: Request, table: Table, steps_s: Floats) -> None:
    """Refuse the rows of a 4 Hz trace, which would pass for beats at 240 bpm."""
    traces = (table.head(column) for column in table.columns if column.role == "ctg")
    if is_even(steps_s) and any(
        not np.allclose(rates_bpm * steps_s[0], 60, rtol=RATE_ROUNDING) for rates_bpm in traces
    ):
        raise request.error(
            "its rows are samples of a heart rate, not beats. Leave out --kind beats."
        )


def _intervals_ms(
    request: Request, table: Table, column: Column, implied_unit: str | None = None
) -> tuple[Floats, Flags]:
    """Return the intervals, and which of them are known. Programs write 0 for one that is not."""
    values = _values(table, column)
    known = ~np.isnan(values) & (values != 0)
    if not known.any():
        raise request.error(f"column {column.label} holds no interval. Give a list that has some.")
    unit_s = _unit_s(request, column, values[known], stated_unit(request, column) or implied_unit)
    intervals_ms = values * (1000 * unit_s)
    _check_possible(request, intervals_ms[known])
    check_limits(request, duration_s=intervals_ms[known].max() / 1000)
    return intervals_ms, known


def _from_intervals(request: Request, table: Table, column: Column, warnings: list[str]) -> Beats:
    intervals_ms, known = _intervals_ms(request, table, column)
    if column.role != "interval" and request.unit is None and request.kind is None:
        warnings.append(
            "The numbers were taken as intervals between beats. "
            "If they are a sampled signal, give --kind and --rate."
        )
    if table.empty_rows:
        warnings.append(
            f"{table.empty_rows} empty rows were skipped. "
            "If they stand for intervals that were removed, write NaN in them."
        )
    if not known.all():
        warnings.append(
            f"{np.count_nonzero(~known)} intervals are missing. Each leaves a hole of the usual "
            "length, so later times are not exact."
        )
    filled_ms = np.where(known, intervals_ms, np.median(intervals_ms[known]))
    check_limits(request, duration_s=filled_ms.sum() / 1000)
    return _judged(request, table, Beats.from_intervals(filled_ms), np.arange(len(known)))[known]


def _timed_intervals(
    request: Request, table: Table, times: Column, intervals: Column, warnings: list[str]
) -> Beats:
    """Each row has its own time, so rows that were removed leave holes."""
    implied_unit = "ms" if spans_in_ms(table, times, intervals) else None
    intervals_ms, known = _intervals_ms(request, table, intervals, implied_unit)
    values = _values(table, times)
    if np.isnan(values[known]).any():
        raise request.error(f"an interval has no time in column {times.label}. Give each its time.")
    rows = np.flatnonzero(known)
    intervals_ms = intervals_ms[rows]
    unit_s = _fitting_unit_s(request, times, np.abs(np.diff(values[rows])), intervals_ms)
    starts_s = _times_s(request, times, values[rows], unit_s, warnings)
    if words(times.label) != "time s" or words(intervals.label) != "interval ms":
        starts_s = _starts_s(starts_s, intervals_ms)
    verdicts = Beats.from_intervals(intervals_ms)
    return _judged(request, table, replace(verdicts, time_s=starts_s), rows)


def _fitting_unit_s(request: Request, times: Column, steps: Floats, intervals_ms: Floats) -> float:
    """Return the unit in which the times advance by the intervals, to which `--unit` applies."""
    stated_s = SECONDS_IN.get(times.unit or "")
    if len(steps) == 0:
        return stated_s or 1.0
    usual = float(np.median(1000 * steps / intervals_ms[:-1]))  # 1 if the times are in seconds
    # Holes make the steps longer, so only shorter ones speak against a stated unit.
    if stated_s and usual * stated_s > 1 - _STEP_SLACK:
        return stated_s
    for unit_s in () if stated_s else (1.0, 0.001, 1 / (request.rate_hz or 1)):
        if abs(usual * unit_s - 1) < _STEP_SLACK:
            return unit_s
    raise request.error(
        f"the times in column {times.label} do not advance by the intervals. If each row is a "
        "beat, name one column with --channel; if this is a sampled trace, give it in bpm."
    )


def _starts_s(times_s: Floats, intervals_ms: Floats) -> Floats:
    """Unlike beats.csv, many programs give the time at which each interval ends."""
    steps_ms = 1000 * np.diff(times_s)
    as_starts, as_ends = (np.abs(steps_ms - each) for each in (intervals_ms[:-1], intervals_ms[1:]))
    starts_s = times_s - intervals_ms / 1000
    ends_fit = np.sum(as_ends < as_starts) > np.sum(as_starts < as_ends)
    if not ends_fit or np.any(np.diff(starts_s) <= 0):
        return times_s
    return starts_s - min(float(starts_s[0]), 0.0)


def _check_possible(request: Request, intervals_ms: Floats) -> None:
    if (shortest_ms := intervals_ms.min()) < _IMPOSSIBLE_MS:
        raise request.error(
            f"an interval of {shortest_ms:g} ms is impossible. Check --unit, and write numbers "
            "with no separator of thousands; if this is a sampled signal, give --kind and --rate."
        )


def _judged(request: Request, table: Table, beats: Beats, rows: Indexes) -> Beats:
    """Return the beats with the table's own `quality` and `valid`, if it has such columns."""
    for column in table.columns:
        name = words(column.label)
        if name not in ("quality", "valid"):
            continue
        values = _values(table, column)[rows]
        allowed = (values >= 0) & (values <= 1) if name == "quality" else np.isin(values, (0, 1))
        if not allowed.all():
            rule = "from 0 to 1" if name == "quality" else "1 or 0"
            raise request.error(
                f"{column.label} must be {rule}, and is not in row {rows[allowed.argmin()] + 1} "
                "of the numbers. Correct it, or remove that column."
            )
        if name == "quality":
            beats = replace(beats, quality=values)
        else:
            beats = replace(beats, valid=beats.valid & (values == 1))
    return beats
