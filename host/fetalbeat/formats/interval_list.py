"""fetalbeat's own intervals.txt: a plain list, as programs for heart rate variability take it.

It has no header, so only its name and its layout together tell its unit. Under another name it is
read as any other table.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from fetalbeat.core.beats import FASTEST_MS, SLOWEST_MS, Beats
from fetalbeat.core.files import write_text
from fetalbeat.formats.limits import MOST_BEAT_FILE_BYTES, check_limits
from fetalbeat.formats.request import Request

FILE_NAME = "intervals.txt"

_LAYOUT = re.compile(rb"(?:[1-9]\d{2,3}\.\d{3}\r?\n)++")


def recognises(path: Path, head: bytes) -> bool:
    """Say whether the file is as `write` leaves it."""
    named = path.name == FILE_NAME and path.stat().st_size <= MOST_BEAT_FILE_BYTES
    return named and _LAYOUT.fullmatch(path.read_bytes()) is not None


def read(request: Request) -> Beats:
    """Return the intervals, end to end from 0 s."""
    because = "this is fetalbeat's list of intervals in ms"
    request.require_kind("beats", because=because)
    request.refuse("--channel", "--rate", because=because)
    if request.unit != "ms":
        request.refuse("--unit", because=because)
    intervals_ms = np.array(request.path.read_bytes().split(), dtype=np.float64)
    check_limits(request, duration_s=intervals_ms.sum() / 1000)
    warning = "This list cannot show holes, so differences are taken across any. Prefer beats.csv."
    beats = Beats.from_intervals(intervals_ms)
    # Only valid intervals are written. A list with one that no method gives is the user's own.
    written = np.all((intervals_ms >= FASTEST_MS) & (intervals_ms <= SLOWEST_MS))
    return replace(beats, valid=beats.valid | written, warnings=(warning,))


def write(beats: Beats, path: Path) -> None:
    """Write the valid intervals in ms, one a line, whole or not at all."""
    write_text(path, "".join(f"{length_ms:.3f}\n" for length_ms in beats.interval_ms[beats.valid]))
