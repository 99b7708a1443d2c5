"""`SoundBuffer`: the latest Doppler sound, for those who listen. Pieces would come too late."""

from collections import deque

import numpy as np

from fetalbeat.core.arrays import Q15

# A listener who is further behind than this skips ahead.
_KEPT_S = 0.5
_MOST_BLOCKS = 100  # twice that time, in the shortest blocks


class SoundBuffer:
    """One thread adds to it, and any may read it."""

    def __init__(self, rate_hz: int) -> None:
        self._kept = round(_KEPT_S * rate_hz)
        self._blocks: deque[tuple[int, Q15]] = deque(maxlen=_MOST_BLOCKS)

    def add(self, position: int, sound: Q15) -> None:
        """Take the samples that start at this position of the timeline."""
        self._blocks.append((position, sound))

    def since(self, position: int) -> tuple[int, Q15]:
        """Return the samples from a position on, after that of the first. Gaps are silent."""
        blocks = self._blocks.copy()
        stop = blocks[-1][0] + len(blocks[-1][1]) if blocks else 0
        start = min(max(position, stop - self._kept, 0), stop)
        sound = np.zeros(stop - start, np.int16)
        for first, block in blocks:
            part = block[max(start - first, 0) :]
            sound[max(first - start, 0) :][: len(part)] = part
        return start, sound
