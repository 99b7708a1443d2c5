"""`Timeline`: samples and the gaps between them, on one time axis and cut into equal pieces."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fetalbeat.core.arrays import Q15, Flags
from fetalbeat.core.recording import Mark
from fetalbeat.core.signals import Signal

PIECE_S = 0.5
"""A kill loses the unfinished piece, so this is well under a second. It divides the second at
which the analysis steps, so it delays no beat."""


@dataclass(frozen=True, eq=False)
class Piece:
    """What the recorder and the live analysis both get, so that they cannot differ."""

    stop_s: float
    """The time at its end."""
    values: Q15
    """A column for each of the device's signals."""
    missing: Flags
    """The rows that lie in a gap."""
    marks: tuple[Mark, ...] = ()


class Timeline:
    """Hands each full piece to `deliver`, for `seconds` rounded up to whole pieces."""

    def __init__(
        self, deliver: Callable[[Piece], None], signals: Sequence[Signal], seconds: float
    ) -> None:
        self.rate_hz = signals[0].rate_hz
        self.position = 0
        """Samples so far, those of gaps included."""
        self.missing = 0
        self.gaps = 0
        self.marks = 0
        self._deliver = deliver
        self._piece = round(PIECE_S * self.rate_hz)
        self._end = self._whole_pieces(seconds * self.rate_hz)
        self._filler = np.array([signal.lowest for signal in signals], np.int16)
        self._values = np.empty((self._piece, len(signals)), np.int16)
        self._missing = np.empty(self._piece, bool)
        self._marks: deque[Mark] = deque()
        self._in_gap = False

    @property
    def time_s(self) -> float:
        """How far it reaches."""
        return self.position / self.rate_hz

    @property
    def is_complete(self) -> bool:
        """Whether the last piece has been delivered."""
        return self.position >= self._end

    def end_soon(self) -> None:
        """Make the piece in progress the last."""
        self._end = min(self._end, self._whole_pieces(self.position + 1))

    def mark(self, mark: Mark) -> None:
        """Send a mark along with the next piece. Any thread may call this."""
        self._marks.append(mark)

    def add(self, position: int, values: Q15) -> None:
        """Place samples. What lies before them is a gap, and what is a gap already stays one."""
        self.skip_to(position)
        values = values[max(self.position - position, 0) :]
        if len(values):
            self._in_gap = False
            self._extend(values)

    def skip_to(self, position: int) -> None:
        """Let the time up to this position pass as a gap."""
        count = int(min(position, self._end)) - self.position
        if count > 0:
            self.missing += count
            self.gaps += not self._in_gap
            self._in_gap = True
            self._extend(np.broadcast_to(self._filler, (count, len(self._filler))))

    def _extend(self, values: Q15) -> None:
        while len(values) and not self.is_complete:
            at = self.position % self._piece
            part, values = values[: self._piece - at], values[self._piece - at :]
            self._values[at : at + len(part)] = part
            self._missing[at : at + len(part)] = self._in_gap
            self.position += len(part)
            if self.position % self._piece == 0:
                marks = tuple(self._marks.popleft() for _ in range(len(self._marks)))
                self.marks += len(marks)
                self._deliver(Piece(self.time_s, self._values.copy(), self._missing.copy(), marks))

    def _whole_pieces(self, samples: float) -> float:
        return math.ceil(samples / self._piece) * self._piece if samples < math.inf else samples
