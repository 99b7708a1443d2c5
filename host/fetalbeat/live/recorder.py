"""`Recorder`: the board's signal as an EDF+ file that is complete after every piece."""

import os
import tempfile
from collections import deque
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

import fetalbeat
from fetalbeat.core.errors import InputError
from fetalbeat.device.timeline import PIECE_S, PIECE_SAMPLES, Piece
from fetalbeat.formats.edf import board, writer
from fetalbeat.kernels.protocol import BLOCK_SAMPLES, GATE_COUNT, SAMPLE_RATE_HZ
from fetalbeat.live.writer_process import Change, WriterProcess

_BLOCKS = PIECE_SAMPLES // BLOCK_SAMPLES
# A record's start, a gap in every other block (26 bytes each after 48 hours), and a mark.
_NOTES_BYTES = 16 + 26 * (_BLOCKS // 2) + 34
_FILTERS = "HP:100Hz LP:600Hz"


class _Gap(NamedTuple):
    """A gap in samples, and where its annotation lies in the file."""

    start: int
    stop: int
    offset: int

    def annotation(self) -> bytes:
        duration_s = (self.stop - self.start) / SAMPLE_RATE_HZ
        return writer.annotation(self.start / SAMPLE_RATE_HZ, board.GAP_TEXT, duration_s)


class Recorder:
    """Writes each piece as a data record. The file appears with the first."""

    def __init__(self, path: Path) -> None:
        _check_new(path)
        self._path = path
        self._writer = WriterProcess(path)
        self._records = 0
        self._size = 0
        self._gap: _Gap | None = None
        self._marks: deque[bytes] = deque()

    def write(self, piece: Piece) -> None:
        """Append the next piece. If that fails, the file keeps all the earlier ones."""
        data = b"" if self._records else _header(piece)
        data += piece.samples.T.astype("<i2").tobytes()
        data += piece.gates[::BLOCK_SAMPLES].astype("<i2").tobytes()
        notes, amendments = self._annotate(piece, self._size + len(data))
        data += notes
        count = (writer.COUNT_OFFSET, writer.count(self._records + 1))
        try:
            self._writer.apply([(self._size, data), *amendments, count])
        except OSError as error:
            kept = f"Its first {self._records * PIECE_S:g} s are safe. " if self._records else ""
            raise InputError(
                f"{self._path}: the recording had to stop ({error.strerror}). "
                f"{kept}Free some space, or record to another place."
            ) from error
        self._records += 1
        self._size += len(data)

    def close(self) -> None:
        """Wait until all is on the disk."""
        self._writer.close()

    def _annotate(self, piece: Piece, offset: int) -> tuple[bytes, Change]:
        """Return a record's annotations, and the change to an earlier one whose gap goes on."""
        notes = writer.annotation(piece.first / SAMPLE_RATE_HZ)
        amendments = []
        edges = piece.first + np.flatnonzero(np.diff(piece.gates == 0, prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2).tolist():
            if self._gap is not None and self._gap.stop == start:
                self._gap = self._gap._replace(stop=stop)
                amendments.append((self._gap.offset, self._gap.annotation()))
            else:
                self._gap = _Gap(start, stop, offset + len(notes))
                notes += self._gap.annotation()
        self._marks += (writer.annotation(*mark) for mark in piece.marks)
        while self._marks and len(notes) + len(self._marks[0]) <= _NOTES_BYTES:
            notes += self._marks.popleft()
        return notes.ljust(_NOTES_BYTES, b"\0"), amendments


def _check_new(path: Path) -> None:
    """Refuse now what would otherwise fail only once the board streams."""
    if os.path.lexists(path):
        raise InputError(f"{path}: exists, and a recording never overwrites. Give another name.")
    if path.suffix.lower() != ".edf":
        raise InputError(f"{path}: a recording is an EDF+ file. End its name with .edf.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Record to another place."
        ) from error


def _header(first: Piece) -> bytes:
    labels = [board.DOPPLER_LABEL, *board.GATE_LABELS][: first.samples.shape[1]]
    signals = [
        *(writer.Signal(label, PIECE_SAMPLES, filters=_FILTERS) for label in labels),
        writer.Signal(board.CHOSEN_GATE_LABEL, _BLOCKS, lowest=0, highest=GATE_COUNT),
        writer.Signal("EDF Annotations", _NOTES_BYTES // 2),
    ]
    start = datetime.now() - timedelta(seconds=PIECE_S)
    return writer.header(signals, PIECE_S, start, f"fetalbeat_{fetalbeat.__version__}")
