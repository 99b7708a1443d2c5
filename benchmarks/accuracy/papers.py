"""The sweeps of the 2011 and 2020 Doppler papers on modelled echoes, beside the printed figures.

Each figure is the mean over the three labour recordings. The paper's follows in brackets.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from benchmarks import printed
from benchmarks.data import data_folder
from benchmarks.tables import print_table
from fetalbeat.core.beats import Beats, intervals_at_ms
from fetalbeat.core.method import Method
from fetalbeat.core.parameters import override
from fetalbeat.core.recording import Recording
from fetalbeat.formats import read
from fetalbeat.measures.comparison import Comparison, compare_beats
from fetalbeat.measures.synchronisation import least_error_shift_ms, midpoints_s
from fetalbeat.methods.doppler.published import PUBLISHED
from fetalbeat.methods.doppler.published.envelope import (
    ENVELOPE_2020,
    EnvelopeSettings,
    envelope_of,
)
from fetalbeat.methods.doppler.published.fixed_window import FixedWindow, Trapezoid, measure_periods
from fetalbeat.methods.doppler.published.kupka_d1 import D1Settings
from fetalbeat.methods.doppler.published.monitor_trace import as_trace
from fetalbeat.methods.trace.runs import STEP_MS
from fetalbeat.methods.validation import validate

LABOUR = ("labour", "labour-2", "labour-3")
EDGE_S = 5.0
METHODS = {method.name: method for method in PUBLISHED}

WALLS, VALVES, FULL = (100.0, 300.0), (300.0, 600.0), (100.0, 600.0)
ENVELOPES = {
    "no filter": EnvelopeSettings("rectifier", None),
    **{f"filter {hz}": EnvelopeSettings("rectifier", hz) for hz in (25, 50, 75, 100, 150)},
    "Hilbert": EnvelopeSettings("hilbert", None),
    "Hilbert MA11": EnvelopeSettings("hilbert", None, average_ms=11 / 3),
    "Hilbert MA21": ENVELOPE_2020,
}
FINALISTS = ("filter 50", "Hilbert MA21")
LABELS = {"bias_ms": "bias, ms", "sd_ms": "SD, ms", "error_ms": "error, ms", "loss_pct": "loss, %"}

Run = Callable[[Recording, Any], Beats]


class Material:
    """The recordings and their true beats. Each setting is run once, however many tables use it."""

    def __init__(self, folder: Path, names: Sequence[str] = LABOUR) -> None:
        self.recordings, self.truths = [], []
        for name in names:
            recording = read(folder / f"{name}.flac")
            assert isinstance(recording, Recording)
            times_s = np.loadtxt(folder / f"{name}.beats.txt")
            inner = (times_s >= EDGE_S) & (times_s <= recording.duration_s - EDGE_S)
            self.recordings.append(recording)
            self.truths.append(Beats.from_times(times_s[inner]))
        self.beats = cache(self._beats)
        self.compared = cache(self._compared)

    def of(self, name: str, changes: Mapping[str, object] | None = None) -> list[Comparison]:
        """Score a method with some of its parameters changed."""
        method = METHODS[name]
        return self.compared(method.run, override(method.settings, changes or {}))

    def _beats(self, run: Run, settings: object) -> list[Beats]:
        return [run(recording, settings) for recording in self.recordings]

    def _compared(self, run: Run, settings: object) -> list[Comparison]:
        pairs = zip(self.beats(run, settings), self.truths, strict=True)
        return [compare_beats(beats, truth, least_error_shift_ms) for beats, truth in pairs]


def mean(comparisons: Sequence[Comparison], name: str) -> float | None:
    """Return the mean of a score, or of an index's error, over the recordings that have it."""
    values = [(vars(each) | each.index_error_pct)[name] for each in comparisons]
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def beside(measured: float | None, paper: float | None, decimals: int = 2) -> str:
    ours = "-" if measured is None else f"{measured:.{decimals}f}"
    return ours if paper is None else f"{ours} ({paper:g})"


