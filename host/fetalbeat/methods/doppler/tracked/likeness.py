"""How much the signal looks like a template, at every moment."""

from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats32
from fetalbeat.kernels.rows import find_peaks
from fetalbeat.methods.doppler.tracked.recent import COARSE_HZ, Strip


class Template(NamedTuple):
    """One beat, shaped (bands, frames)."""

    values: Floats32
    lead: int
    """The frame that counts as the time of the beat."""


class Likeness(NamedTuple):
    """A correlation coefficient for each frame of contrast at which the whole template fits."""

    values: Floats32
    start_s: float

    @property
    def stop_s(self) -> float:
        """The time of the last value."""
        return self.start_s + (len(self.values) - 1) / COARSE_HZ

    def at(self, time_s: float) -> float:
        """Return the value nearest to a time; 0 where there is none."""
        index = round((time_s - self.start_s) * COARSE_HZ)
        return float(self.values[index]) if 0 <= index < len(self.values) else 0.0

    def peaks(self, least: float) -> tuple[list[float], list[float]]:
        """Return the times and the heights of the peaks above `least`."""
        positions, heights = find_peaks(self.values, least)
        return [self.start_s + position / COARSE_HZ for position in positions], heights


def match(template: Template, contrast: Strip) -> Likeness:
    """Slide a template along the contrast. A band counts by how strongly it repeats."""
    values = template.values
    products = values.T @ contrast.values
    rows, columns = products.shape
    down, across = products.strides
    shape, strides = (rows, max(0, columns - rows + 1)), (down + across, across)
    diagonals = np.ndarray(shape, products.dtype, products, strides=strides)
    # The contrast has a variance of 1, so its own norm need not be measured.
    norms = np.sqrt(np.vdot(values, values) * values.size) + 1e-9
    return Likeness(diagonals.sum(axis=0) / norms, (contrast.first + template.lead) / COARSE_HZ)
