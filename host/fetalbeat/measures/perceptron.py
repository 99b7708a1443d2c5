"""Running the small multilayer perceptrons that the scripts in training/ fit."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fetalbeat.core.arrays import Floats

Inputs = NDArray[np.float32]
"""One row for each thing to be judged."""

Committee = list[NDArray[np.float32]]
"""Perceptrons of one shape: for each layer, weights shaped (members, inputs + 1, outputs). The last
row is the bias. Member k was fitted without fold k of the records, so it can be tested on those."""

# The hidden layers of a whole night would take more memory than the rest of its analysis.
_BATCH_ROWS = 2048


def scores(committee: Committee, inputs: Inputs) -> Floats:
    """Return the members' mean output for each row, as log odds."""
    batches = np.array_split(inputs, len(inputs) // _BATCH_ROWS + 1)
    return np.concatenate([_mean_output(committee, batch) for batch in batches])


def _mean_output(committee: Committee, inputs: Inputs) -> Floats:
    values = inputs
    for depth, layer in enumerate(committee):
        values = (np.maximum(values, 0) if depth else values) @ layer[:, :-1] + layer[:, -1:]
    mean: Floats = values.mean(axis=0, dtype=np.float64)
    return mean


@cache
def load(path: Path, member: int | None = None) -> dict[str, Committee]:
    """Return the committees in a file by name, whole or as one member of each."""
    members = slice(None) if member is None else slice(member, member + 1)
    committees: dict[str, Committee] = {}
    with np.load(path) as file:
        for key in sorted(file):
            committees.setdefault(key.split(".")[0], []).append(file[key][members])
    return committees
