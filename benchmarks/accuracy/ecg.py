"""The ECG methods on real recordings, and on degraded copies of them."""

from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import soxr

from benchmarks.accuracy import ecg_scenes
from benchmarks.data import data_folder
from benchmarks.scores import ecg_f1_pct, interval_errors_ms
from benchmarks.tables import print_table
from fetalbeat import Analysis, Beats, Recording, analyze, read
from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import ends_s
from fetalbeat.core.kinds import Kind
from fetalbeat.core.method import Method
from fetalbeat.measures.comparison import compare_beats
from fetalbeat.methods.ecg.catalogue import ABDOMINAL, DIRECT

# The challenge's records are sampled at this rate, in microvolts.
_RATE_HZ = 1000.0
_METHODS: dict[Kind, tuple[Method[Any], ...]] = {"direct-ecg": DIRECT, "abdominal-ecg": ABDOMINAL}

Change = Callable[[Floats], tuple[Floats, float]]


def _resampled(rate_hz: float) -> Change:
    return lambda samples: (soxr.resample(_bridged(samples), _RATE_HZ, rate_hz), rate_hz)


def _bridged(samples: Floats) -> Floats:
    rows = np.arange(len(samples))
    known = np.isfinite(samples.T)
    return np.column_stack(
        [np.interp(rows, rows[ok], lead[ok]) for lead, ok in zip(samples.T, known, strict=True)]
    )


def _with_hum(mains_hz: float) -> Change:
    def change(samples: Floats) -> tuple[Floats, float]:
        phase = 2 * np.pi * mains_hz / _RATE_HZ * np.arange(len(samples))
        return samples + 100 * np.sin(phase[:, np.newaxis] + np.arange(4)), _RATE_HZ

    return change


def _with_noise(samples: Floats) -> tuple[Floats, float]:
    return samples + 5 * np.random.default_rng(0).standard_normal(samples.shape), _RATE_HZ


_CHANGES: dict[str, Change] = {
    "inverted, times 1e-4": lambda samples: (-1e-4 * samples, _RATE_HZ),
    "at 250 Hz": _resampled(250),
    "100 µV of hum at 50.1 Hz": _with_hum(50.1),
    "100 µV of hum at 60 Hz": _with_hum(60),
    "5 µV of white noise": _with_noise,
    "first 10 s": lambda samples: (samples[: round(10 * _RATE_HZ)], _RATE_HZ),
    "leads 1 and 4": lambda samples: (samples[:, [0, 3]], _RATE_HZ),
}


def _one_lead(lead: int) -> Change:
    return lambda samples: (samples[:, [lead]], _RATE_HZ)


def main() -> None:
    """Print the tables of docs/accuracy/ecg.md."""
    if (first := data_folder("adfecgdb")) and (second := data_folder("fetal-ecg")):
        labours = [(path, analyze(f"{path}.qrs").beats) for path in sorted(first.glob("*.edf"))]
        labours += [(path, _listed(path)) for path in sorted(second.glob("labour/*.hea"))]
        _labour_recordings(labours)
        _single_leads_in_labour(labours)
    if folder := data_folder("cinc2013"):
        _challenge_records(folder)
    if folder := data_folder("fetal-ecg"):
        _unmarked_records(folder)
    ecg_scenes.main()


def _listed(path: Path) -> Beats:
    return Beats.from_times(np.loadtxt(path.with_suffix(".beats.txt")))


def _signal(path: Path, kind: Kind = "abdominal-ecg") -> Recording:
    recording = read(path, kind=kind)
    assert isinstance(recording, Recording)
    return recording


def _labour_recordings(labours: list[tuple[Path, Beats]]) -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        for kind, methods in _METHODS.items():
            for method in methods:
                scores = []
                for path, reference in labours:
                    beats = analyze(path, kind=kind, method=method.name).beats
                    marked = compare_beats(beats, reference)
                    scores.append([ecg_f1_pct(beats, reference), marked.error_ms, marked.loss_pct])
                table = np.array(scores, float)
                worst = table[:, 0].min(), *table[:, 1:].max(axis=0)
                yield method.name, *np.column_stack([table.mean(axis=0), worst]).ravel()

    header = ("method", "F1 %", "lowest", "error ms", "highest", "loss %", "highest")
    print_table(f"Labour, {len(labours)} records", header, rows())


