"""A table of sampled signals or of a monitor's trace."""

from collections.abc import Iterator, Sequence

import numpy as np

from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.core.recording import Mark, Recording
from fetalbeat.formats.assembly import assemble
from fetalbeat.formats.channels import Channel
from fetalbeat.formats.request import Request
from fetalbeat.formats.runs import Runs
from fetalbeat.formats.table.account import Account
from fetalbeat.formats.table.sampling import UnfitTimesError, find_breaks, find_sampling
from fetalbeat.formats.table.store import SECONDS_IN, Column, Table
from fetalbeat.formats.table.times import (
    RATE_ROUNDING,
    heartbeat_unit,
    is_counter,
    is_even,
    stated_unit,
    time_columns,
    unix_unit,
)

# Nothing is sampled every 100 s, so whole steps of this size are milliseconds.
_MS_A_STEP = (100, 10_000)
_FASTEST_TRACE_HZ = 25
_FEWEST_JUDGED = 20
_LEAP_BPM = 20
_ROW_A_BEAT = (
    "seems to have a row for each heartbeat. Give --kind beats to read its times, "
    "or --kind ctg if it is a monitor's trace."
)


def read_signals(request: Request, table: Table, account: Account, rejected: Flags) -> Recording:
    """Return the table as a recording that starts at its first row. `rejected` rows are missing."""
    timing = time_columns(table)
    rate_hz, runs = _sampling(request, table, account, next(iter(timing), None))
    offered = table.numeric if request.channels else account.free(table)
    columns = {table.columns.index(each): each for each in offered if each not in timing}
    channels = [
        Channel(
            at, column.label, column.unit_text or column.unit or "", rate_hz, int(runs.ends[-1])
        )
        for at, column in columns.items()
    ]
    if not channels:
        raise request.error("holds only times. If they are those of beats, give --kind beats.")
    trends = {
        each.index: each.role for each in channels if each.role in ("maternal-rate", "contractions")
    }

    def fetch(indexes: Sequence[int], start: int, stop: int) -> Floats:
        first, end, rows = runs.locate(start, stop)
        stored = table.fetch(indexes, first, end)
        judged = np.array([trends.get(at) != "contractions" for at in indexes])
        stored[rejected[first:end, np.newaxis] & judged] = np.nan
        block = np.full((stop - start, len(indexes)), np.nan)
        block[rows] = stored
        return block

    places = runs.place(np.array([row for row, _ in table.extras.marks], dtype=np.intp)).tolist()
    marks = [
        Mark(at / rate_hz, mark.text) for at, mark in zip(places, table.extras.marks, strict=True)
    ]
    recording = assemble(request, channels, fetch, gaps=runs.gaps(rate_hz), marks=marks)
    if recording.kind == "ctg" and not (request.rate_hz or table.extras.rate_hz):
        _check_trace(request, recording)
    for at, column in columns.items():
        if column.label in recording.channels:
            account.uses[column] = recording.kind
        elif trends.get(at) and trends[at] not in account.uses.values():
            account.uses[column] = str(trends[at])
    return recording


def _sampling(
    request: Request, table: Table, account: Account, column: Column | None
) -> tuple[float, Runs]:
    """`--rate` overrules the times, and a rate that the file states. Else those two must agree."""
    known_hz = request.rate_hz or table.extras.rate_hz
    if table.extras.rate_hz not in (None, known_hz):
        account.warnings.append(
            f"The file states {table.extras.rate_hz:g} Hz, which --rate overrules."
        )
    if column is not None:
        return _from_times(request, table, account, column)
    request.refuse("--unit", because="the table has no column of times")
    if table.extras.empty_rows:
        account.warnings.append(
            f"{table.extras.empty_rows} empty rows were skipped. "
            "If they stand for missing samples, write NaN in them."
        )
    return _required(request, known_hz), Runs(np.array([0, table.length]), np.array([0]))


def _required(request: Request, rate_hz: float | None) -> float:
    if rate_hz is None:
        raise request.error(
            "gives no sample rate. Give --rate HZ; or, if it lists beats or intervals, --unit."
        )
    return rate_hz


