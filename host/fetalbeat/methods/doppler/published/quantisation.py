"""`QuantisedAudio`: a recording as the board would have sampled it, for the published methods."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from fetalbeat.core.arrays import Q15, Floats
from fetalbeat.core.recording import Recording
from fetalbeat.methods.doppler.samples import Resampler

# The level is set by the peak of nearly every tenth of a second, so that a click saturates
# instead of pushing the heartbeat down into the last few bits.
_PIECE_S = 0.1
_LOUD_QUANTILE = 0.95
# Two bits of headroom: for louder beats, and for the overshoot of the filters.
_LOUD_LEVEL = 8192


class QuantisedAudio:
    """A recording's first channel in 16 bits at `rate_hz`, with one gain from end to end.

    Sample `n` lies at `n / rate_hz` seconds. The offset is removed, and missing samples are silent.
    """

    def __init__(self, recording: Recording, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self._recording = recording

    def blocks(self) -> Iterator[Q15]:
        """Yield the samples in order, in blocks of any size."""
        offset, gain = self._scale
        for block in self._resampled():
            scaled = block - offset
            scaled *= gain
            yield np.rint(scaled, out=scaled).clip(-32768, 32767, out=scaled).astype(np.int16)

    @cached_property
    def _scale(self) -> tuple[float, float]:
        size = round(_PIECE_S * self.rate_hz)
        levels = (_levels(block, size) for block in self._resampled())
        least, means, most = np.hstack([np.empty((3, 0)), *levels])
        if len(means) == 0:
            return 0.0, 0.0
        offset = float(np.median(means))
        peaks = np.maximum(most - offset, offset - least)
        return offset, _LOUD_LEVEL / float(np.quantile(peaks, _LOUD_QUANTILE))

    def _resampled(self) -> Iterator[Floats]:
        resampler = Resampler(self._recording.rate_hz, self.rate_hz)
        for block in self._recording.blocks():
            if len(ready := resampler.process(block[:, 0])):
                yield ready
        if len(tail := resampler.process(np.empty(0), last=True)):
            yield tail


def _levels(block: Floats, size: int) -> Floats:
    """Cut a block into even pieces. Return the least, mean and most of each that is not flat."""
    count = max(1, len(block) // size)
    length, longer = divmod(len(block), count)
    edges = np.arange(count + 1) * length + np.minimum(np.arange(count + 1), longer)
    least, total, most = (op.reduceat(block, edges[:-1]) for op in (np.minimum, np.add, np.maximum))
    return np.stack([least, total / np.diff(edges), most])[:, least < most]
