"""Weighting the leads by how the noise is spread over them, from moment to moment."""

from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Flags, Floats, Floats32
from fetalbeat.kernels.ecg_signal import cell_products, moving_mean, weigh
from fetalbeat.methods.ecg.heart import Profile
from fetalbeat.methods.ecg.leads import BAND_RATE_HZ, count

# The noise is taken to be steady within a cell.
CELL_S = 0.02
CELL = count(CELL_S, BAND_RATE_HZ)

# What is left of a cancelled maternal QRS complex lies within this many cells of its R wave.
_REMNANT_CELLS = 4
# The least variance, for leads of size 1: a signal 50 dB down may be an error of cancellation.
_FLOOR = 1e-5
# The variance of a lead while it is missing.
_MISSING = 1e12


class Weighted(NamedTuple):
    """One band, multiplied by the inverse of its leads' local covariance."""

    precision: Floats32
    """That inverse, as (cells, leads, leads)."""
    samples: Floats32
    power: Floats
    """The band's local power in each cell, before weighting."""


def weigh_band(band: Floats32, whole: Flags, profile: Profile, maternal_s: Floats) -> Weighted:
    """Cancel noise that leads share, and turn down a lead for as long as it is noisy.

    `whole` says, as (cells, leads), where a lead has all its samples. Elsewhere it gets no weight.
    """

    def local(values: Floats | Flags) -> Floats:
        reach = round(profile.noise_memory_s / CELL_S / 2)
        return moving_mean(moving_mean(values, reach), reach // 2)

    products = cell_products(band, CELL)
    covariance = local(products)
    variance = np.einsum("cii->ci", covariance)
    if not (complete := whole.all()):
        root_share = np.sqrt(np.maximum(local(whole), 0.01))
        covariance /= root_share[:, :, np.newaxis] * root_share[:, np.newaxis, :]
    power = variance @ np.ones(len(band))
    _add_remnants(covariance, products, maternal_s)
    variance += profile.own_noise * variance + _FLOOR
    if not complete:
        variance[~whole] = _MISSING
    return Weighted(*weigh(band, covariance), power)


def _add_remnants(covariance: Floats, products: Floats, maternal_s: Floats) -> None:
    """Add the extra noise that comes with each maternal beat, too brief for a local mean."""
    centres = (maternal_s / CELL_S).astype(np.intp)
    centres = centres[(centres >= _REMNANT_CELLS) & (centres < len(products) - _REMNANT_CELLS)]
    if len(centres) == 0:
        return
    cells = centres[:, np.newaxis] + np.arange(-_REMNANT_CELLS, _REMNANT_CELLS + 1)
    excess, axes = np.linalg.eigh((products[cells] - covariance[cells]).mean(axis=0))
    covariance[cells] += (axes * np.maximum(excess, 0)[:, np.newaxis, :]) @ axes.swapaxes(1, 2)