def _single_leads_in_labour(labours: list[tuple[Path, Beats]]) -> None:
    def first_minutes(path: Path, kind: Kind) -> list[Analysis]:
        recording = _signal(path, kind)
        leads = recording.samples(0, 60).T
        return [analyze(Recording.from_samples(x, recording.rate_hz, kind=kind)) for x in leads]

    def stv(analysis: Analysis) -> str:
        warned = any("Timing noise" in warning for warning in analysis.warnings)
        return f"{analysis.indices['S_DAW'] or np.nan:.2f}" + " (warned)" * warned

    def row(path: Path, marked: Beats) -> tuple[object, ...]:
        scalp, leads = first_minutes(path, "direct-ecg"), first_minutes(path, "abdominal-ecg")
        f1_pct = min(ecg_f1_pct(lead.beats, marked[ends_s(marked) < 60]) for lead in leads)
        return path.stem, f1_pct, *map(stv, scalp + leads)

    header = ("record", "lowest F1 %", "STV ms: scalp", *(f"lead {n}" for n in range(1, 5)))
    print_table("Labour, the first minute of single leads", header, (row(*x) for x in labours))


def _challenge_records(folder: Path) -> None:
    records = [
        (_signal(path).samples(), analyze(path.with_suffix(".fqrs")).beats)
        for path in sorted(folder.glob("*.hea"))
    ]

    def row(name: str, change: Change, method: str | None = None) -> tuple[object, ...]:
        f1s_pct, losses_pct, errors_ms = [], [], []
        for samples, marked in records:
            changed, rate_hz = change(samples)
            reference = marked[ends_s(marked) < len(changed) / rate_hz]
            recording = Recording.from_samples(changed, rate_hz, kind="abdominal-ecg")
            beats = analyze(recording, method=method).beats
            f1s_pct.append(ecg_f1_pct(beats, reference))
            losses_pct.append(compare_beats(beats, reference).loss_pct or 0.0)
            errors_ms.append(interval_errors_ms(beats, reference))
        pooled_ms = np.concatenate(errors_ms)
        return (
            name,
            np.mean(f1s_pct),
            f1s_pct.count(0),
            pooled_ms.mean(),
            100 * np.mean(pooled_ms > ecg_scenes.WRONG_MS),
            np.mean(losses_pct),
        )

    columns = ("mean F1 %", "records with no beats", "error ms", "wrong %", "loss %")
    print_table(
        f"cinc2013, {len(records)} records",
        ("method", *columns),
        (row(each.name, lambda samples: (samples, _RATE_HZ), each.name) for each in ABDOMINAL),
    )
    changes = _CHANGES | {f"lead {lead + 1}": _one_lead(lead) for lead in range(4)}
    print_table(
        "cinc2013, degraded, with the default method",
        ("copy", *columns),
        (row(name, change) for name, change in changes.items()),
    )


def _unmarked_records(folder: Path) -> None:
    def row(path: Path) -> tuple[object, ...]:
        recording = _signal(path)
        analysis = analyze(recording)
        return (
            f"{path.parent.name} {path.stem}",
            len(recording.channels),
            round(recording.duration_s),
            *(
                round(beats.median_bpm) if beats is not None and beats.median_bpm else None
                for beats in (analysis.beats, analysis.beats.maternal)
            ),
            analysis.loss_pct,
            Counter(event.event for event in analysis.events)["premature"],
        )

    header = ("record", "leads", "s", "fetal bpm", "maternal bpm", "loss %", "premature beats")
    print_table("Records with no marked beats", header, map(row, sorted(folder.glob("ni*/*.hea"))))


if __name__ == "__main__":
    main()
