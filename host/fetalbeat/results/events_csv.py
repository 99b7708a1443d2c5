"""events.csv: one row an event."""

import re
from pathlib import Path

from fetalbeat.measures.analysis import Analysis
from fetalbeat.results.cells import write_rows

FILE_NAME = "events.csv"

_HEADER = ["event", "start_s", "stop_s", "size", "note"]


def write(analysis: Analysis, path: Path) -> None:
    """Write the events in time order, with their times to a microsecond as in beats.csv."""
    rows = (
        [
            each.event,
            round(each.start_s, 6),
            round(each.stop_s, 6),
            None if each.size is None else round(each.size, 3),
            each.note,
        ]
        for each in analysis.events
    )
    write_rows(path, [_HEADER, *rows])


def is_foreign(path: Path) -> bool:
    """Say whether there is a file here that is no table of our events."""
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            return re.findall(r"\w+", file.readline(1000)) != _HEADER
    except OSError:
        return False
