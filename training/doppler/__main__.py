"""Fit the perceptrons that explain a rhythm, save them, and check them on held-out sound."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np

from fetalbeat.core.arrays import Floats, Indexes
from fetalbeat.methods.doppler.tracked.explanations import WEIGHTS, Explanation, probabilities
from training.doppler.corpus import rhythms, sources
from training.perceptron import Recipe, fit, save

_RECIPE = Recipe(hidden=(96, 64), steps=12_000, noise=0.1, weight_decay=0.1)
_MEMBERS = 3
_CHUNK = 100
# The check uses a tenth as many examples as the fit, from other seeds.
_CHECK_SHARE, _CHECK_SEED = 0.1, 10**6

_sources = cache(sources)


def main() -> None:
    """Run the script."""
    parser = argparse.ArgumentParser(prog="python -m training.doppler", description=__doc__)
    parser.add_argument("data", type=Path, help="holds heart-sounds, not-a-heart, doppler-model")
    parser.add_argument("sounds", type=Path, help="music, speech and effects, in any subfolders")
    parser.add_argument(
        "--cache",
        type=Path,
        default=Path("build/doppler-features"),
        help="keeps the features of each source; delete those that a change outdates",
    )
    arguments = parser.parse_args()
    arguments.cache.mkdir(parents=True, exist_ok=True)

    tables = _tables(arguments, held_out=False).values()
    features, labels = map(np.concatenate, zip(*tables, strict=True))
    members = (fit(features, labels, _RECIPE, seed) for seed in range(_MEMBERS))
    save(WEIGHTS, [{"explanations": member} for member in members])
    for name, table in _tables(arguments, held_out=True).items():
        print(f"{name}: {_errors(*table)}")


def _tables(arguments: argparse.Namespace, held_out: bool) -> dict[str, tuple[Floats, Indexes]]:
    """The features and labels of each source."""
    tables, where = {}, (arguments.data, arguments.sounds, held_out)
    for number, source in enumerate(_sources(*where)):
        path = arguments.cache / f"{source.name}{', held out' * held_out}.npz"
        if not path.exists():
            count = round(source.examples * (_CHECK_SHARE if held_out else 1))
            firsts = range(_CHECK_SEED * held_out, _CHECK_SEED * held_out + count, _CHUNK)
            with ProcessPoolExecutor() as pool:
                chunks = pool.map(partial(_chunk, where, number), firsts)
                np.savez(path, *map(np.concatenate, zip(*chunks, strict=True)))
        with np.load(path) as file:
            tables[source.name] = file["arr_0"], file["arr_1"]
    return tables


def _chunk(where: tuple[Path, Path, bool], source: int, first: int) -> tuple[Floats, Indexes]:
    return rhythms(_sources(*where)[source], range(first, first + _CHUNK))


def _errors(features: Floats, labels: Indexes) -> str:
    pulses = [Explanation.HEART, Explanation.MOTHER]
    taken, true = probabilities(features)[:, pulses].sum(1) > 0.5, np.isin(labels, pulses)
    return (
        f"{np.count_nonzero(true & ~taken)} of {true.sum()} true rhythms missed, "
        f"{np.count_nonzero(taken & ~true)} of {(~true).sum()} others taken for a pulse"
    )


if __name__ == "__main__":
    main()
