"""Every Doppler method on modelled echoes of ordinary rhythms, and on the recorded clips."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from benchmarks.data import data_folder
from benchmarks.scores import DopplerScore, doppler_score
from benchmarks.tables import print_table
from fetalbeat import Beats, Recording, analyze, read
from fetalbeat.core.beats import valid_time_s
from fetalbeat.methods.doppler.catalogue import METHODS
from fetalbeat.synth import simulate

CASES = ["clean", "labour", "handheld", "tachycardia", "decelerations", "maternal", "walls"]
CASES += ["weak", "ectopics", "dropout"]
AWAY_S = ((70.0, 100.0), (190.0, 215.0))
"""When the heart is out of the beam in `dropout`."""

_NAMES = [method.name for method in METHODS]
_SECONDS = 300
_SEEDS = range(100, 105)


def files_of(folder: Path, case: str) -> list[Path]:
    """Return a case's files in doppler-model."""
    return [*folder.glob(f"{case}.flac"), *sorted(folder.glob(f"{case}-[0-9].flac"))]


def modelled(path: Path) -> tuple[Recording, Beats]:
    """Read a modelled recording and the true beats beside it."""
    recording = read(path)
    assert isinstance(recording, Recording)
    return recording, Beats.from_times(np.loadtxt(path.with_suffix(".beats.txt")))


def main() -> None:
    """Print the tables of docs/accuracy/doppler.md."""
    if folder := data_folder("doppler-model"):
        files = [path for case in CASES for path in files_of(folder, case)]
        _print_methods("doppler-model", ((path.stem, *modelled(path)) for path in files))
    _print_methods("the simulator", ((n, *simulate(n, _SECONDS, _SEEDS[0])) for n in CASES))
    print_table(
        f"The default method on the simulator: the worst of {len(_SEEDS)} seeds",
        ["case", "error, ms", "loss, %", "STV error, %"],
        ([case, *_worst(case)] for case in CASES),
    )
    if folder := data_folder("doppler-real"):
        clips = sorted(path for path in folder.iterdir() if path.suffix in (".wav", ".mp3"))
        print_table(
            "Median rate of each recorded clip, bpm",
            ["clip", *_NAMES],
            ([clip.name, *(_rate(clip, name) for name in _NAMES)] for clip in clips),
        )


def _print_methods(source: str, cases: Iterable[tuple[str, Recording, Beats]]) -> None:
    rows, away = [], []
    for case, recording, truth in cases:
        results = [analyze(recording, method=name).beats for name in _NAMES]
        rows.append(
            [case, *(_cell(doppler_score(b, truth, recording.duration_s)) for b in results)]
        )
        if case == "dropout":
            away = [f"{sum(valid_time_s(b, *span_s) for span_s in AWAY_S):.1f}" for b in results]
    print_table(
        f"Modelled echoes from {source}: error in ms / loss in % / STV error in %",
        ["case", *_NAMES],
        [*rows, ["seconds reported while away", *away]],
    )


def _worst(case: str) -> list[str]:
    scores = []
    for seed in _SEEDS:
        recording, truth = simulate(case, _SECONDS, seed)
        scores.append(doppler_score(analyze(recording).beats, truth, _SECONDS))
    worst = (max(column, key=abs) for column in np.array(scores, dtype=float).T)
    return _cell(DopplerScore(*worst)).split(" / ")


def _cell(score: DopplerScore) -> str:
    formats = zip(score, (".2f", ".1f", "+.0f"), strict=True)
    return " / ".join("-" if value is None else format(value, spec) for value, spec in formats)


def _rate(clip: Path, method: str) -> str:
    bpm = analyze(clip, method=method).median_bpm
    return "none" if bpm is None else f"{bpm:.1f}"


if __name__ == "__main__":
    main()
