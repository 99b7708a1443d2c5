"""Fits the perceptrons that find false signals: `python -m training.traces.false_signals`.

The data are FHRMA's false-signal periods (Boudet et al., Biosensors 2022;12:691) and its traces
with an experts' consensus (doi:10.20944/preprints201907.0039.v1), under FETALBEAT_DATA.
It takes a few minutes and 2 GB of memory.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from benchmarks import labelled
from benchmarks.data import data_folder
from fetalbeat.core.arrays import Floats, Indexes
from fetalbeat.core.events import Event
from fetalbeat.measures.cautions import SLOW_BPM
from fetalbeat.measures.perceptron import Committee, Inputs, scores
from fetalbeat.measures.series import MONITOR_HZ, row_means
from fetalbeat.methods.trace.false_signals.context import context
from fetalbeat.methods.trace.false_signals.evidence import evidence
from fetalbeat.methods.trace.false_signals.judgement import WEIGHTS_FILE, channels_bpm
from fetalbeat.methods.trace.false_signals.track import TYPICAL_BPM, Track, track_of
from training.perceptron import Recipe, fit, save
from training.traces.variations import Example, vary

RECIPES = {
    "first": Recipe(hidden=(48, 24), steps=4500, noise=0.3),
    "second": Recipe(hidden=(24, 12), steps=1200, noise=0.25),
    "third": Recipe(hidden=(24, 12), steps=1200, noise=0.25),
}

_MOST_LOSS_IF_TRUE = 0.01

_VARIED_COPIES = 3
_VARIED_S = (120, 900, 1800, 1800)

# The chance that a labelled second is trained on. Neighbours are much alike, so few are needed.
_CHANCE_IF_TRUE, _CHANCE_IF_FALSE = 0.12, 0.24
_VARIED_SHARE = 0.35
# To drop a true deceleration is the worst error, so true seconds at a slow rate count for more.
_SLOW_WEIGHT = 2.0
# Long records count for more, but not in proportion: one labour is one monitor and one mother.
_USUAL_LABELLED_S = 1500


class Prepared(NamedTuple):
    """A trace with its evidence, and the rows of it to train on."""

    track: Track
    evidence: Inputs
    is_false: Floats
    rows: Indexes


def all_true(record: labelled.Labelled) -> labelled.Labelled:
    """Label as true a trace that experts have read, if it has next to no loss.

    Most of these come from another monitor, and they are full of deep decelerations.
    """
    whole = [Event("true", 0, record.recording.duration_s)]
    return record._replace(labels=whole if record.lost.mean() < _MOST_LOSS_IF_TRUE else [])


def prepare(record: labelled.Labelled, random: Generator) -> list[Prepared]:
    """Return a record as it is, and varied stretches of it. Where labels overlap, false wins."""
    samples_bpm, maternal_bpm = channels_bpm(record.recording)
    bpm = samples_bpm.ravel()
    labels = np.where(record.inside("false"), 1, np.where(record.inside("true"), 0, np.nan))
    is_false = np.where(np.isnan(bpm), np.nan, np.resize(labels, len(bpm)))
    whole = Example(bpm, np.repeat(maternal_bpm, MONITOR_HZ), is_false)
    if np.isnan(is_false).all():
        return []
    examples = [(whole, 1.0)]
    for middle in random.choice(np.flatnonzero(~np.isnan(is_false)), _VARIED_COPIES):
        length_s = random.choice(_VARIED_S)
        first = MONITOR_HZ * max(middle // MONITOR_HZ - random.integers(length_s), 0)
        varied = Example(*(each[first : first + MONITOR_HZ * length_s].copy() for each in whole))
        vary(varied, random)
        examples.append((varied, _VARIED_SHARE))
    return [_prepared(*each, random) for each in examples if not np.isnan(each[0].bpm).all()]


def _prepared(example: Example, share: float, random: Generator) -> Prepared:
    samples_bpm, maternal_bpm, labels = (each.reshape(-1, MONITOR_HZ) for each in example)
    track = track_of(samples_bpm)
    is_false = np.rint(row_means(labels))[track.seconds]
    share *= max(np.isfinite(is_false).sum() / _USUAL_LABELLED_S, 1) ** -0.3
    chances = share * np.select([is_false == 0, is_false == 1], [_CHANCE_IF_TRUE, _CHANCE_IF_FALSE])
    chances[(is_false == 0) & (track.rates < np.log(SLOW_BPM / TYPICAL_BPM))] *= _SLOW_WEIGHT
    rows = np.flatnonzero(random.random(len(chances)) < chances)
    return Prepared(track, evidence(track, samples_bpm, row_means(maternal_bpm)), is_false, rows)


def fit_stages(traces: list[Prepared], seed: int) -> dict[str, Committee]:
    """Fit each stage on what the one before it makes of the same traces."""
    traces = [each for each in traces if len(each.rows)]
    classes = np.concatenate([each.is_false[each.rows] for each in traces])
    inputs = [each.evidence for each in traces]
    stages: dict[str, Committee] = {}
    for name, recipe in RECIPES.items():
        if stages:
            last = list(stages.values())[-1]
            inputs = [
                context(each.track, each.evidence, scores(last, shown)[:, 0])
                for each, shown in zip(traces, inputs, strict=True)
            ]
        rows = [shown[each.rows] for each, shown in zip(traces, inputs, strict=True)]
        stages[name] = fit(np.concatenate(rows), classes, recipe, seed)
    return stages


def main() -> None:
    """Fit a member of each committee for each fold, and write the package's weights."""
    if root := data_folder(labelled.FOLDER):
        random = np.random.default_rng(0)
        sets = labelled.false_signals(root), [all_true(r) for r in labelled.expert_events(root)]
        prepared = [[prepare(record, random) for record in records] for records in sets]
        members = []
        for fold in range(labelled.FOLDS):
            others = [each for part in prepared for each in labelled.outside_fold(part, fold)]
            members.append(fit_stages([each for record in others for each in record], seed=fold))
        save(WEIGHTS_FILE, members)


if __name__ == "__main__":
    main()
