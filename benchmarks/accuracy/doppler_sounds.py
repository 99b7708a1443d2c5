"""The default Doppler method on recorded sound: hearts with an ECG beside them, and no hearts.

    python -m benchmarks.accuracy.doppler_sounds [FOLDER ...]

Each further folder holds sounds without a heart, on which the weights were not fitted.
"""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.data import data_folder, sound_files
from benchmarks.tables import print_table
from fetalbeat import Beats, Recording, analyze, read
from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import intervals_at_ms
from fetalbeat.measures.synchronisation import midpoints_s

_EDGE_S = 1.5
_SHIFTS_S = np.arange(-0.4, 0.6, 0.01)
_WRONG_RATE = 0.1
_WRONG_MS = 20
# A clip is as long as those of ESC-10, and a long sound gives up to so many.
_CLIP_S = 5
_MOST_CLIPS = 8
_PARTS = {"fitted on": False, "held out": True}


class HeartsScore(NamedTuple):
    """The last three are pooled over the ECG's intervals."""

    recordings: int
    wrong_rates: int
    without_rate: int
    valid_pct: float
    error_ms: float
    wrong_pct: float


class FalseRates(NamedTuple):
    """Counts of clips."""

    clips: int
    with_rate: int
    unwarned: int


def hearts_score(paths: Sequence[Path]) -> HeartsScore:
    """Score heart sounds, each of which has the intervals of its ECG in NAME.beats.csv."""
    errors, wrong, without = [], 0, 0
    for path in paths:
        analysis, truth = analyze(path), read(path.with_suffix(".beats.csv"))
        assert isinstance(truth, Beats)
        assert analysis.recording is not None
        assert truth.median_bpm is not None
        errors.append(_errors_ms(analysis.beats, truth, analysis.recording.duration_s))
        if analysis.median_bpm is None:
            without += 1
        else:
            wrong += abs(analysis.median_bpm / truth.median_bpm - 1) > _WRONG_RATE
    errors_ms = np.concatenate(errors)
    valid_ms = errors_ms[np.isfinite(errors_ms)]
    shares = len(valid_ms) / len(errors_ms), float(np.mean(valid_ms > _WRONG_MS))
    error_ms = float(valid_ms.mean())
    return HeartsScore(len(paths), wrong, without, 100 * shares[0], error_ms, 100 * shares[1])


def false_rates(clips: Iterable[Recording]) -> FalseRates:
    """Count the clips that get a rate, and those that get it with no warning of what it is."""
    analyses = [analyze(clip) for clip in clips]
    rated = [analysis.warnings for analysis in analyses if analysis.median_bpm is not None]
    warned = sum(any("may not be a heart" in text for text in texts) for texts in rated)
    return FalseRates(len(analyses), len(rated), len(rated) - warned)


def clips_of(paths: Iterable[Path]) -> Iterable[Recording]:
    """Cut sounds into clips of 5 s. Shorter ones give none."""
    for path in paths:
        sound = read(path)
        assert isinstance(sound, Recording)
        for number in range(min(int(sound.duration_s / _CLIP_S + 0.01), _MOST_CLIPS)):
            samples = sound.samples(number * _CLIP_S, (number + 1) * _CLIP_S)
            yield Recording.from_samples(samples[:, 0], sound.rate_hz)


def _errors_ms(beats: Beats, truth: Beats, duration_s: float) -> Floats:
    """The error at each true interval under the best shift, or NaN where none is valid."""
    middles_s = midpoints_s(truth)
    rows = truth.valid & (middles_s > _EDGE_S) & (middles_s < duration_s - _EDGE_S)
    found_ms = np.array([intervals_at_ms(beats, middles_s[rows] + shift) for shift in _SHIFTS_S])
    errors_ms: Floats = np.abs(found_ms - truth.interval_ms[rows])
    means_ms = np.nansum(errors_ms, axis=1) / np.isfinite(errors_ms).sum(axis=1).clip(1)
    return np.asarray(errors_ms[means_ms.argmin()])


def main(others: Sequence[Path] = ()) -> None:
    """Print the tables of docs/accuracy/doppler.md."""
    if folder := data_folder("heart-sounds"):
        print_table(
            "Heart sounds",
            ["part", "recordings", "wrong rate", "no rate", "valid, %", "error, ms", "wrong, %"],
            ([part, *hearts_score(sound_files(folder, held))] for part, held in _PARTS.items()),
        )
    rows = [(f.name, sound_files(f, False) + sound_files(f, True)) for f in others]
    if folder := data_folder("not-a-heart"):
        rows += [(f"ESC-10, {part}", sound_files(folder, held)) for part, held in _PARTS.items()]
    print_table(
        "Sounds without a heart",
        ["sounds", "clips", "with a rate", "and no warning"],
        ([name, *false_rates(clips_of(paths))] for name, paths in rows),
    )


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]])
