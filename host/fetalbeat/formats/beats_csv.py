"""fetalbeat's own beats.csv: one row an interval.

One with rows is read as any other table of beats, so it survives a trip through a spreadsheet.
"""

from collections.abc import Sequence
from pathlib import Path

from fetalbeat.core.beats import Beats
from fetalbeat.core.files import write_text
from fetalbeat.formats.labels import words
from fetalbeat.formats.request import Request

_HEADER = "time_s,interval_ms,fhr_bpm,quality,valid"


def is_empty(path: Path, head: bytes) -> bool:
    """Say whether the file is only the header: the result of finding no heartbeat."""
    return words(head.replace(b"\0", b"").decode("ascii", errors="ignore")) == words(_HEADER)


def has_columns(labels: Sequence[str]) -> bool:
    """Say whether a table has all the columns of a beats.csv."""
    return set(map(words, _HEADER.split(","))) <= set(map(words, labels))


def read_empty(request: Request) -> Beats:
    """Return no beats."""
    because = "this is a beats.csv with no rows"
    request.require_kind("beats", because=because)
    request.refuse("--channel", "--rate", "--unit", because=because)
    return Beats.from_times([])


def write(beats: Beats, path: Path) -> None:
    """Write the beats to a microsecond, whole or not at all."""
    columns = (beats.time_s, beats.interval_ms, beats.fhr_bpm, beats.quality, beats.valid)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    lines = ["{:.6f},{:.3f},{:.3f},{:.3f},{:d}".format(*row) for row in rows]
    write_text(path, "\n".join([_HEADER, *lines, ""]))
