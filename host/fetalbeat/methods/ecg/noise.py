"""How the noise is spread over the leads, from moment to moment and from band to band."""

import numpy as np

from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.methods.ecg.heart import Profile
from fetalbeat.methods.ecg.leads import RATE_HZ, count, smooth

# The noise is taken to be steady within a cell of 20 ms.
CELL = count(0.02)

# What is left of a cancelled maternal QRS complex lies within this many cells of its R wave.
_REMNANT_CELLS = 4
# The least variance, for leads of size 1: a signal 50 dB down may be an error of cancellation.
_FLOOR = 1e-5


def to_cells(values: Floats) -> Floats:
    """Reshape (samples, ...) to (cells, samples in a cell, ...), with zeros after the end."""
    padding = np.zeros((-len(values) % CELL, *values.shape[1:]))
    return np.concatenate([values, padding]).reshape(-1, CELL, *values.shape[1:])


def precision(bands: Floats, present: Flags, profile: Profile, maternal_s: Floats) -> Floats:
    """Return the inverse of the leads' local covariance, as (cells, bands, leads, leads).

    `bands` is shaped (samples, bands, leads). Weighting by the result cancels noise that leads
    share, and turns down a lead for as long as it is noisy. A lead that is missing gets no weight.
    """
    cells = to_cells(bands).swapaxes(1, 2)
    whole = to_cells((~present).astype(float)).sum(axis=1) == 0
    both = (whole[:, :, np.newaxis] & whole[:, np.newaxis, :])[:, np.newaxis]
    products = cells.swapaxes(2, 3) @ cells / CELL * both

    def local(values: Floats) -> Floats:
        width = count(profile.noise_memory_s) // CELL
        return smooth(smooth(values, width), width // 2)

    root_share = np.sqrt(np.maximum(local(1.0 * whole), 0.01))[:, np.newaxis, :, np.newaxis]
    covariance = local(products) / (root_share * root_share.swapaxes(2, 3))
    _add_remnants(covariance, products, maternal_s)
    identity = np.eye(present.shape[1])
    covariance += identity * (profile.own_noise * covariance + _FLOOR)
    return np.asarray(np.linalg.inv(np.where(both, covariance, identity)) * both)


def _add_remnants(covariance: Floats, products: Floats, maternal_s: Floats) -> None:
    """Add the extra noise that comes with each maternal beat, too brief for a local mean."""
    centres = (maternal_s * RATE_HZ / CELL).astype(np.intp)
    centres = centres[(centres >= _REMNANT_CELLS) & (centres < len(products) - _REMNANT_CELLS)]
    if len(centres) == 0:
        return
    usual = products.mean(axis=0)
    for offset in range(-_REMNANT_CELLS, _REMNANT_CELLS + 1):
        excess, axes = np.linalg.eigh(products[centres + offset].mean(axis=0) - usual)
        scaled = axes * np.maximum(excess, 0)[:, np.newaxis, :]
        covariance[centres + offset] += scaled @ axes.swapaxes(1, 2)
