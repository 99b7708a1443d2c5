"""The annotations of an EDF+ file: when each record starts, the marks and the gaps."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from fetalbeat.core.recording import Gap, Mark
from fetalbeat.formats.edf.header import Header
from fetalbeat.formats.request import Request

GAP_TEXT = "Gap"
"""The annotation, with a duration, of a stretch in which the recorder got no samples.

The signals hold their digital minimum there. Any other annotation is a mark.
"""

# An onset, perhaps a duration, and texts that each end in byte 20.
_LIST = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?\x14([^\0]*)")

# Writers round the onsets of records; a smaller step than this is no gap.
_ONSET_SLACK_S = 0.0005

# Nobody notes the same thing this often at the pace of a heart.
_FEWEST_BEATS = 30
_BEAT_SPACING_S = (0.2, 1.5)


@dataclass
class Annotations:
    """What the annotation signals say. Times count from the first sample."""

    run_records: list[int] = field(default_factory=lambda: [0])
    """The first record of each unbroken run."""
    run_starts_s: list[float] = field(default_factory=lambda: [0.0])
    marks: list[Mark] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    """Gaps that the file fills with samples, as the board's recording does."""


def read_annotations(request: Request, header: Header) -> Annotations:
    """Read the annotations of every record. Those that mark heartbeats are left out."""
    found = Annotations()
    origin_s = due_s = 0.0
    for record, text in enumerate(_record_texts(request, header)):
        stamp = _LIST.match(text)
        onset_s = float(stamp[1]) if stamp and stamp[3].startswith(b"\x14") else None
        if record == 0:
            origin_s = due_s = onset_s or 0.0
        if onset_s is None or onset_s < due_s - _ONSET_SLACK_S:
            if header.discontinuous:
                raise request.error(
                    f"is discontinuous (EDF+D), and record {record + 1} has no start time that "
                    "follows the one before, so its gaps cannot be placed. Export the file again."
                )
            onset_s = due_s
        elif onset_s > due_s + _ONSET_SLACK_S:
            found.run_records.append(record)
            found.run_starts_s.append(onset_s - origin_s)
        due_s = onset_s + header.record_s
        _add_notes(found, text, origin_s)
    found.marks = _without_beats(found.marks)
    return found


def _record_texts(request: Request, header: Header) -> Iterator[bytes]:
    signals = [signal for signal in header.signals if signal.holds_annotations]
    if not signals and not header.discontinuous:
        return
    with request.path.open("rb", buffering=0) as file:
        for record in range(header.records):
            start = header.data_offset + record * header.record_bytes
            parts = []
            for signal in signals:
                file.seek(start + signal.first * header.sample_bytes)
                parts.append(file.read(signal.count * header.sample_bytes).rstrip(b"\0"))
            yield b"\0".join(parts)


def _add_notes(found: Annotations, text: bytes, origin_s: float) -> None:
    for onset, duration, notes in _LIST.findall(text):
        time_s = float(onset) - origin_s
        for note in filter(None, notes.decode("utf-8", errors="replace").split("\x14")):
            if note == GAP_TEXT and duration:
                found.gaps.append(Gap(time_s, time_s + float(duration)))
            else:
                found.marks.append(Mark(time_s, note))


def _without_beats(marks: list[Mark]) -> list[Mark]:
    """Leave out what is called QRS, and any text, numbered or not, that repeats like a pulse."""
    by_text = defaultdict(list)
    for mark in sorted(marks):
        by_text[re.sub(r"\d+", "", mark.text).strip().lower()].append(mark)
    kept = []
    for text, alike in by_text.items():
        pulsing = len(alike) >= _FEWEST_BEATS and (
            _BEAT_SPACING_S[0]
            < np.median(np.diff([mark.time_s for mark in alike]))
            < _BEAT_SPACING_S[1]
        )
        if not pulsing and not re.fullmatch(r"[fm]?qrs", text):
            kept += alike
    return sorted(kept)
