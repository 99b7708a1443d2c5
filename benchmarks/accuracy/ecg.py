"""The ECG methods on real recordings, on degraded copies of them, and on signals with no fetus."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import soxr

from benchmarks.data import data_folder
from benchmarks.scores import ecg_f1_pct
from benchmarks.tables import print_table
from fetalbeat import Beats, Recording, analyze, read
from fetalbeat.core.arrays import Floats
from fetalbeat.core.kinds import Kind
from fetalbeat.measures.comparison import compare_beats
from fetalbeat.methods.ecg.catalogue import ABDOMINAL, DIRECT
from tests.methods.ecg.scenes import NO_FETUS

# Both sets are sampled at this rate, in microvolts.
_RATE_HZ = 1000.0
# A valid interval that is further off than this rests on a wrong beat.
_WRONG_MS = 20.0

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
    "lead 1": lambda samples: (samples[:, :1], _RATE_HZ),
}


def main() -> None:
    """Print the tables of docs/accuracy/ecg.md."""
    if folder := data_folder("adfecgdb"):
        _labour_recordings(folder)
    if folder := data_folder("cinc2013"):
        _challenge_records(folder)
    _no_fetus()


def _labour_recordings(folder: Path) -> None:
    rows = []
    for path in sorted(folder.glob("*.edf")):
        reference = analyze(f"{path}.qrs").beats
        scalp = analyze(path, kind="direct-ecg").beats
        found = {DIRECT[0].name: scalp} | {
            method.name: analyze(path, kind="abdominal-ecg", method=method.name).beats
            for method in ABDOMINAL
        }
        for name, beats in found.items():
            marked = compare_beats(beats, reference)
            to_scalp_ms = None if beats is scalp else compare_beats(beats, scalp).error_ms
            f1_pct = ecg_f1_pct(beats, reference)
            rows.append((name, path.stem, f1_pct, marked.error_ms, marked.loss_pct, to_scalp_ms))
    header = ("method", "record", "F1 %", "error ms", "loss %", "error against `template` ms")
    print_table("adfecgdb", header, sorted(rows, key=lambda row: row[0], reverse=True))


def _challenge_records(folder: Path) -> None:
    records = []
    for path in sorted(folder.glob("*.hea")):
        recording = read(path)
        assert isinstance(recording, Recording)
        records.append((recording.samples(), analyze(path.with_suffix(".fqrs")).beats))

    def row(name: str, method: str, change: Change) -> tuple[object, ...]:
        f1s_pct, losses_pct, errors_ms = [], [], []
        for samples, marked in records:
            changed, rate_hz = change(samples)
            reference = marked[marked.time_s + marked.interval_ms / 1000 < len(changed) / rate_hz]
            beats = _run("abdominal-ecg", method, changed, rate_hz)
            comparison = compare_beats(beats, reference)
            f1s_pct.append(ecg_f1_pct(beats, reference))
            losses_pct.append(comparison.loss_pct or 0.0)
            errors_ms.append(np.abs(comparison.test_ms - comparison.reference_ms))
        pooled_ms = np.concatenate(errors_ms)
        wrong_pct = 100 * np.mean(pooled_ms > _WRONG_MS)
        return (
            name,
            np.mean(f1s_pct),
            min(f1s_pct),
            pooled_ms.mean(),
            wrong_pct,
            np.mean(losses_pct),
        )

    columns = ("mean F1 %", "lowest F1 %", "error ms", "wrong %", "loss %")
    print_table(
        f"cinc2013, {len(records)} records",
        ("method", *columns),
        (row(each.name, each.name, lambda samples: (samples, _RATE_HZ)) for each in ABDOMINAL),
    )
    print_table(
        "cinc2013, degraded, with the default method",
        ("copy", *columns),
        (row(name, ABDOMINAL[0].name, change) for name, change in _CHANGES.items()),
    )


def _no_fetus() -> None:
    runs: list[tuple[Kind, str, int]] = [("direct-ecg", DIRECT[0].name, 1)]
    runs += [("abdominal-ecg", method.name, leads) for method in ABDOMINAL for leads in (1, 4)]
    lengths_s = (10, 10, 10, 30, 60)

    def valid_intervals(scene: str, kind: Kind, method: str, leads: int) -> int:
        signals = (
            NO_FETUS[scene](np.random.default_rng(seed), s, leads)
            for seed, s in enumerate(lengths_s, 100)
        )
        return sum(int(_run(kind, method, samples, 500).valid.sum()) for samples in signals)

    print_table(
        f"Valid fetal intervals in {sum(lengths_s)} s of modelled signals with no fetus",
        ("signal", *(f"{method}, {leads}-lead" for _, method, leads in runs)),
        ((scene, *(valid_intervals(scene, *run) for run in runs)) for scene in NO_FETUS),
    )


def _run(kind: Kind, method: str, samples: Floats, rate_hz: float) -> Beats:
    return analyze(Recording.from_samples(samples, rate_hz, kind=kind), method=method).beats


if __name__ == "__main__":
    main()
