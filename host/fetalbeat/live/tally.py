"""`Tally`: the figures of the closing summary, in memory that does not grow."""

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats
from fetalbeat.measures.cautions import cautions

# Intervals are counted in bins, which puts the median within 0.05 bpm at the highest rate.
_BIN_MS = 0.1
_BINS = 20_000


class Tally:
    """Sums up the valid intervals of a session."""

    def __init__(self) -> None:
        self.valid_s = 0.0
        self._counts = np.zeros(_BINS, np.int64)

    def add(self, intervals_ms: Floats) -> None:
        """Count more valid intervals."""
        self.valid_s += float(intervals_ms.sum()) / 1000
        np.add.at(self._counts, np.rint(intervals_ms / _BIN_MS).astype(int).clip(1, _BINS - 1), 1)

    @property
    def intervals(self) -> int:
        """How many there were."""
        return int(self._counts.sum())

    @property
    def median_bpm(self) -> float | None:
        """Their median rate; None if there was none."""
        if self.intervals == 0:
            return None
        middles = np.searchsorted(
            self._counts.cumsum(), [(self.intervals + 1) // 2, self.intervals // 2 + 1]
        )
        return float(np.mean(60_000 / (middles * _BIN_MS)))

    @property
    def warnings(self) -> list[str]:
        """What `analyze` would say about that median."""
        bpm = self.median_bpm
        return cautions(Beats.from_intervals([] if bpm is None else [60_000 / bpm]))
