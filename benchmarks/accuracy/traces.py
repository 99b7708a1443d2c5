"""Monitor traces back to beats: against known beats, and on real monitors."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np

from benchmarks.data import data_folder
from benchmarks.tables import print_table
from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats, ends_s
from fetalbeat.core.method import Method
from fetalbeat.core.recording import Recording
from fetalbeat.formats import read
from fetalbeat.methods.trace.catalogue import METHODS, PhaseSettings

PHASES_MS = range(0, 250, 10)

Monitor = Literal["quarter bpm", "whole bpm", "shown once completed", "one sample dropped"]
"""How a trace is made from beats. The first is the paper's; the others each depart from it."""


def run(method: Method[Any], bpm: Floats, rate_hz: float = 4.0) -> Beats:
    """Return the beats that a method finds in a trace, with every sample taken as the fetus's."""
    settings = PhaseSettings(keep_false_signals=True) if method.name == "phase" else method.settings
    return method.run(Recording.from_samples(bpm, rate_hz, kind="ctg"), settings)


def rounded_bpm(times_s: Floats, resolution_bpm: float = 0.25) -> Floats:
    """Return the rate of each interval as a monitor writes it."""
    return np.round(60 / np.diff(times_s) / resolution_bpm) * resolution_bpm


def sample(times_s: Floats, bpm: Floats, phase_ms: float, rate_hz: float = 4.0) -> Floats:
    """Return the rate of the interval in progress, sampled from `phase_ms` after the first beat."""
    # In whole microseconds, so that a sample that falls on a beat is not left to rounding.
    times_us = np.rint(times_s * 1e6)
    samples_us = np.arange(times_us[0] + phase_ms * 1000, times_us[-1], 1e6 / rate_hz)
    return bpm[np.searchsorted(times_us, samples_us, side="right") - 1]


def wrong_intervals(beats: Beats, true_bpm: Floats) -> int:
    """Count the intervals that were wrongly kept or dropped."""
    # Those outside the longest sequence that the two have in common.
    common = np.zeros(len(true_bpm) + 1, dtype=int)
    for bpm in beats.fhr_bpm:
        matched = common[:-1] + (np.abs(true_bpm - bpm) < 1e-6)
        common[1:] = np.maximum.accumulate(np.maximum(common[1:], matched))
    return len(beats) + len(true_bpm) - 2 * int(common[-1])


def wrong_pct(
    method: Method[Any],
    records_s: Iterable[Floats],
    phase_ms: float,
    monitor: Monitor = "quarter bpm",
) -> float:
    """Return the share of wrong intervals."""
    wrong = total = 0
    for times_s in records_s:
        bpm, shown_s = rounded_bpm(times_s, 1 if monitor == "whole bpm" else 0.25), times_s
        if monitor == "shown once completed":
            bpm, shown_s = bpm[:-1], times_s[1:]
        trace = sample(shown_s, bpm, phase_ms)
        if monitor == "one sample dropped":
            trace = np.delete(trace, len(trace) // 2)
        wrong += wrong_intervals(run(method, trace), bpm)
        total += len(bpm)
    return 100 * wrong / total


def span_error_pct(beats: Beats, bpm: Floats) -> float:
    """Return by how much the valid intervals' sum exceeds the time that a 4 Hz trace has signal."""
    return 100 * float(beats.interval_ms[beats.valid].sum() / (250 * np.sum(bpm > 0)) - 1)


def reference_beats_s(folder: Path) -> list[Floats]:
    """Return the reference beat times of each record of the CinC Challenge 2013."""
    records_s = []
    for path in sorted(folder.glob("*.fqrs")):
        beats = read(path)
        assert isinstance(beats, Beats)
        records_s.append(np.append(beats.time_s, ends_s(beats)[-1]))
    return records_s


def real_traces(folder: Path) -> dict[str, Floats]:
    """Return each fetal trace in a folder of CTU-UHB or FHRMA records, in bpm."""
    traces = {}
    for path in sorted([*folder.glob("*.hea"), *folder.glob("*.fhr*")]):
        recording = read(path)
        assert isinstance(recording, Recording)
        traces[path.stem] = recording.samples()[:, 0]
    return traces


def _print_duplicates(records_s: list[Floats]) -> None:
    rows = []
    for monitor in get_args(Monitor):
        for method in METHODS:
            shares = [wrong_pct(method, records_s, phase_ms, monitor) for phase_ms in PHASES_MS]
            rows.append((monitor, method.name, f"{np.mean(shares):.3f}", f"{max(shares):.3f}"))
    total = sum(len(times_s) - 1 for times_s in records_s)
    print_table(
        f"Intervals wrongly kept or dropped, of {total}, at {len(PHASES_MS)} sampling phases",
        ("trace", "method", "mean, %", "worst phase, %"),
        rows,
    )


def _print_spans(name: str, traces: dict[str, Floats]) -> None:
    rows = []
    for method in METHODS:
        errors = [span_error_pct(run(method, bpm), bpm) for bpm in traces.values()]
        rows.append((method.name, min(errors), float(np.median(errors)), max(errors)))
    print_table(
        f"Sum of the intervals against the time with signal: {name}, {len(traces)} traces",
        ("method", "lowest, %", "median, %", "highest, %"),
        rows,
    )


def main() -> None:
    """Print the tables on beats in docs/accuracy/traces.md."""
    if folder := data_folder("cinc2013"):
        _print_duplicates(reference_beats_s(folder))
    for name in ("ctu-uhb", "fhrma"):
        if folder := data_folder(name):
            _print_spans(name, real_traces(folder))


if __name__ == "__main__":
    main()
