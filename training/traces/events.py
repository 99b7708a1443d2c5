"""Fits the models of the baseline and its episodes: `python -m training.traces.events`.

The data are FHRMA's traces with the experts' consensus (Boudet et al., 2019,
doi:10.20944/preprints201907.0039.v1), under FETALBEAT_DATA. It takes about a minute.
"""

from typing import NamedTuple

import numpy as np

from benchmarks import labelled
from benchmarks.data import data_folder
from benchmarks.event_scores import partners, scored
from fetalbeat.core.arrays import Floats
from fetalbeat.measures.baseline import WEIGHTS_FILE, Baseline, evidence, level_bpm, rate_by_second
from fetalbeat.measures.episodes import SIGNS, departures
from fetalbeat.measures.normal import normal_beats
from fetalbeat.measures.perceptron import Committee, Inputs
from fetalbeat.measures.series import bridged, smoothed
from fetalbeat.pipeline import analyze
from training.perceptron import Recipe, fit, save

_BASELINE = Recipe(hidden=(16,), steps=800, noise=0.45, learning_rate=2e-2, weight_decay=0.1)
_EPISODE = Recipe(hidden=(), steps=300, noise=0.15, learning_rate=5e-2, weight_decay=0.01)

_PLATEAUS = 3
_PLATEAU_SHARE = 0.2


class Trace(NamedTuple):
    """A labelled record, and its rate as the measures get it."""

    record: labelled.Labelled
    time_s: Floats
    rate_bpm: Floats


def trace_of(record: labelled.Labelled) -> Trace:
    """Return the rate by the second, without false signals."""
    return Trace(record, *rate_by_second(normal_beats(analyze(record.recording).beats)))


def fit_models(traces: list[Trace], seed: int) -> dict[str, Committee]:
    """Fit the baseline's model, and then those that judge the departures from that baseline."""
    random = np.random.default_rng(seed)
    seconds = [_seconds(each) for each in traces]
    seconds += [_with_plateau(each, random) for each in traces for _ in range(_PLATEAUS)]
    inputs, classes = map(np.concatenate, zip(*seconds, strict=True))
    models = {"baseline": fit(inputs, classes, _BASELINE, seed)}
    baselines = [
        Baseline(each.time_s, each.rate_bpm, level_bpm(each.rate_bpm, models["baseline"]))
        for each in traces
    ]
    for name in SIGNS:
        judged = (_departures(*pair, name) for pair in zip(traces, baselines, strict=True))
        inputs, classes = map(np.concatenate, zip(*judged, strict=True))
        models[name] = fit(inputs, classes, _EPISODE, seed)
    return models


def _classes(trace: Trace) -> Floats:
    """Return 0 on the baseline, 1 in an acceleration, 2 in a deceleration, and NaN in loss."""
    samples = np.minimum(4 * trace.time_s, trace.record.recording.length - 1).astype(int)
    classes = np.select([trace.record.inside(name)[samples] for name in SIGNS], [1.0, 2.0])
    return np.where(trace.record.lost[samples] | np.isnan(trace.rate_bpm), np.nan, classes)


def _seconds(trace: Trace) -> tuple[Inputs, Floats]:
    classes = _classes(trace)
    return evidence(trace.rate_bpm)[~np.isnan(classes)], classes[~np.isnan(classes)]


def _with_plateau(trace: Trace, random: np.random.Generator) -> tuple[Inputs, Floats]:
    """Add a prolonged episode, since the experts met too few to learn them from."""
    rows = slice(first := random.integers(max(len(trace.time_s) - 2400, 1)), first + 2400)
    rate_bpm, classes = trace.rate_bpm[rows], _classes(trace)[rows]
    start_s, length_s = random.uniform(600, len(classes) - 120), random.uniform(180, 600)
    slope_s, size_bpm = random.uniform(10, 60), random.choice([-70, -50, -35, -25, 25])
    corners_s = start_s + np.array([0, slope_s, length_s - slope_s, length_s])
    shape = np.interp(np.arange(len(classes)), corners_s, [0, 1, 1, 0])
    classes[(shape > 0.2) & ~np.isnan(classes)] = 1 if size_bpm > 0 else 2
    level_bpm = smoothed(bridged(rate_bpm), 301)
    rate_bpm = level_bpm + random.uniform(0.2, 1) * (rate_bpm - level_bpm) + size_bpm * shape
    usable = ((shape > 0.2) | (classes == 0)) & (random.random(len(classes)) < _PLATEAU_SHARE)
    usable &= ~np.isnan(classes)
    return evidence(rate_bpm)[usable], classes[usable]


def _departures(trace: Trace, found: Baseline, name: str) -> tuple[Inputs, Floats]:
    """Return the departures that would be scored, and whether an expert's label pairs with each."""
    spans, peaks_bpm, inputs = departures(found, SIGNS[name])
    spans_s = trace.time_s[0] - 0.5 + spans
    rows = np.argsort(-peaks_bpm)  # of two under one label, the larger is meant
    rows = rows[scored(spans_s[rows], trace.record.lost)]
    return inputs[rows], (partners(spans_s[rows], trace.record.spans_s(name)) >= 0).astype(float)


def main() -> None:
    """Fit a member of each committee for each fold, and write the package's weights."""
    if root := data_folder(labelled.FOLDER):
        traces = [trace_of(record) for record in labelled.expert_events(root)]
        folds = range(labelled.FOLDS)
        save(WEIGHTS_FILE, [fit_models(labelled.outside_fold(traces, at), at) for at in folds])


if __name__ == "__main__":
    main()
