"""Finding where one beat ends and the next begins, which no fixed rule tells for every shape.

A window across that seam would average two beats, and so hide their difference. The seam shows
when the interval changes: a beat's own movements keep their places, and the previous beat's move.
"""

import numpy as np

from fetalbeat.core.arrays import Floats, Floats32
from fetalbeat.kernels.rows import column_products

_MEMORY_BEATS = 300
# A shift can be read from the slope only while it is within about the width of the movements.
_LINEAR_WIDTHS = 1.3
_WIDTH_MEMORY_BEATS = 30
_UNREST_MEMORY_BEATS = 8
# Evidence short of this, which a few seconds of a clear heart give, counts for little.
_LEAST_WEIGHT = 30.0


class Seam:
    """Regresses the shift of each moment before a beat on the interval that led up to it.

    Beats are shaped (bands, frames), with the beat's time at frame `reach`.
    """

    def __init__(self, reach: int) -> None:
        self._reach = reach
        self._height = self._steepness = self._unrest = 0.0
        # For each moment, the sum of shift times weight, and of weight.
        self._sums: Floats = np.zeros((2, reach))

    def learn(self, mean: Floats32, beat: Floats32, usual: float, actual: float) -> None:
        """Compare a beat with the mean of others, whose intervals were `usual` frames long."""
        start, stop = self._reach - round(usual), self._reach
        if start < 1:
            return
        # Products of the mean with the beat, not with itself, so that its noise adds nothing.
        shifts, weights, _ = products = column_products(mean, beat, start, stop)
        _, weight, height = products.sum(axis=1).tolist()
        self._height += height - self._height / _WIDTH_MEMORY_BEATS
        self._steepness += weight / 4 - self._steepness / _WIDTH_MEMORY_BEATS

        excess = actual - usual
        # After a deceleration the mean is a blur of other rates, however usual this interval is.
        self._unrest += (excess**2 - self._unrest) / _UNREST_MEMORY_BEATS
        widths_squared = (
            max(excess**2, self._unrest) * max(self._steepness, 0) / max(self._height, 1e-9)
        )
        trust = 1 / (1 + (widths_squared / _LINEAR_WIDTHS**2) ** 2)
        self._sums *= 1 - 1 / _MEMORY_BEATS
        self._sums[0, start:] += shifts * (trust * excess / 2)
        self._sums[1, start:] += weights * (trust * excess**2 / 4)

    def shift(self, frames: int, period: int) -> None:
        """Follow a move of the beat's time: what leaves one end of the cycle enters the other."""
        cycle = self._sums[:, -period:]
        passing = cycle[:, :frames] if frames > 0 else cycle[:, frames:]
        passing[0] += np.sign(frames) * passing[1]
        cycle[:] = np.roll(cycle, -frames, axis=1)

    def misfit(self) -> Floats:
        """For a seam at each moment: how unevenly the parts of one beat would shift."""
        shifts, weights = self._sums.cumsum(axis=1)
        total = max(weights[-1], 0) + _LEAST_WEIGHT
        # Moving what lies before the seam into this beat adds one whole excess to its shift.
        misfit: Floats = (2 * shifts + weights - (shifts[-1] + weights) ** 2 / total) / total
        return misfit
