"""Fitting the models that fetalbeat.measures.perceptron runs. It needs the `training` extra."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch

from fetalbeat.core.arrays import Floats
from fetalbeat.measures.perceptron import Committee, Inputs

_BATCH = 512


class Recipe(NamedTuple):
    """The shape of a perceptron, and how to fit it."""

    hidden: tuple[int, ...]
    steps: int
    noise: float
    """Added to each input, in its standard deviations. Seconds are many but records are few, so
    this is what keeps a perceptron from learning the records by heart."""
    learning_rate: float = 5e-3
    weight_decay: float = 0.3


def fit(inputs: Inputs, classes: Floats, recipe: Recipe, seed: int) -> Committee:
    """Return a committee of one, whose outputs are the log odds of each other class against 0."""
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    mean, spread = inputs.mean(axis=0, dtype=float), inputs.std(axis=0, dtype=float) + 1e-6
    rows, targets = torch.tensor((inputs - mean) / spread).float(), torch.tensor(classes).long()
    widths = [inputs.shape[1], *recipe.hidden, int(classes.max())]
    layers = [torch.nn.Linear(*sizes) for sizes in pairwise(widths)]
    model = torch.nn.Sequential(*[part for each in layers for part in (each, torch.nn.ReLU())][:-1])
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=recipe.weight_decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, recipe.learning_rate, recipe.steps)
    noise = recipe.noise * torch.randn(32 * _BATCH, inputs.shape[1])
    for first in torch.randint(len(noise) - _BATCH, (recipe.steps,)).tolist():
        batch = torch.randint(len(rows), (_BATCH,))
        log_odds = model(rows[batch] + noise[first : first + _BATCH])
        optimiser.zero_grad()
        with_zero = torch.nn.functional.pad(log_odds, (1, 0))
        torch.autograd.backward(torch.nn.functional.cross_entropy(with_zero, targets[batch]))
        optimiser.step()
        schedule.step()
    weights = [torch.vstack([each.weight.T, each.bias]).detach().numpy() for each in layers]
    # The first layer takes over the scaling of the inputs.
    weights[0][:-1] /= spread[:, np.newaxis]
    weights[0][-1] -= mean @ weights[0][:-1]
    return [layer[np.newaxis] for layer in weights]


def save(path: Path, members: Sequence[Mapping[str, Committee]]) -> None:
    """Write committees by name, from one such mapping for each fold."""
    layers = {
        f"{name}.{depth}": np.concatenate([member[name][depth] for member in members])
        for name, committee in members[0].items()
        for depth in range(len(committee))
    }
    np.savez(path, allow_pickle=False, **layers)
