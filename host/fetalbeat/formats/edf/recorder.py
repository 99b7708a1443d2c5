"""`Recorder`: live signals as an EDF+ file that is complete after every record."""

import math
import os
from collections import deque
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Q15, Flags
from fetalbeat.core.errors import InputError
from fetalbeat.core.files import check_can_write_in
from fetalbeat.core.recording import Mark
from fetalbeat.core.signals import Signal
from fetalbeat.formats.edf import writer
from fetalbeat.formats.edf.annotations import GAP_TEXT
from fetalbeat.formats.edf.writer_process import Change, WriterProcess

# The longest annotations after 48 hours. A mark's text is cut to fit, which a monitor's never is.
_START_BYTES, _GAP_BYTES, _MARK_BYTES = 16, 26, 120
_MARK_TEXT_BYTES = _MARK_BYTES - 14
_GAP_STEPS_HZ = 100  # annotations are timed to 10 ms


class _Gap(NamedTuple):
    """A gap in samples, and where its annotation lies in the file."""

    start: int
    stop: int
    offset: int


class Recorder:
    """Writes a new file, which appears with its first record. The first signal is the fastest."""

    def __init__(
        self, path: Path, signals: Sequence[Signal], record_s: float, equipment: str
    ) -> None:
        _check_new(path)
        self._path = path
        self._signals = signals
        self._rate_hz = signals[0].rate_hz
        self._record_s = record_s
        self._equipment = equipment
        most_gaps = math.ceil(min(self._rate_hz, _GAP_STEPS_HZ) * record_s / 2)
        self._notes_bytes = _START_BYTES + most_gaps * _GAP_BYTES + _MARK_BYTES
        self._writer = WriterProcess(path)
        self._records = 0
        self._size = 0
        self._gap: _Gap | None = None
        self._marks: deque[bytes] = deque()

    def write(self, values: Q15, missing: Flags, marks: Iterable[Mark]) -> None:
        """Append the next record. If that fails, the file keeps all the earlier ones.

        `values` has a column for each signal, at the first one's rate. `missing` flags the rows of
        gaps, which start and end on a multiple of 10 ms.
        """
        data = b"" if self._records else self._header()
        for column, signal in zip(values.T, self._signals, strict=True):
            data += column[:: self._rate_hz // signal.rate_hz].astype("<i2").tobytes()
        notes, amendments = self._annotate(missing, marks, self._size + len(data))
        data += notes
        count = (writer.COUNT_OFFSET, writer.count(self._records + 1))
        try:
            self._writer.apply([(self._size, data), *amendments, count])
        except OSError as error:
            kept_s = self._records * self._record_s
            kept = f"Its first {kept_s:g} s are safe. " if kept_s else ""
            raise InputError(
                f"{self._path}: the recording had to stop ({error.strerror}). "
                f"{kept}Free some space, or record to another place."
            ) from error
        self._records += 1
        self._size += len(data)

    def close(self) -> None:
        """Wait until all is on the disk."""
        self._writer.close()

    def _header(self) -> bytes:
        notes = Signal("EDF Annotations", round(self._notes_bytes / 2 / self._record_s))
        start = datetime.now() - timedelta(seconds=self._record_s)
        return writer.header([*self._signals, notes], self._record_s, start, self._equipment)

    def _annotate(self, missing: Flags, marks: Iterable[Mark], offset: int) -> tuple[bytes, Change]:
        """Return a record's annotations, and the change to an earlier one whose gap goes on."""
        notes = writer.annotation(self._records * self._record_s)
        amendments = []
        edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
        for start, stop in (self._records * len(missing) + edges).reshape(-1, 2).tolist():
            if self._gap is not None and self._gap.stop == start:
                self._gap = self._gap._replace(stop=stop)
                amendments.append((self._gap.offset, self._gap_annotation(self._gap)))
            else:
                self._gap = _Gap(start, stop, offset + len(notes))
                notes += self._gap_annotation(self._gap)
        self._marks += (
            writer.annotation(time_s, text.encode()[:_MARK_TEXT_BYTES].decode(errors="ignore"))
            for time_s, text in marks
        )
        while self._marks and len(notes) + len(self._marks[0]) <= self._notes_bytes:
            notes += self._marks.popleft()
        return notes.ljust(self._notes_bytes, b"\0"), amendments

    def _gap_annotation(self, gap: _Gap) -> bytes:
        duration_s = (gap.stop - gap.start) / self._rate_hz
        return writer.annotation(gap.start / self._rate_hz, GAP_TEXT, duration_s)


def _check_new(path: Path) -> None:
    """Refuse now what would otherwise fail only once the device streams."""
    if os.path.lexists(path):
        raise InputError(f"{path}: exists, and a recording never overwrites. Give another name.")
    if path.suffix.lower() != ".edf":
        raise InputError(f"{path}: a recording is an EDF+ file. End its name with .edf.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        check_can_write_in(path.parent)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Record to another place."
        ) from error
