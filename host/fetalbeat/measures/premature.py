"""Premature beats, found from the intervals alone, for every kind of input.

A beat is premature if its interval is much shorter than the normal rhythm's, and than the
intervals on both sides. The interval after it is its pause.

A monitor's readings also jump when it holds a value, averages, or tracks a falling rate badly. So
on a trace, a short interval proves nothing unless the rest of the pattern is there too.
"""

from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Flags, Floats, Indexes
from fetalbeat.core.beats import Beats, ends_s, neighbours
from fetalbeat.core.events import Event
from fetalbeat.core.recording import Recording

# In scalp ECG of labour, single intervals fall short by up to 12 % with no pause after them.
# Conducted ectopic beats come 20 to 40 % early.
_EARLY_SHARE = 0.15
# Two or three premature beats in a row are a couplet or a triplet. More are a run at another rate.
_LONGEST_SALVO = 3
# A false beat in a pause of bigeminy makes four like intervals. A run as brief as that stands for
# the normal rhythm for only so many rows, or it would hide all the bigeminy after it.
_BRIEF, _MEMORY = 4, 8
# A pattern is named from its third premature beat in a row.
_LEAST_REPEATS = 3
_PATTERNS = {2: "bigeminy", 3: "trigeminy"}
# On a trace, so many intervals on each side must lie within this share of each other, and the
# pause must exceed them by as much.
_TRACE_SIDE = 3
_TRACE_SHARE = _EARLY_SHARE / 2


class _Premature(NamedTuple):
    rows: Indexes
    early_ms: Floats


def premature_beats(beats: Beats, recording: Recording | None = None) -> list[Event]:
    """Return an event for the short interval of each premature beat."""
    rows, early_ms = _find(beats)
    starts_s, stops_s = beats.time_s[rows].tolist(), ends_s(beats)[rows].tolist()
    columns = zip(starts_s, stops_s, early_ms.tolist(), _patterns(beats, rows), strict=True)
    return [Event("premature", *values) for values in columns]


def irregular_rows(beats: Beats) -> Flags:
    """Flag the short interval of each premature beat, and its pause.

    Every row counts as evidence, valid or not, unless its quality is 0.
    """
    flags = np.zeros(len(beats), bool)
    rows = _find(beats).rows
    flags[rows] = flags[rows + 1] = True
    return flags


def _find(beats: Beats) -> _Premature:
    lengths_ms = beats.interval_ms
    seen = beats.quality > 0
    linked = neighbours(beats) & seen[:-1] & seen[1:]
    falls = linked & (lengths_ms[1:] < (1 - _EARLY_SHARE) * lengths_ms[:-1])
    rises = linked & (lengths_ms[:-1] < (1 - _EARLY_SHARE) * lengths_ms[1:])
    steady = linked & ~falls & ~rises
    # A salvo of short intervals starts with a fall, and ends at the next change if that is a rise.
    changes = np.flatnonzero(~steady)
    salvos = falls[changes[:-1]] & rises[changes[1:]] & (np.diff(changes) <= _LONGEST_SALVO)
    # The normal interval is the latest that was like the one before it, if no hole lies between.
    starts = np.concatenate([[True], ~linked])[: len(beats)]
    marked = np.concatenate([[False], steady])[: len(beats)] | starts
    latest = np.maximum.accumulate(np.where(marked, np.arange(len(beats)), 0))
    rows: list[int] = []
    early_ms: list[float] = []
    for before, last in zip(changes[:-1][salvos], changes[1:][salvos], strict=True):
        short_ms, pause_ms = lengths_ms[before + 1 : last + 1], lengths_ms[last + 1]
        known = latest[before]
        lasted = known >= _BRIEF and steady[known - _BRIEF : known].all()
        holds = lasted or before - known < _MEMORY
        if not starts[known] and holds and (not rows or known > rows[-1]):
            normal_ms = min(lengths_ms[known], lengths_ms[before])
            if short_ms.max() > (1 - _EARLY_SHARE) * normal_ms:
                continue  # a normal interval between two dropped beats
        elif rows and before > rows[-1] + 1 and not starts[before]:
            normal_ms = lengths_ms[before]
        else:  # no interval is normal, as in bigeminy: take the pause as compensatory
            normal_ms = (short_ms[-1] + pause_ms) / 2
        # One beat that falls between two normal ones makes two short intervals.
        if len(short_ms) == 2 and abs(short_ms.sum() / normal_ms - 1) < _EARLY_SHARE / 2:
            short_ms = short_ms[:1]
        rows += range(before + 1, before + 1 + len(short_ms))
        early_ms += (normal_ms - short_ms).tolist()
    found = _Premature(np.array(rows, np.intp), np.array(early_ms))
    return _in_steady_rhythm(found, lengths_ms, linked) if beats.from_trace and rows else found


def _in_steady_rhythm(found: _Premature, lengths_ms: Floats, linked: Flags) -> _Premature:
    """Keep the salvos that have a longer pause, and after which the same steady rhythm goes on."""
    salvos = np.split(found.rows, np.flatnonzero(np.diff(found.rows) > 1) + 1)
    # A salvo and its pause count as their mean, so that bigeminy is a steady rhythm too.
    even_ms = lengths_ms.copy()
    for salvo in salvos:
        even_ms[salvo[0] : salvo[-1] + 2] = lengths_ms[salvo[0] : salvo[-1] + 2].mean()
    kept = []
    for salvo in salvos:
        first, pause = salvo[0], salvo[-1] + 1
        start, last = max(first - _TRACE_SIDE, 0), pause + _TRACE_SIDE
        around_ms = np.append(even_ms[start:first], even_ms[pause + 1 : last + 1])
        normal_ms = np.median(around_ms)
        kept += len(salvo) * [
            linked[start:last].all()
            and np.ptp(around_ms) < _TRACE_SHARE * normal_ms
            and lengths_ms[pause] > (1 + _TRACE_SHARE) * normal_ms
        ]
    return _Premature(found.rows[kept], found.early_ms[kept])


def _patterns(beats: Beats, rows: Indexes) -> list[str]:
    """Name the premature beats that come as every second or third beat."""
    notes = [""] * len(rows)
    holes = np.concatenate([[0], np.cumsum(~neighbours(beats))])
    steps = np.where(np.diff(holes[rows]) == 0, np.diff(rows), 0).tolist()
    for first in range(len(rows) - _LEAST_REPEATS + 1):
        step, *others = steps[first : first + _LEAST_REPEATS - 1]
        if step in _PATTERNS and set(others) == {step}:
            notes[first : first + _LEAST_REPEATS] = [_PATTERNS[step]] * _LEAST_REPEATS
    return notes