def prediction_2011(material: Material) -> Iterator[list[object]]:
    for steepness in (0, 1, 2, 2.5, 3, 4, 6):
        scores = material.of("jezewski", {"prediction.steepness": steepness})
        error_ms, loss_pct = printed.FIGURE_8.get(steepness, (None, None))
        error, loss = mean(scores, "error_ms"), mean(scores, "loss_pct")
        yield [str(steepness), beside(error, error_ms), beside(loss, loss_pct, 1)]


def step_2011(material: Material) -> Iterator[list[object]]:
    for count in (2, 3, 4, 5, 8, 15):
        scores = material.of("jezewski", {"window.step_beats": 1 / count})
        yield [f"1/{count}", beside(mean(scores, "error_ms"), printed.FIGURE_9.get(count))]


def window_2011(material: Material) -> Iterator[list[object]]:
    for length, paper in printed.TABLE_2_2011.items():
        scores = material.of("jezewski", {"window.length_beats": length})
        errors = (mean(scores, key) for key in ("bias_ms", "sd_ms", "error_ms", "median_error_ms"))
        yield [
            str(length),
            *map(beside, errors, paper),
            beside(mean(scores, "loss_pct"), printed.FIGURE_10.get(length), 1),
            beside(mean(scores, "S_HAA"), printed.FIGURE_11.get(length), 1),
        ]


def against_peters_2011(material: Material) -> Iterator[list[object]]:
    methods = [METHODS[name] for name in printed.TABLE_3_2011]
    errors_ms = np.array([errors_at_true_beats_ms(material, method) for method in methods])
    shared_ms = errors_ms[:, np.isfinite(errors_ms).all(axis=0)].mean(axis=1)
    for (name, paper), shared in zip(printed.TABLE_3_2011.items(), shared_ms, strict=True):
        scores = material.of(name)
        loss, error, sti, r = (
            mean(scores, k) for k in ("loss_pct", "error_ms", "S_HAA", "pearson_r")
        )
        yield [name, *map(beside, (loss, error, shared, sti, r), paper, (1, 2, 2, 1, 3))]


def errors_at_true_beats_ms(material: Material, method: Method[Any]) -> list[float]:
    """The absolute error at every true interval of every recording; NaN where it is lost."""
    errors_ms: list[float] = []
    found = material.beats(method.run, method.settings)
    for beats, truth, score in zip(found, material.truths, material.of(method.name), strict=True):
        found_ms = intervals_at_ms(beats, midpoints_s(truth) + (score.shift_ms or 0) / 1000)
        errors_ms += np.abs(found_ms - truth.interval_ms).tolist()
    return errors_ms


def uncorrected(recording: Recording, settings: D1Settings) -> Beats:
    """D1 as Tables 1 to 3 score it: a row every 250 ms, with the duplicates still in."""
    envelope = envelope_of(recording, settings.band_hz, settings.envelope)
    trace_ms = as_trace(measure_periods(envelope, settings.window, settings.prediction)).interval_ms
    samples = np.flatnonzero(np.isfinite(trace_ms))
    rows = replace(Beats.from_intervals(trace_ms[samples]), time_s=samples * STEP_MS / 1000)
    return validate(rows, settings.rules)


def trace_scores(
    material: Material,
    band_hz: tuple[float, float],
    envelope: str,
    window: FixedWindow,
    base_ms: float,
) -> list[Comparison]:
    settings = D1Settings(band_hz, ENVELOPES[envelope], window, Trapezoid(base_ms))
    return material.compared(uncorrected, settings)


def print_sweep(
    title: str,
    header: Sequence[str],
    paper: Mapping[Any, tuple[Sequence[float], Sequence[float]]],
    columns: Callable[[Any], list[list[Comparison]]],
) -> None:
    """Print one of the 2020 paper's tables, with error / loss in each cell."""

    def row(key: object) -> list[str]:
        cells = [
            f"{beside(mean(each, 'error_ms'), error)} / {beside(mean(each, 'loss_pct'), loss, 1)}"
            for each, error, loss in zip(columns(key), *paper[key], strict=True)
        ]
        return [str(key).strip("()"), *cells]

    print_table(f"2020, {title}: error in ms / loss in %", header, map(row, paper))


