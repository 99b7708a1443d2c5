"""The live analysis: each piece moves a `Picture` of fixed size on."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats
from fetalbeat.core.recording import Mark
from fetalbeat.device.timeline import Piece
from fetalbeat.kernels.protocol import SAMPLE_RATE_HZ
from fetalbeat.live.tally import Tally
from fetalbeat.methods.doppler.stream import Stream

ENVELOPE_HZ = 50
_ENVELOPE_S = 8

# An hour at the highest rate, which is more paper than a screen holds.
_KEPT_INTERVALS = 240 * 60
_KEPT_MARKS = 200

# No rate is shown for longer than this after its beat, so that it is off every screen within 3 s.
_FRESH_S = 2.7


@dataclass(frozen=True, kw_only=True, eq=False)
class Picture:
    """The recent past. It never changes, so any thread may read it."""

    time_s: float = 0.0
    bpm: float | None = None
    quality: float = 0.0
    expires_s: float = -math.inf
    """When those two go stale, by `time.monotonic`."""
    intervals_s: Floats = field(default_factory=lambda: np.full((_KEPT_INTERVALS, 2), np.nan))
    """The start and the end of each valid interval, after rows of NaN while there are few."""
    envelope: Floats = field(default_factory=lambda: np.full(_ENVELOPE_S * ENVELOPE_HZ, np.nan))
    """The rectified signal up to `time_s`; NaN in a gap."""
    marks: tuple[Mark, ...] = ()


class Analyser:
    """Runs the default Doppler method on the pieces."""

    def __init__(self) -> None:
        self.picture = Picture()
        self.tally = Tally()
        self._stream = Stream(SAMPLE_RATE_HZ)

    def add(self, piece: Piece, arrived_s: float) -> None:
        """Take the next piece, which was complete at this `time.monotonic`."""
        signal = piece.signal
        intervals_s = self._note(self._stream.push(signal))
        levels = np.abs(signal).reshape(-1, SAMPLE_RATE_HZ // ENVELOPE_HZ).mean(axis=1)
        self.picture = Picture(
            time_s=piece.stop_s,
            bpm=self._stream.bpm,
            quality=self._stream.quality,
            expires_s=arrived_s + _FRESH_S - (piece.stop_s - float(intervals_s[-1, 1])),
            intervals_s=intervals_s,
            envelope=_moved_on(self.picture.envelope, levels),
            marks=(*self.picture.marks, *piece.marks)[-_KEPT_MARKS:],
        )

    def finish(self) -> None:
        """Take in the last intervals, and blank the rate."""
        self.picture = replace(
            self.picture, bpm=None, intervals_s=self._note(self._stream.finish())
        )

    def _note(self, beats: Beats) -> Floats:
        starts_s, intervals_ms = beats.time_s[beats.valid], beats.interval_ms[beats.valid]
        self.tally.add(intervals_ms)
        rows = np.column_stack([starts_s, starts_s + intervals_ms / 1000])
        return _moved_on(self.picture.intervals_s, rows)


def _moved_on(kept: Floats, new: Floats) -> Floats:
    return np.concatenate([kept[len(new) :], new]) if len(new) else kept
