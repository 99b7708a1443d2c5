"""`Timeline`: blocks and the gaps between them, on one time axis and cut into equal pieces."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fetalbeat.core.arrays import Q15, Floats
from fetalbeat.core.recording import Mark
from fetalbeat.device.board.link import Block
from fetalbeat.kernels.protocol import GATE_COUNT, SAMPLE_RATE_HZ

PIECE_S = 0.5
"""A kill loses the unfinished piece, so this is well under a second. It divides the second at
which the analysis steps, so it delays no beat."""
PIECE_SAMPLES = round(PIECE_S * SAMPLE_RATE_HZ)

MISSING = np.iinfo(np.int16).min
"""What stands in for each sample of a gap."""


@dataclass(frozen=True, eq=False)
class Piece:
    """What the recorder and the live analysis both get, so that they cannot differ."""

    first: int
    """Samples that came before it, those of gaps included."""
    samples: Q15
    """A column for the chosen gate, and then one for each gate if all are streamed."""
    gates: NDArray[np.int16]
    """The chosen gate at each sample, from 1; 0 in a gap."""
    marks: tuple[Mark, ...] = ()

    @property
    def stop_s(self) -> float:
        """The time at its end."""
        return (self.first + PIECE_SAMPLES) / SAMPLE_RATE_HZ

    @property
    def signal(self) -> Floats:
        """The chosen gate's samples, with NaN in gaps."""
        return np.where(self.gates > 0, self.samples[:, 0], np.nan)


class Timeline:
    """Hands each full piece to `deliver`, for `seconds` rounded up to whole pieces."""

    def __init__(self, deliver: Callable[[Piece], None], seconds: float, all_gates: bool) -> None:
        self.position = 0
        """Samples so far, those of gaps included."""
        self.missing = 0
        self.gaps = 0
        self._deliver = deliver
        self._end = _whole_pieces(seconds * SAMPLE_RATE_HZ)
        self._samples = np.empty((PIECE_SAMPLES, 1 + GATE_COUNT * all_gates), np.int16)
        self._gates = np.empty(PIECE_SAMPLES, np.int16)
        self._marks: deque[Mark] = deque()
        self._in_gap = False

    @property
    def is_complete(self) -> bool:
        """Whether the last piece has been delivered."""
        return self.position >= self._end

    def end_soon(self) -> None:
        """Make the piece in progress the last."""
        self._end = min(self._end, _whole_pieces(self.position + 1))

    def mark(self, mark: Mark) -> None:
        """Send a mark along with the next piece. Any thread may call this."""
        self._marks.append(mark)

    def add(self, position: int, block: Block) -> None:
        """Place a block. What lies between it and the one before is a gap."""
        self.skip_to(position)
        self._in_gap = False
        samples = block.samples
        if samples.shape[1] > 1:
            samples = np.column_stack([block.selected, samples])
        self._extend(samples, block.gate + 1)

    def skip_to(self, position: int) -> None:
        """Let the time up to this position pass as a gap."""
        count = int(min(position, self._end)) - self.position
        if count > 0:
            self.missing += count
            self.gaps += not self._in_gap
            self._in_gap = True
            self._extend(np.broadcast_to(np.int16(MISSING), (count, 1)), gate=0)

    def _extend(self, samples: Q15, gate: int) -> None:
        while len(samples) and not self.is_complete:
            at = self.position % PIECE_SAMPLES
            part, samples = samples[: PIECE_SAMPLES - at], samples[PIECE_SAMPLES - at :]
            self._samples[at : at + len(part)] = part
            self._gates[at : at + len(part)] = gate
            self.position += len(part)
            if self.position % PIECE_SAMPLES == 0:
                marks = tuple(self._marks.popleft() for _ in range(len(self._marks)))
                first = self.position - PIECE_SAMPLES
                self._deliver(Piece(first, self._samples.copy(), self._gates.copy(), marks))


def _whole_pieces(samples: float) -> float:
    return math.ceil(samples / PIECE_SAMPLES) * PIECE_SAMPLES if samples < math.inf else samples
