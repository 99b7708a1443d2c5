"""The default Doppler method on modelled echoes that invite a wrong rate, from a file and live."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.accuracy.doppler import modelled
from benchmarks.data import data_folder
from benchmarks.scores import errors_by_interval_ms
from benchmarks.tables import print_table
from fetalbeat import Beats, Recording, Stream, analyze
from fetalbeat.core.beats import join
from fetalbeat.core.signals import GATE_LABELS
from fetalbeat.measures.premature import premature_beats
from fetalbeat.synth import Simulation, simulate

CASES = ("maternal", "maternal-half", "svt", "block", "bigeminy", "ectopics")

_SECONDS = 300
_SEEDS = range(900, 920)
_WRONG_MS = 20
_WRONG_ROW_MS = 40
_HEADER = ["case", "error, ms", "wrong, %", "lost, %", "premature beats, found", "true"]


class RhythmScore(NamedTuple):
    """Shares are of the true intervals."""

    error_ms: float
    wrong_pct: float
    lost_pct: float
    premature: int
    true_premature: int


def rhythm_score(beats: Beats, truth: Beats) -> RhythmScore:
    """Score the valid intervals. Premature ones and their pauses are wrong or lost by their rows.

    Wrong is over 20 ms off for a valid interval, and over 40 ms for any other row.
    """
    errors_ms = errors_by_interval_ms(beats, truth)
    true_premature = len(premature_beats(truth))
    rows_ms = errors_by_interval_ms(beats, truth, every_row=True) if true_premature else errors_ms
    return RhythmScore(
        float(np.nanmean(errors_ms)) if np.isfinite(errors_ms).any() else np.nan,
        100 * float(np.mean((errors_ms > _WRONG_MS) | (rows_ms > _WRONG_ROW_MS))),
        100 * float(np.isnan(rows_ms).mean()),
        len(premature_beats(beats)),
        true_premature,
    )


def from_file(recording: Recording) -> Beats:
    """Return the beats that `analyze` finds."""
    return analyze(recording).beats


def streamed(recording: Recording) -> Beats:
    """Return the beats that a `Stream` gives."""
    stream = Stream(recording.rate_hz)
    return join([stream.push(recording.samples()[:, 0]), stream.finish()])


def three_gates(simulation: Simulation, seconds: float) -> Recording:
    """Return all gates of a scene, as the board records them."""
    rate_hz = simulation.scene.rate_hz
    samples = next(simulation.gates(round(seconds * rate_hz)))
    return Recording.from_samples(samples, rate_hz, channels=GATE_LABELS)


def twin_score(beats: Beats, simulation: Simulation, seconds: float) -> RhythmScore:
    """Score against the twin that fits better, so that any time on the other is wrong."""
    twins_s = simulation.beat_times_s(seconds), simulation.twin_times_s(seconds)
    scores = (rhythm_score(beats, Beats.from_times(times_s)) for times_s in twins_s)
    return min(scores, key=lambda score: score.wrong_pct)


def scene_score(beats: Beats, simulation: Simulation, seconds: float) -> RhythmScore:
    """Score against a scene's heart, or against one of its twins."""
    if simulation.scene.twin_bpm is not None:
        return twin_score(beats, simulation, seconds)
    return rhythm_score(beats, Beats.from_times(simulation.beat_times_s(seconds)))


def means_and_worst(scores: Sequence[RhythmScore]) -> list[str]:
    """Return a table's cells for the error and for the shares that are wrong and lost."""
    return [f"{column.mean():.2f} ({column.max():.2f})" for column in np.array(scores).T[:3]]


def main() -> None:
    """Print the tables of docs/accuracy/doppler.md."""
    if folder := data_folder("doppler-model"):
        files = ((case, *modelled(folder / f"{case}.flac")) for case in CASES)
        rows = ([case, *rhythm_score(from_file(sound), truth)] for case, sound, truth in files)
        print_table("Unusual rhythms in doppler-model", _HEADER, rows)
    for name, find, seeds in (("Files", from_file, _SEEDS), ("Live", streamed, _SEEDS[:3])):
        print_table(
            f"{name} from the simulator: the mean of {len(seeds)} seeds, and the worst",
            _HEADER,
            (
                _row(case, _scores(case, find, seeds))
                for case in ("labour", "decelerations", *CASES)
            ),
        )
    print_table(
        f"Three gates from the simulator: the mean of {len(_SEEDS)} seeds, and the worst",
        [*_HEADER, "warned of twins"],
        map(_gates_row, ("moving", "twins")),
    )


def _scores(case: str, find: Callable[[Recording], Beats], seeds: range) -> Iterable[RhythmScore]:
    for seed in seeds:
        recording, truth = simulate(case, _SECONDS, seed)
        yield rhythm_score(find(recording), truth)


def _gates_row(case: str) -> list[object]:
    scores, warned = [], 0
    for seed in _SEEDS:
        simulation = Simulation(case, seed)
        analysis = analyze(three_gates(simulation, _SECONDS))
        warned += any("twins" in warning for warning in analysis.warnings)
        scores.append(scene_score(analysis.beats, simulation, _SECONDS))
    return [*_row(case, scores), warned]


def _row(case: str, scores: Iterable[RhythmScore]) -> list[object]:
    rows = list(scores)
    return [case, *means_and_worst(rows), *(int(column.sum()) for column in np.array(rows).T[3:])]


if __name__ == "__main__":
    main()
