"""Events on monitor traces against experts' labels, and the Dawes-Redman STV against STVcalc."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks import labelled
from benchmarks.data import data_folder
from benchmarks.event_scores import counts, f_score, partners
from benchmarks.labelled import Labelled
from benchmarks.tables import print_table
from fetalbeat.core.arrays import Flags, Indexes
from fetalbeat.core.events import Event
from fetalbeat.measures.baseline import WEIGHTS_FILE, Baseline, level_bpm, rate_by_second
from fetalbeat.measures.contractions import find_contractions
from fetalbeat.measures.episodes import SIGNS, find_episodes
from fetalbeat.measures.normal import normal_beats
from fetalbeat.measures.perceptron import load
from fetalbeat.pipeline import analyze

_SCORES = ("labels", "sensitivity", "PPV", "F", "F, 95 % interval")
_TYPES = ("early", "late", "variable", "prolonged")
_RISES = (10, 11, 12, 13, 14, 15, 16)


def held_out_episodes(record: Labelled, fold: int) -> list[Event]:
    """Return the episodes that are found by the models that were fitted without this fold."""
    models = load(WEIGHTS_FILE, fold)
    time_s, rate_bpm = rate_by_second(normal_beats(labelled.held_out_beats(record, fold)))
    return find_episodes(
        Baseline(time_s, rate_bpm, level_bpm(rate_bpm, models["baseline"])), models
    )


def _scores(by_record: Sequence[Indexes] | Indexes) -> Sequence[object]:
    """The interval comes from drawing records with replacement."""
    rows = np.array(by_record)
    pairs, found, true = pooled = rows.sum(axis=0)
    draws = np.random.default_rng(0).integers(len(rows), size=(1000, len(rows)))
    low, high = np.percentile([f_score(rows[draw].sum(axis=0)) for draw in draws], [2.5, 97.5])
    return true, pairs / true, pairs / found, f"{f_score(pooled):.3f}", f"{low:.2f} to {high:.2f}"


def _fhrma_rows(records: list[Labelled]) -> Iterator[Sequence[object]]:
    found = list(map(held_out_episodes, records, labelled.folds_of(len(records))))
    for name in SIGNS:
        by_record = [
            counts(labelled.spans_s(events, name), record.spans_s(name), record.lost)
            for record, events in zip(records, found, strict=True)
        ]
        yield name, *_scores(by_record)


def _labelled_part(record: Labelled) -> Flags:
    """Return the loss, up to where the labels end."""
    return record.lost[: round(4 * float(record.facts["annotated_s"]))]


def contraction_counts(record: Labelled, least_rise: float) -> Indexes:
    """Score the contractions. Loss of the fetal signal does not matter to them."""
    found = find_contractions(record.recording.contractions, least_rise)
    spans_s = np.reshape([(each.start_s, each.stop_s) for each in found], (-1, 2))
    return counts(spans_s, record.spans_s("contraction"), np.zeros_like(_labelled_part(record)))


def _contraction_row(records: list[Labelled]) -> Sequence[object]:
    """Each fold is scored with the least rise that does best on the others."""
    table = np.array([[contraction_counts(each, rise) for rise in _RISES] for each in records])
    folds = np.array(labelled.folds_of(len(records)))
    best = np.array(
        [np.argmax(list(map(f_score, table[folds != at].sum(0)))) for at in range(labelled.FOLDS)]
    )
    rises = ", ".join(str(_RISES[column]) for column in best)
    return f"contraction (least rise {rises})", *_scores(table[range(len(folds)), best[folds]])


def _print_ctu_uhb(records: list[Labelled]) -> None:
    found = [analyze(record.recording).events for record in records]
    rows = [_contraction_row(records)]
    for name in (*SIGNS, "tachycardia", "bradycardia"):
        by_record = [
            counts(labelled.spans_s(events, name), record.spans_s(name), _labelled_part(record))
            for record, events in zip(records, found, strict=True)
        ]
        rows.append((name, *_scores(by_record)))
    print_table(f"Events on CTU-UHB, {len(records)} records", ("event", *_SCORES), rows)

    pairs: Counter[tuple[str, str]] = Counter()
    for record, events in zip(records, found, strict=True):
        notes = [event.note for event in events if event.event == "deceleration"]
        for kind in _TYPES:
            labels_s = record.spans_s(f"deceleration_{kind}")
            paired = partners(labelled.spans_s(events, "deceleration"), labels_s) >= 0
            pairs.update((kind, notes[row]) for row in np.flatnonzero(paired))
    print_table(
        "Types of the decelerations that pair with a label",
        ("label", *_TYPES, "none"),
        [(kind, *(pairs[kind, note] for note in (*_TYPES, ""))) for kind in _TYPES],
    )


def stv_error_pct(record: Labelled, stvcalc_ms: float, keep: bool) -> float:
    """Compare over the hour from the first sample with signal, which is what STVcalc was given."""
    start_s = float(np.argmax(record.bpm > 0)) / 4
    parameters = {"keep_false_signals": keep}
    found = analyze(record.recording, parameters=parameters, start_s=start_s, stop_s=start_s + 3600)
    return 100 * ((found.indices["DAWES_REDMAN_STV"] or 0) / stvcalc_ms - 1)


def _stv_rows(root: Path, records: list[Labelled]) -> Iterator[Sequence[object]]:
    true_ms = {
        row["record"]: float(row["stv_ms"]) for row in labelled.rows_of(root / "stvcalc.csv")
    }
    records = [record for record in records if record.name in true_ms]
    for title, keep in (("default", False), ("keep_false_signals", True)):
        errors = np.abs([stv_error_pct(each, true_ms[each.name], keep) for each in records])
        yield title, len(errors), np.sum(errors > 10), np.median(errors), errors.max()


def main() -> None:
    """Print the tables on events and on the STV in docs/accuracy/traces.md."""
    if (root := data_folder(labelled.FOLDER)) is None:
        return
    fhrma = labelled.expert_events(root)
    title = f"Episodes on FHRMA, {len(fhrma)} records, by cross-validation"
    print_table(title, ("event", *_SCORES), _fhrma_rows(fhrma))
    print_table(
        "Distance of the Dawes-Redman STV from STVcalc's",
        ("setting", "traces", "over 10 %", "median, %", "largest, %"),
        _stv_rows(root, fhrma + labelled.false_signals(root)),
    )
    _print_ctu_uhb(labelled.ctu_uhb(root))


if __name__ == "__main__":
    main()
