"""WFDB records, whole or in segments, named by their header, a signal file or their bare name."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.recording import Gap, Recording
from fetalbeat.formats.assembly import assemble
from fetalbeat.formats.channels import Channel
from fetalbeat.formats.limits import check_limits
from fetalbeat.formats.request import Request
from fetalbeat.formats.wfdb.header import Header, Signal
from fetalbeat.formats.wfdb.samples import SignalFile

_NOTHING = "~"  # in place of a segment's name: a gap
_START = re.compile(r"((\d+:){1,2}\d+(\.\d*)?(\s+\d+/\d+/\d+)?)?")
_GAINS = (1e-20, 1e20)


class _Segment(NamedTuple):
    """A stretch of the record. One that is not in segments has a single one."""

    first: int
    end: int
    sources: dict[int, tuple[SignalFile, int, int]]
    """For each of the record's signals that it has: the file, the place in it, and the skew."""


def header_of(path: Path) -> Header | None:
    """Return the header of the record that this file is the header or a signal file of."""
    header = Header.at(path)
    if header is None and (beside := Header.beside(path)):
        names = [file.name.lower() for file in beside.signal_files().values()]
        return beside if path.name.lower() in names else None
    return header


def recognises(path: Path, head: bytes) -> bool:
    """A signal file has no mark of its own, so it is known by the header that names it."""
    return header_of(path) is not None


def read(request: Request) -> Recording:
    """Open a WFDB record."""
    request.refuse("--unit", because="this is a WFDB record of signals")
    header = header_of(request.path)
    if header is None:
        raise request.error("has no WFDB header. Put the record's .hea file beside it.")
    rate_hz = _frame_rate_hz(request, header)
    warnings = []
    if not _START.fullmatch(header.start):
        warnings.append(f"The start date, {header.start!r}, is no date. No result depends on it.")
    if header.segmented:
        signals, segments, frames = _joined(request, header, rate_hz)
    else:
        segment = _segment(request, header, range(header.signals), 0, header.length)
        signals, segments, frames = header.lines, [segment], segment.end
    claimed = sum(line.code for line in header.lines) if header.segmented else header.length
    edges = zip(
        [0, *(each.end for each in segments)],
        [*(each.first for each in segments), frames],
        strict=True,
    )
    gaps = [Gap(end / rate_hz, first / rate_hz) for end, first in edges if end < first]
    if frames < (claimed or 0):
        warnings.append(
            f"The header gives a length of {(claimed or 0) / rate_hz:g} s. "
            f"The signal file holds {frames / rate_hz:g} s, which were read."
        )
    channels = [
        Channel(
            at,
            each.label or str(at + 1),
            each.unit,
            rate_hz * each.per_frame,
            frames * each.per_frame,
        )
        for at, each in enumerate(signals)
    ]

    def fetch(indexes: Sequence[int], start: int, stop: int) -> Floats:
        count = signals[indexes[0]].per_frame
        first = start // count
        block = _frames(segments, indexes, first, -(-stop // count), count)
        return block[start - first * count : stop - first * count]

    return assemble(request, channels, fetch, gaps=gaps, warnings=warnings)


def _frames(
    segments: list[_Segment], indexes: Sequence[int], first: int, end: int, count: int
) -> Floats:
    block = np.full(((end - first) * count, len(indexes)), np.nan)
    for segment in (each for each in segments if each.first < end and each.end > first):
        since, until = max(first, segment.first), min(end, segment.end)
        together: dict[tuple[SignalFile, int], dict[int, int]] = defaultdict(dict)
        for column, index in enumerate(indexes):
            if index in segment.sources:
                file, place, skew = segment.sources[index]
                together[file, skew][column] = place
        for (file, _), places in together.items():
            values = file.read(list(places.values()), since - segment.first, until - segment.first)
            block[(since - first) * count : (until - first) * count, list(places)] = values
    return block


def _frame_rate_hz(request: Request, header: Header) -> float:
    if header.rate_hz:
        request.refuse("--rate", because=f"the header states a rate of {header.rate_hz:g} Hz")
    rate_hz = header.rate_hz or request.rate_hz
    if rate_hz is None:
        raise request.error("the WFDB header gives no sample rate. Give --rate HZ.")
    duration_s = (header.length or 0) / rate_hz
    check_limits(request, channels=header.signals, rate_hz=rate_hz, duration_s=duration_s)
    return rate_hz


def _joined(
    request: Request, header: Header, rate_hz: float
) -> tuple[list[Signal], list[_Segment], int]:
    """Return the signals, segments and frames of a record in segments.

    A first segment of no length lists the signals, of which each later one may have any.
    """
    check_limits(request, duration_s=sum(line.code for line in header.lines) / rate_hz)
    signals: list[Signal] = []
    segments = []
    first = 0
    for line in header.lines:
        if line.file != _NOTHING:
            part = header.segment(line.file)
            if part is None:
                raise request.error(
                    f"the segment {line.file} has no header beside it. Put it in the same folder."
                )
            signals = signals or part.lines
            keys, own = (
                [(each.label, each.per_frame) for each in lines] for lines in (signals, part.lines)
            )
            if part.rate_hz not in (None, rate_hz) or not set(own) <= set(keys):
                raise request.error(
                    f"the segment {line.file} has other signals or another rate than the record. "
                    "Give one segment's header."
                )
            indexes = range(len(keys)) if own == keys else list(map(keys.index, own))
            if line.code:
                segments.append(_segment(request, part, indexes, first, line.code))
        first += line.code
    if not segments or not all(signal.per_frame for signal in signals):
        raise request.error("holds no samples. Check that it was saved and copied whole.")
    return signals, segments, first if header.lines[-1].file == _NOTHING else segments[-1].end


def _segment(
    request: Request, header: Header, indexes: Sequence[int], first: int, length: int | None
) -> _Segment:
    """Open the files of one header. It ends early if they do."""
    if not 0 < header.signals == len(header.lines):
        raise request.error(
            f"the WFDB header announces {header.signals} signals and describes "
            f"{len(header.lines)}. Give a record with signals and a whole header."
        )
    if not all(line.per_frame and _GAINS[0] < abs(line.gain) < _GAINS[1] for line in header.lines):
        raise request.error("the WFDB header has an impossible gain or format. Correct it.")
    paths = header.signal_files()
    sources: dict[int, tuple[SignalFile, int, int]] = {}
    for name in dict.fromkeys(line.file for line in header.lines):
        if name not in paths:
            raise request.error(
                f"the WFDB signal file {name} is not beside its header. Put it in the same folder."
            )
        lines = {
            at: line for at, line in zip(indexes, header.lines, strict=True) if line.file == name
        }
        file = SignalFile(request, paths[name], list(lines.values()))
        sources |= {at: (file, place, line.skew) for place, (at, line) in enumerate(lines.items())}
        length = file.frames if length is None else min(length, file.frames)
    return _Segment(first, first + (length or 0), sources)
