"""Writing computed signals and their annotations as an EDF+ file, in flat memory.

edfio needs whole signals in memory, which for a night of many leads is gigabytes.
"""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from fetalbeat.core.arrays import Floats32
from fetalbeat.core.recording import Mark
from fetalbeat.core.signals import Signal
from fetalbeat.formats.edf import writer

_LABEL_BYTES = 16
_FULL_SCALE = 32_000
# An artefact is clipped at this many times a signal's usual peak, to keep the resolution.
_MOST_PEAK = 100
# EDF+ has no way to leave out the date. This is its first.
_UNKNOWN_START = datetime(1985, 1, 1)


def write(
    path: Path,
    labels: Sequence[str],
    rate_hz: int,
    blocks: Iterable[Floats32],
    marks: Sequence[Mark],
    filters: str = "",
) -> None:
    """Write blocks shaped (signals, samples), each a whole number of seconds. NaN is written as 0.

    The header gives each signal's range, so the samples wait in a temporary file until it is known.
    """
    # In this order: on Windows, `TemporaryFile` hangs in a folder that cannot be written.
    with path.open("wb") as file, TemporaryFile(dir=path.parent) as waiting:
        peaks, seconds = [np.zeros(len(labels))], 0
        for block in blocks:
            values = np.nan_to_num(block).astype(np.float32).reshape(len(labels), -1, rate_hz)
            waiting.write(values.swapaxes(0, 1).tobytes())
            peaks.append(np.abs(values).max(axis=(1, 2)))
            seconds += values.shape[1]
        gains = np.array([_range(column) for column in np.transpose(peaks)]) / _FULL_SCALE
        notes = _notes(marks, seconds)
        notes_samples = -(-max(map(len, notes)) // 2)
        signals = [
            Signal(_label(label), rate_hz, -_FULL_SCALE, _FULL_SCALE, gain, filters=filters)
            for label, gain in zip(labels, gains.tolist(), strict=True)
        ]
        signals.append(Signal("EDF Annotations", notes_samples))
        file.write(writer.header(signals, 1, _UNKNOWN_START, "fetalbeat"))
        waiting.seek(0)
        for note in notes:
            values = np.frombuffer(waiting.read(4 * len(labels) * rate_hz), np.float32)
            counts = np.rint(values.reshape(len(labels), -1) / gains[:, np.newaxis])
            file.write(counts.clip(-_FULL_SCALE, _FULL_SCALE).astype("<i2").tobytes())
            file.write(note.ljust(2 * notes_samples, b"\0"))
        file.seek(writer.COUNT_OFFSET)
        file.write(writer.count(seconds))


def _range(peaks: Floats32) -> float:
    """Return a limit with one significant digit, which the header can give exactly."""
    if not peaks.any():
        return 1.0
    peak = float(min(peaks.max(), _MOST_PEAK * np.median(peaks[peaks > 0])))
    unit = 10.0 ** math.floor(math.log10(peak))
    return math.ceil(peak / unit) * unit


def _label(label: str) -> str:
    plain = "".join(char if " " <= char <= "~" else "_" for char in label)[:_LABEL_BYTES]
    return plain.replace("EDF Annotations", "EDF_Annotations")


def _notes(marks: Sequence[Mark], seconds: int) -> list[bytes]:
    """Return the annotations of each record. Beats are timed finer than a recording's notes."""
    notes = [writer.annotation(second) for second in range(seconds)]
    for time_s, text in sorted(marks):
        notes[min(max(int(time_s), 0), seconds - 1)] += f"{time_s:+.4f}\x14{text}\x14\0".encode()
    return notes
