"""False signals on monitor traces: how many are kept, and how much true signal goes with them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import labelled
from benchmarks.data import data_folder
from benchmarks.labelled import Labelled
from benchmarks.tables import print_table
from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.core.beats import Beats, intervals_at_ms
from fetalbeat.measures.cautions import SLOW_BPM


def misjudged(record: Labelled, beats: Beats) -> Floats:
    """Return, for false, true and true slow samples: how many were misjudged, and of how many."""
    kept = ~np.isnan(intervals_at_ms(beats, np.arange(record.recording.length) / 4))
    false = record.inside("false") & ~record.lost
    true = record.inside("true") & ~record.lost & ~false
    slow = true & (record.bpm < SLOW_BPM)
    return np.array([_part(kept, false), _part(~kept, true), _part(~kept, slow)])


def _part(wrong: Flags, among: Flags) -> tuple[int, int]:
    return int(np.sum(wrong & among)), int(among.sum())


def _pooled_pct(counts: Sequence[Floats] | Floats) -> list[float | None]:
    return [100 * float(part / whole) if whole else None for part, whole in np.sum(counts, axis=0)]


def _by_sample(root: Path) -> Iterator[Sequence[object]]:
    records = labelled.false_signals(root)
    pairs = list(zip(records, labelled.folds_of(len(records)), strict=True))
    counts = {each.name: misjudged(each, labelled.held_out_beats(each, at)) for each, at in pairs}
    groups = {"Doppler": "Dop", "Doppler, FHRMA's validation": "DopMHRVal", "Scalp": "Scalp"}
    for title, prefix in groups.items():
        chosen = [values for name, values in counts.items() if name.startswith(prefix)]
        yield title, len(chosen), *_pooled_pct(chosen)
    alone = [
        (each._replace(recording=replace(each.recording, maternal_bpm=None)), at)
        for each, at in pairs
        if each.name.startswith("DopMHRVal")
    ]
    chosen = [misjudged(each, labelled.held_out_beats(each, at)) for each, at in alone]
    yield "That validation, without the maternal channel", len(chosen), *_pooled_pct(chosen)


def _by_event(
    source: str, records: list[Labelled], folds: Sequence[int | None], kinds: Sequence[str]
) -> Iterator[Sequence[object]]:
    counts: dict[str, list[tuple[int, int]]] = {kind: [] for kind in kinds}
    for record, fold in zip(records, folds, strict=True):
        false_s = labelled.spans_s(labelled.held_out_beats(record, fold).events, "false-signal")
        dropped, heard = labelled.covered(false_s, record.recording.length), ~record.lost
        for kind in kinds:
            for first, stop in np.rint(4 * record.spans_s(kind)).astype(int):
                counts[kind].append(_part(dropped[first:stop], heard[first:stop]))
    for kind in kinds:
        parts, wholes = np.transpose(counts[kind])
        yield source, kind, len(parts), 100 * parts.sum() / wholes.sum(), np.sum(parts > wholes / 2)


def main() -> None:
    """Print the tables on false signals in docs/accuracy/traces.md."""
    if (root := data_folder(labelled.FOLDER)) is None:
        return
    print_table(
        "False signals, by cross-validation, in per cent of the samples",
        ("periods", "number", "false kept", "true dropped", f"true under {SLOW_BPM:g} bpm dropped"),
        _by_sample(root),
    )
    fhrma, ctu = labelled.expert_events(root), labelled.ctu_uhb(root)
    kinds = ("deceleration", "deceleration_prolonged", "bradycardia")
    print_table(
        "Labelled events that are dropped as false signal",
        ("set", "label", "events", "samples dropped, %", "events over half dropped"),
        [
            *_by_event("FHRMA", fhrma, labelled.folds_of(len(fhrma)), kinds[:1]),
            *_by_event("CTU-UHB", ctu, [None] * len(ctu), kinds),
        ],
    )


if __name__ == "__main__":
    main()
