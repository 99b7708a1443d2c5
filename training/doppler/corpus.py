"""The sources of examples, and how many each gives."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.data import sound_files
from fetalbeat.core.arrays import Floats, Indexes
from fetalbeat.methods.doppler.tracked.features import NAMES
from training.doppler.examples import Example
from training.doppler.hearts import modelled_heart
from training.doppler.labels import labelled
from training.doppler.recordings import other_model, recorded_heart, recorded_sound
from training.doppler.sounds import made_sound
from training.doppler.spoiling import spoilt

_Maker = Callable[[np.random.Generator], Example]


class Source(NamedTuple):
    """One kind of example."""

    name: str
    make: _Maker
    examples: int


def sources(data: Path, sounds: Path, held_out: bool) -> list[Source]:
    """Return the sources for training, or those for checking it. They share no recording."""

    def one_of(folder: Path, excerpt: Callable[[np.random.Generator, Path], Example]) -> _Maker:
        paths = sound_files(folder, held_out)
        if not paths:
            raise SystemExit(f"There are no sounds in {folder}.")
        shares = np.sqrt([path.stat().st_size for path in paths])  # a long one holds more
        return lambda rng: excerpt(rng, paths[rng.choice(len(paths), p=shares / shares.sum())])

    return [
        Source("modelled hearts", modelled_heart, 9000),
        Source("slow modelled hearts", lambda rng: modelled_heart(rng, slow=True), 5000),
        Source("heart sounds", one_of(data / "heart-sounds", recorded_heart), 2000),
        Source("made sounds", made_sound, 2000),
        Source("ESC-10", one_of(data / "not-a-heart", recorded_sound), 1000),
        Source("music, speech and effects", one_of(sounds, recorded_sound), 7000),
        Source(
            "doppler-model", lambda rng: other_model(rng, data / "doppler-model", held_out), 1000
        ),
    ]


def rhythms(source: Source, seeds: range) -> tuple[Floats, Indexes]:
    """Return each rhythm's features and its label."""
    rows = []
    for seed in seeds:
        rng = np.random.default_rng([seed, *source.name.encode()])
        example = source.make(rng)
        example = spoilt(rng, example) if rng.random() < 0.7 else example
        rows += [(*features, label) for features, label in labelled(rng, example)]
    table = np.array(rows).reshape(-1, len(NAMES) + 1)
    return table[:, :-1], table[:, -1].astype(np.intp)
