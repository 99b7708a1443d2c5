"""A table of sampled signals or of a monitor's trace."""

from collections.abc import Iterator, Sequence

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.recording import Recording
from fetalbeat.formats.assembly import assemble
from fetalbeat.formats.channels import Channel
from fetalbeat.formats.request import Request
from fetalbeat.formats.runs import Runs
from fetalbeat.formats.table.layout import Column
from fetalbeat.formats.table.numbers import Table
from fetalbeat.formats.table.pace import RATE_ROUNDING, heartbeat_unit, is_even
from fetalbeat.formats.table.sampling import find_sampling
from fetalbeat.formats.table.times import SECONDS_IN, is_counter, stated_unit, time_columns

# Nothing is sampled every 100 s, so whole steps from this size on are milliseconds.
_FEWEST_MS_A_STEP = 100


def read_signals(request: Request, table: Table) -> Recording:
    """Return the table as a recording that starts at its first row."""
    timing = time_columns(table)
    warnings: list[str] = []
    if timing:
        rate_hz, runs, warnings = _from_times(request, table, timing[0])
    else:
        request.refuse("--unit", because="the table has no column of times")
        rate_hz = _given_rate_hz(request)
        runs = Runs(np.array([0, table.length]), np.array([0]))
        if table.empty_rows:
            warnings.append(
                f"{table.empty_rows} empty rows were skipped. "
                "If they stand for missing samples, write NaN in them."
            )
    channels = [
        Channel(
            at, column.label, column.unit_text or column.unit or "", rate_hz, int(runs.ends[-1])
        )
        for at, column in enumerate(table.columns)
        if column not in timing
    ]
    if not channels:
        raise request.error("holds only times. If they are those of beats, give --kind beats.")

    def fetch(indexes: Sequence[int], start: int, stop: int) -> Floats:
        first, end, rows = runs.locate(start, stop)
        block = np.full((stop - start, len(indexes)), np.nan)
        block[rows] = table.fetch(indexes, first, end)
        return block

    recording = assemble(request, channels, fetch, gaps=runs.gaps(rate_hz), warnings=warnings)
    if recording.kind == "ctg" and channels[0].is_waveform and request.rate_hz is None:
        raise request.error(
            f"its times give {rate_hz:g} rows a second, far more than a monitor does. If they are "
            "minutes, label them 'time (min)'; if days, or hours and minutes, remove them and give "
            "--rate HZ. If the rate is true, give it with --rate."
        )
    return recording


def _given_rate_hz(request: Request) -> float:
    if request.rate_hz is None:
        raise request.error(
            "gives no sample rate. Give --rate HZ; or, if it lists beats or intervals, --unit."
        )
    return request.rate_hz


def _from_times(request: Request, table: Table, column: Column) -> tuple[float, Runs, list[str]]:
    unit_s = _unit_s(request, table, column)
    origin = float(next(table.blocks(column))[0])

    def times() -> Iterator[Floats]:
        return ((block - origin) * unit_s for block in table.blocks(column))

    if request.kind is None:
        _check_not_beats(request, table, np.diff(next(times())))
    rate_hz, runs = find_sampling(request, times)
    # Counting from 1 is no late start.
    if column.clock or abs(origin * unit_s * rate_hz) < 1.5:
        return rate_hz, runs, []
    late = f"The table's times start at {origin * unit_s:.10g} s. Results count from its first row."
    return rate_hz, runs, [late]


def _check_not_beats(request: Request, table: Table, steps_s: Floats) -> None:
    """Refuse rows that come at the pace of a heart: a steady one would pass for even sampling."""
    if heartbeat_unit(steps_s) != "s" or is_even(steps_s):
        return
    traces = [next(table.blocks(column)) for column in table.columns if column.role == "ctg"]
    if not traces or any(
        np.mean(np.isclose(steps_s * rates_bpm, 60, rtol=RATE_ROUNDING)) > 0.9
        for trace in traces
        for rates_bpm in (trace[:-1], trace[1:])
    ):
        raise request.error(
            "seems to have a row for each heartbeat. Give --kind beats to read its times, "
            "or --kind ctg if it is a monitor's trace."
        )


def _unit_s(request: Request, table: Table, column: Column) -> float:
    unit = stated_unit(request, column)
    values = table.head(column)
    steps = np.diff(values)
    step = float(np.median(steps)) if len(steps) else 0.0
    if unit == "samples" or (unit is None and is_counter(table, column)):
        return 1 / _given_rate_hz(request) / (step or 1)
    if unit is not None:
        return SECONDS_IN[unit]
    if request.rate_hz and abs(step * request.rate_hz / 1000 - 1) < 0.5:
        return SECONDS_IN["ms"]
    if np.any(values % 1) or step < 1:
        return SECONDS_IN["s"]
    if step >= _FEWEST_MS_A_STEP:
        return SECONDS_IN["ms"]
    raise request.error(
        f"the times in column {column.label} could be in s or ms. Give --unit s or --unit ms."
    )
