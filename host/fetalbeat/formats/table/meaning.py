"""What a table holds, wherever it came from: a list of beats, or sampled signals."""

from dataclasses import replace

import numpy as np

from fetalbeat.core.beats import SHORTEST_MS, Beats
from fetalbeat.core.recording import Recording
from fetalbeat.formats import beats_csv
from fetalbeat.formats.channels import labelled
from fetalbeat.formats.labels import SIGNAL_ROLES
from fetalbeat.formats.request import Request
from fetalbeat.formats.table.account import Account
from fetalbeat.formats.table.beat_list import BeatList
from fetalbeat.formats.table.series import one_series
from fetalbeat.formats.table.signals import read_signals
from fetalbeat.formats.table.store import Column, Table
from fetalbeat.formats.table.times import (
    climbs_by_heartbeats,
    heartbeat_unit,
    is_counter,
    numbers_rows,
    rises,
    time_columns,
)
from fetalbeat.formats.table.verdicts import rejected_rows

# A signal with an offset can have the values of intervals. This many rows are over an hour of
# beats, but only 10 s of ECG, so from here on the user must say which they are.
_MOST_GUESSED_ROWS = 10_000
# In s and ms. The times of a trace that has lost its values would pass for beats at 240 bpm.
_MONITORS_STEPS = (0.25, 250)


def interpret(request: Request, table: Table) -> Recording | Beats:
    """Return the table's content, with an account of every column."""
    account = Account()
    request, table = one_series(request, table, account)
    rejected = rejected_rows(request, table, account)
    beat_list = BeatList(request, table, account)
    content: Recording | Beats
    if _lists_beats(request, table, account.free(table), beat_list):
        content = beat_list.read(rejected)
    else:
        content = read_signals(request, table, account, rejected)
    kind = "beats" if isinstance(content, Beats) else content.kind
    columns = account.close(table, None if request.channels else kind)
    return replace(content, columns=columns, warnings=(*account.warnings, *content.warnings))


def _lists_beats(request: Request, table: Table, columns: list[Column], beats: BeatList) -> bool:
    labels = [column.label for column in columns]
    if request.kind is not None:
        return request.kind == "beats"
    if len(columns) == 1 and climbs_by_heartbeats(values := table.head(columns[0])):
        return not np.isin(np.diff(values), _MONITORS_STEPS).all()
    named = [columns[at] for name in request.channels for at in labelled(name, labels)]
    roles = {column.role for column in [each for each in named if each.role] or columns}
    timing = time_columns(table)
    if "interval" not in roles:
        sampled = roles & {*SIGNAL_ROLES, "maternal-rate", "contractions"}
        return not sampled and _unlabelled_beats(request, table, columns, beats)
    if not roles & set(SIGNAL_ROLES) or beats_csv.has_columns([c.label for c in table.numeric]):
        return True
    # A trace may carry its intervals too. Its rows are beats only if its times say so.
    times = [column for column in timing if not numbers_rows(table, column)]
    if not times:
        return not (request.rate_hz or table.extras.rate_hz)
    intervals = [column for column in columns if column.role == "interval"]
    return any(beats.times_fit(each, other) for each in times for other in intervals)


def _unlabelled_beats(request: Request, table: Table, free: list[Column], beats: BeatList) -> bool:
    timing = time_columns(table)
    columns = [column for column in free if not is_counter(table, column)]
    unexplained = [column for column in columns if column not in timing]
    if len(columns) == 2 and timing and unexplained and beats.spans(timing[0], unexplained[0]):
        return True
    if not unexplained or len(columns) > 1:
        # No heart keeps time exactly, so such rows are samples of whatever stands beside them.
        steps = np.diff(table.head(timing[0])) if timing and columns else np.empty(0)
        clocked = len(table.numeric) > len(timing) and len(steps) > 20 and np.ptp(steps) < 1e-6
        explained = all(column.role == "other" for column in unexplained)
        return explained and not clocked and not (unexplained and request.channels)
    values = table.head(columns[0])
    if request.unit or rises(values):
        return True
    if request.rate_hz or table.extras.rate_hz or table.length >= _MOST_GUESSED_ROWS:
        return False
    unit = heartbeat_unit(values)
    # Under 250, the values could as well be a fast heart's rate in bpm.
    return bool(np.all(values >= 0) and unit and (unit == "s" or np.median(values) >= SHORTEST_MS))