def _from_times(
    request: Request, table: Table, account: Account, column: Column
) -> tuple[float, Runs]:
    unit_s = _unit_s(request, table, column)
    origin = float(next(table.blocks(column))[0])

    def times() -> Iterator[Floats]:
        return ((block - origin) * unit_s for block in table.blocks(column))

    if request.kind is None and request.rate_hz is None:
        _check_not_beats(request, table, np.diff(next(times())))
    try:
        rate_hz, runs = find_sampling(times, request.rate_hz)
        if not request.rate_hz and table.extras.rate_hz not in (None, rate_hz):
            rate_hz, runs = find_sampling(times, table.extras.rate_hz)
    except UnfitTimesError as unfit:
        fault = f"times in column {column.label} {unfit}"
        if not request.rate_hz:
            raise request.error(
                f"the {fault}. If the rows are evenly spaced all the same, give --rate HZ, which "
                "overrules the times. If each row is a heartbeat, give --kind beats."
            ) from None
        account.warnings.append(
            f"The {fault}. They were not used: the rows were taken at {request.rate_hz:g} Hz, "
            "as --rate says. Rows that are missing may leave no gap."
        )
        return request.rate_hz, find_breaks(times, request.rate_hz)
    account.uses[column] = "times"
    # Counting from 1 is no late start.
    if not column.clock and abs(origin * unit_s * rate_hz) >= 1.5:
        account.warnings.append(
            f"The times start at {origin * unit_s:.10g} s. Results count from the first row."
        )
    return rate_hz, runs


def _check_trace(request: Request, trace: Recording) -> None:
    """Refuse a trace whose times or values are no monitor's."""
    if trace.rate_hz > _FASTEST_TRACE_HZ:
        raise request.error(
            f"its times give {trace.rate_hz:g} rows a second, far more than a monitor does. If "
            "they are minutes, label them 'time (min)'; if days, or hours and minutes, or if that "
            "rate is true, give --rate HZ."
        )
    rates_bpm = (block := next(trace.blocks()))[block > 0]
    if request.kind is not None or len(rates_bpm) < _FEWEST_JUDGED:
        return
    if trace.rate_hz % 0.5 and abs(rates_bpm.mean() / 60 / trace.rate_hz - 1) < 0.03:
        raise request.error(_ROW_A_BEAT)
    if np.median(np.abs(np.diff(rates_bpm))) > _LEAP_BPM:
        raise request.error(
            f"{trace.channels[0]} leaps from row to row, as if the rows of two signals took turns. "
            "Add a column that names each row's signal, or give --kind ctg if it is one trace."
        )


def _check_not_beats(request: Request, table: Table, steps_s: Floats) -> None:
    """Refuse rows that come at the pace of a heart: a steady one would pass for even sampling."""
    if heartbeat_unit(steps_s) != "s" or is_even(steps_s):
        return
    traces = [next(table.blocks(column)) for column in table.numeric if column.role == "ctg"]
    if not traces or any(
        np.mean(np.isclose(steps_s * rates_bpm, 60, rtol=RATE_ROUNDING)) > 0.9
        for trace in traces
        for rates_bpm in (trace[:-1], trace[1:])
    ):
        raise request.error(_ROW_A_BEAT)


def _unit_s(request: Request, table: Table, column: Column) -> float:
    values = table.head(column)
    unit = stated_unit(request, column) or unix_unit(values)
    steps = np.diff(values)
    step = float(np.median(steps)) if len(steps) else 0.0
    known_hz = request.rate_hz or table.extras.rate_hz
    if unit == "samples" or (unit is None and is_counter(table, column)):
        return 1 / _required(request, known_hz) / (step or 1)
    if unit is not None:
        return SECONDS_IN[unit]
    if known_hz and step > 0:
        units_s = [*SECONDS_IN.values(), 86_400, 1 / known_hz]
        return min(units_s, key=lambda unit_s: abs(np.log(step * unit_s * known_hz)))
    if np.any(values % 1) or step < 1:
        return SECONDS_IN["s"]
    if _MS_A_STEP[0] <= step <= _MS_A_STEP[1]:
        return SECONDS_IN["ms"]
    raise request.error(
        f"the times in column {column.label} could be in s or ms, or another unit. "
        "Give --unit s, --unit ms or --rate HZ."
    )
