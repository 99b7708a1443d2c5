"""Placing stored samples on the time line, in a file that leaves its gaps out."""

from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats, Indexes
from fetalbeat.core.recording import Gap


class Runs(NamedTuple):
    """Unbroken runs of samples, stored one after another with gaps in time between them."""

    stored: Indexes
    """Where each run begins among the stored samples, and then where the last one ends."""
    placed: Indexes
    """Where each run begins on the time line, in samples."""

    @classmethod
    def at(cls, starts_s: Floats, stored: Indexes, rate_hz: float) -> "Runs":
        """Place runs at these times, to the nearest sample at which they do not overlap."""
        skipped = np.rint(starts_s * rate_hz).astype(np.intp) - stored[:-1]
        return cls(stored, stored[:-1] + np.maximum.accumulate(skipped))

    @property
    def ends(self) -> Indexes:
        """Where each run ends on the time line."""
        return self.placed + np.diff(self.stored)

    def gaps(self, rate_hz: float) -> list[Gap]:
        """Return the stretches between the runs."""
        edges = zip(self.ends[:-1].tolist(), self.placed[1:].tolist(), strict=True)
        return [Gap(start / rate_hz, stop / rate_hz) for start, stop in edges if start < stop]

    def locate(self, start: int, stop: int) -> tuple[int, int, Indexes | slice]:
        """Find a stretch of the time line among the stored samples.

        Return the first and the end of the stored samples in it, and their rows within it.
        """
        moments = np.array([start, stop])
        runs = np.searchsorted(self.placed, moments, side="right") - 1
        unbroken = self.stored[runs] + moments - self.placed[runs]
        first, end = np.minimum(unbroken, self.stored[runs + 1]).tolist()
        if end - first == stop - start:
            return first, end, slice(None)
        return first, end, self.place(np.arange(first, end)) - start

    def place(self, samples: Indexes) -> Indexes:
        """Return where these stored samples lie on the time line."""
        runs = np.searchsorted(self.stored, samples, side="right") - 1
        return samples - self.stored[runs] + self.placed[runs]
