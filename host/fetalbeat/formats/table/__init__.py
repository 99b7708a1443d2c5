"""Text tables, as programs, spreadsheets and people save them.

text, rows, cells, header and layout find the numbers; signals and beat_list give them meaning.
"""

from pathlib import Path

import numpy as np

from fetalbeat.core.beats import SHORTEST_MS, Beats
from fetalbeat.core.recording import Recording
from fetalbeat.formats.labels import SIGNAL_ROLES, words
from fetalbeat.formats.request import Request
from fetalbeat.formats.table.beat_list import read_beats
from fetalbeat.formats.table.layout import find_layout
from fetalbeat.formats.table.numbers import Table
from fetalbeat.formats.table.pace import climbs_by_heartbeats, heartbeat_unit, rises, spans
from fetalbeat.formats.table.signals import read_signals
from fetalbeat.formats.table.text import is_text
from fetalbeat.formats.table.times import is_counter, time_columns

# A signal with an offset can have the values of intervals. This many rows are over an hour of
# beats, but only 10 s of ECG, so from here on the user must say which they are.
_MOST_GUESSED_ROWS = 10_000


def recognises(path: Path, head: bytes) -> bool:
    """Any text may be a table."""
    return is_text(head)


def read(request: Request) -> Recording | Beats:
    """Read a table of signals or a list of beats."""
    layout = find_layout(request)
    if layout is None:
        raise request.error(
            "is text, but no table of numbers. Give a recording, or a list of beats or intervals."
        )
    table = Table(request, layout)
    return (
        read_beats(request, table) if _lists_beats(request, table) else read_signals(request, table)
    )


def _lists_beats(request: Request, table: Table) -> bool:
    if request.kind is not None:
        return request.kind == "beats"
    if len(table.columns) == 1 and climbs_by_heartbeats(table.head(table.columns[0])):
        return True
    timing = time_columns(table)
    roles = {column.role for column in table.columns}
    if "interval" in roles:
        # A trace may carry its intervals too, but its rows come faster than any heart's beats.
        steps = np.diff(table.head(timing[0])) if timing else np.empty(0)
        judged = any(words(column.label) == "valid" for column in table.columns)
        fast = len(steps) > 0 and np.median(steps) <= SHORTEST_MS / 1000
        return judged or not (fast and roles & set(SIGNAL_ROLES))
    if roles & {*SIGNAL_ROLES, "maternal-rate", "contractions"}:
        return False
    columns = [column for column in table.columns if not is_counter(table, column)]
    unexplained = [column for column in columns if column not in timing]
    if not unexplained:
        return True
    if len(columns) == 2 and timing and spans(table, timing[0], unexplained[0]):
        return True
    if len(columns) > 1:
        return all(column.role == "other" for column in unexplained) and not request.channels
    values = table.head(columns[0])
    if request.unit or rises(values):
        return True
    if request.rate_hz or table.length >= _MOST_GUESSED_ROWS:
        return False
    return bool(np.all(values >= 0) and heartbeat_unit(values))
