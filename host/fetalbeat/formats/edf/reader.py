"""EDF, EDF+ and BDF, continuous or not, which includes the board's own recording.

edfio is not used to read: it maps the whole file into memory, and does not tell when each record
of a discontinuous file starts. The tests hold this reader against edfio and EDFlib.
"""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.recording import Gap, Recording
from fetalbeat.formats.assembly import assemble
from fetalbeat.formats.channels import Channel
from fetalbeat.formats.edf.annotations import read_annotations
from fetalbeat.formats.edf.header import BDF_MARK, Header, Signal, read_header
from fetalbeat.formats.integers import little_endian
from fetalbeat.formats.limits import check_limits
from fetalbeat.formats.request import Request
from fetalbeat.formats.runs import Runs

_READ_BYTES = 1 << 22


def recognises(path: Path, head: bytes) -> bool:
    """EDF starts with its version, and has no line break where a table would."""
    return (
        head.startswith(BDF_MARK) or re.match(rb"0[ \0]{7}[^\r\n]{160}.{16} *\d", head) is not None
    )


def read(request: Request) -> Recording:
    """Open an EDF, EDF+ or BDF file."""
    request.refuse("--rate", "--unit", because="an EDF file states its own sample rates")
    header = read_header(request)
    notes = read_annotations(request, header)
    last_run_s = (header.records - notes.run_records[-1]) * header.record_s
    duration_s = notes.run_starts_s[-1] + last_run_s
    check_limits(request, duration_s=duration_s)
    filled = _merged(notes.gaps, duration_s)
    usable, warnings = _usable_signals(request, header)
    run_records = np.array([*notes.run_records, header.records])
    rates_hz = [round(signal.count / header.record_s, 9) for signal in usable]
    runs = [
        Runs.at(np.array(notes.run_starts_s), run_records * signal.count, rate_hz)
        for signal, rate_hz in zip(usable, rates_hz, strict=True)
    ]
    channels = [
        Channel(at, signal.label, signal.unit, rates_hz[at], int(runs[at].ends[-1]))
        for at, signal in enumerate(usable)
    ]
    path = request.path.absolute()

    def fetch(indexes: Sequence[int], start: int, stop: int) -> Floats:
        first, end, rows = runs[indexes[0]].locate(start, stop)
        block = np.full((stop - start, len(indexes)), np.nan)
        block[rows] = _stored(path, header, [usable[at] for at in indexes], first, end)
        for gap in filled:
            since, until = (max(round(edge_s * rates_hz[indexes[0]]) - start, 0) for edge_s in gap)
            block[since:until] = np.nan
        return block

    fastest = int(np.argmax(rates_hz))
    return assemble(
        request,
        channels,
        fetch,
        gaps=_merged([*filled, *runs[fastest].gaps(rates_hz[fastest])], duration_s),
        marks=notes.marks,
        warnings=[*header.warnings, *warnings],
    )


def _usable_signals(request: Request, header: Header) -> tuple[list[Signal], list[str]]:
    """Return the signals to choose from, and a warning for each broken one."""
    sampled = [signal for signal in header.signals if not signal.holds_annotations]
    usable = [signal for signal in sampled if signal.scale and signal.count]
    if not usable:
        raise request.error(
            "has no signal with samples and a usable range in its EDF header. Export it again."
        )
    warnings = [
        f"The channel {signal.label} was left out: its header gives no samples or no usable range."
        for signal in sampled
        if signal not in usable
    ]
    return usable, warnings


def _merged(gaps: Sequence[Gap], duration_s: float) -> list[Gap]:
    """Return the gaps in order, within the recording, and joined where they touch."""
    merged: list[Gap] = []
    for gap in sorted(gaps):
        start_s, stop_s = max(gap.start_s, 0.0), min(gap.stop_s, duration_s)
        if merged and start_s <= merged[-1].stop_s + 1e-9:
            merged[-1] = Gap(merged[-1].start_s, max(stop_s, merged[-1].stop_s))
        elif start_s < stop_s:
            merged.append(Gap(start_s, stop_s))
    return merged


def _stored(path: Path, header: Header, signals: list[Signal], first: int, end: int) -> Floats:
    """Return stored samples of signals that share a rate, in physical units."""
    count = signals[0].count
    width = header.record_bytes // header.sample_bytes
    values = np.empty((end - first, len(signals)))
    at = first
    while at < end:
        record, skip = divmod(at, count)
        records = min(max(1, _READ_BYTES // header.record_bytes), -(-end // count) - record)
        offset = header.data_offset + record * header.record_bytes
        # Mapped a few records at a time, so that the pages do not pile up in memory.
        mapped = np.memmap(path, np.uint8, "r", offset, (records, width, header.sample_bytes))
        taken = min(records * count - skip, end - at)
        for column, signal in enumerate(signals):
            digital = little_endian(mapped[:, signal.first : signal.first + count]).reshape(-1)
            gain, zero = signal.scale or (np.nan, np.nan)
            values[at - first :][:taken, column] = digital[skip : skip + taken] * gain + zero
        at += taken
    return values