def sweeps_2020(material: Material) -> None:
    print_sweep(
        "Table 1, bands and envelopes",
        ["envelope", "100-300 Hz", "300-600 Hz", "100-600 Hz"],
        printed.TABLE_1,
        lambda name: [
            trace_scores(material, band, name, FixedWindow(1.5, 250), base_ms=0)
            for band in (WALLS, VALVES, FULL)
        ],
    )
    chosen = [(FULL, "filter 100"), (FULL, "Hilbert MA11"), *((VALVES, name) for name in FINALISTS)]
    print_sweep(
        "Table 2, step and prediction",
        [
            "step, trapezoid base in ms",
            *(f"{low:g}-{high:g} Hz, {name}" for (low, high), name in chosen),
        ],
        printed.TABLE_2,
        lambda key: [
            trace_scores(material, band, name, FixedWindow(1.5, key[0]), base_ms=key[1])
            for band, name in chosen
        ],
    )
    bases_ms = {"no prediction": 0, "prediction": 500}
    print_sweep(
        "Table 3, window length",
        [
            "step in ms, window in s",
            *(f"{label}, {name}" for label in bases_ms for name in FINALISTS),
        ],
        printed.TABLE_3,
        lambda key: [
            trace_scores(material, VALVES, name, FixedWindow(key[1], key[0]), base_ms)
            for base_ms in bases_ms.values()
            for name in FINALISTS
        ],
    )
    d2 = METHODS["kupka-d2"]
    matchings = {"no matching": replace(d2.settings.matching, segments=0)}
    matchings["matching"] = d2.settings.matching
    print_sweep(
        "Table 4, starting point and matching",
        ["RMS window in ms", *(f"{label}, {name}" for label in matchings for name in FINALISTS)],
        printed.TABLE_4,
        lambda rms_ms: [
            material.compared(
                d2.run,
                replace(d2.settings, envelope=ENVELOPES[name], rms_window_ms=rms_ms, matching=each),
            )
            for each in matchings.values()
            for name in FINALISTS
        ],
    )


def final_2020(material: Material) -> None:
    names = ("classic", "kupka-d1", "kupka-d2")
    for title, table, decimals in (
        ("Table 5, intervals", printed.TABLE_5, 2),
        ("Table 6, error of the variability indices in %", printed.TABLE_6, 1),
    ):
        rows = (
            [
                LABELS.get(key, key),
                *(
                    beside(mean(material.of(name), key), figure, decimals)
                    for name, figure in zip(names, paper, strict=True)
                ),
            ]
            for key, paper in table.items()
        )
        print_table(f"2020, {title}", ["", *names], rows)


def peak_of_schlindwein(folder: Path) -> None:
    material = Material(folder, ["clean"])
    rows = (
        [peak, mean(material.of("schlindwein", {"peak": peak}), "error_ms")]
        for peak in ("highest", "first")
    )
    print_table("Schlindwein's strong peak, on the clean recording", ["peak", "error, ms"], rows)


def main() -> None:
    if (folder := data_folder("doppler-model")) is None:
        return
    material = Material(folder)
    print_table(
        "2011, Figure 8, prediction",
        ["steepness", "error, ms", "loss, %"],
        prediction_2011(material),
    )
    print_table("2011, Figure 9, step", ["step, beats", "error, ms"], step_2011(material))
    print_table(
        "2011, Table 2 and Figures 10 and 11, window length",
        [
            "window, beats",
            "bias, ms",
            "SD, ms",
            "error, ms",
            "median error, ms",
            "loss, %",
            "S_HAA error, %",
        ],
        window_2011(material),
    )
    print_table(
        "2011, Table 3, against Peters",
        ["method", "loss, %", "error, ms", "where both are valid, ms", "S_HAA error, %", "r"],
        against_peters_2011(material),
    )
    sweeps_2020(material)
    final_2020(material)
    peak_of_schlindwein(folder)


if __name__ == "__main__":
    main()
