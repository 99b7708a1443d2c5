"""Reading the monitor traces that experts have labelled. docs/accuracy/traces.md credits them."""

import csv
import tempfile
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.core.beats import Beats
from fetalbeat.core.events import Event
from fetalbeat.core.recording import Recording
from fetalbeat.formats import read
from fetalbeat.methods.trace.false_signals.stretches import without_false_signals
from fetalbeat.pipeline import analyze

FOLDER = "labelled-traces"
FOLDS = 5
_RUNS_A_FOLD = 4

Record = TypeVar("Record")


class Labelled(NamedTuple):
    """One trace at 4 Hz, with its labels and its row of records.csv."""

    name: str
    recording: Recording
    labels: list[Event]
    facts: dict[str, str]

    @property
    def bpm(self) -> Floats:
        """The samples, with NaN for loss."""
        return self.recording.samples()[:, 0]

    @property
    def lost(self) -> Flags:
        """Flag the samples without signal, and those that the experts rejected."""
        return np.isnan(self.bpm) | self.inside("unreliable")

    def spans_s(self, kind: str) -> Floats:
        """Return the start and the stop of each label whose name begins so."""
        return spans_s(self.labels, kind)

    def inside(self, kind: str) -> Flags:
        """Flag the samples under those labels."""
        return covered(self.spans_s(kind), self.recording.length)


def spans_s(events: Iterable[Event], kind: str) -> Floats:
    """Return the start and the stop of each event whose name begins so, one a row."""
    spans = [(each.start_s, each.stop_s) for each in events if each.event.startswith(kind)]
    return np.reshape(sorted(spans), (-1, 2))


def covered(spans: Floats, length: int, rate_hz: float = 4) -> Flags:
    """Flag the samples that lie in some spans of time."""
    flags = np.zeros(length, bool)
    for first, stop in np.rint(spans * rate_hz).astype(int).tolist():
        flags[max(first, 0) : stop] = True
    return flags


def rows_of(table: Path) -> list[dict[str, str]]:
    """Return the rows of a CSV file."""
    with table.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def expert_events(root: Path) -> list[Labelled]:
    """FHRMA's traces with a consensus on accelerations and decelerations."""
    folder = root / "fhrma-events"
    return _load(folder.glob("*.fhr"), folder / "events.csv", [])


def false_signals(root: Path) -> list[Labelled]:
    """FHRMA's periods with spans marked true or false."""
    return _load_zipped(root / "fhrma-false-signals", "*.fhrm", "spans.csv")


def ctu_uhb(root: Path) -> list[Labelled]:
    """CTU-UHB's records with Romagnoli's labels, which end at `annotated_s`."""
    return _load_zipped(root / "ctu-uhb-labelled", "*.hea", "events.csv")


def _load_zipped(folder: Path, pattern: str, labels: str) -> list[Labelled]:
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(folder / "traces.zip") as traces:
        traces.extractall(scratch)
        return _load(Path(scratch).glob(pattern), folder / labels, rows_of(folder / "records.csv"))


def _load(paths: Iterable[Path], table: Path, records: list[dict[str, str]]) -> list[Labelled]:
    labels = defaultdict(list)
    for row in rows_of(table):
        labels[row["record"]].append(
            Event(row["kind"], float(row["start_s"]), float(row["stop_s"]))
        )
    facts = {row["record"]: row for row in records}
    return [
        Labelled(path.stem, _in_memory(path), labels[path.stem], facts.get(path.stem, {}))
        for path in sorted(paths)
    ]


def _in_memory(path: Path) -> Recording:
    recording = read(path)
    assert isinstance(recording, Recording)
    return replace(
        Recording.from_samples(recording.samples(), recording.rate_hz, kind="ctg"),
        contractions=recording.contractions,
        maternal_bpm=recording.maternal_bpm,
    )


def held_out_beats(record: Labelled, fold: int | None) -> Beats:
    """Return the default method's beats, with false signals judged by models blind to a fold."""
    beats = analyze(record.recording, parameters={"keep_false_signals": True}).beats
    return without_false_signals(beats, record.recording, member=fold)


def folds_of(count: int) -> list[int]:
    """Deal records out in runs, since neighbours in a set may come from one labour."""
    return [row * FOLDS * _RUNS_A_FOLD // count % FOLDS for row in range(count)]


def outside_fold(records: Sequence[Record], fold: int) -> list[Record]:
    """Return the records on which to fit the model that this fold will test."""
    return [each for each, at in zip(records, folds_of(len(records)), strict=True) if at != fold]
