"""`Stream`: the default Doppler method on samples as they arrive."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fetalbeat.core.arrays import as_floats
from fetalbeat.core.beats import Beats, ends_s, join
from fetalbeat.core.errors import InputError
from fetalbeat.methods.doppler.tracked.bands import STEP_S
from fetalbeat.methods.doppler.tracked.doubts import Doubts
from fetalbeat.methods.doppler.tracked.tracker import LIVE, Piece, TrackedSettings, Tracker

# Nothing older than this is handed out, as a beat or as the rate.
_LATEST_S = 3.0
_ROUNDING_S = 1e-6


class Stream:
    """Finds beats in one channel of Doppler audio, live and in flat memory.

    It is the method of `analyze`, but gives each interval within 3 s, and so has less hindsight.
    The few beats that it takes to recognise a heart are missing, the others may differ by a
    fraction of a millisecond, and it cannot take back a rhythm that proves to be the mother's.
    """

    def __init__(self, rate_hz: float) -> None:
        if not (math.isfinite(rate_hz) and rate_hz > 0):
            raise InputError(f"stream: a sample rate of {rate_hz} Hz is impossible.")
        self._tracker: Tracker | None = Tracker(rate_hz, 1, TrackedSettings(), LIVE, "stream")
        self._rate_hz = rate_hz
        self._piece = round(STEP_S * rate_hz)
        self._samples = 0
        self._given_s = -math.inf
        self._last_valid = join([])
        self._doubts = Doubts(self._tracker.identities)

    def push(self, samples: ArrayLike) -> Beats:
        """Take the next samples, of any number and scale, and return the intervals they settle.

        Give NaN for each sample that was lost, so that the time stays true.
        """
        values = as_floats(samples, "stream: samples")
        if values.ndim != 1:
            raise InputError(f"stream: give one channel as a flat array, not shape {values.shape}.")
        tracker, intervals = self._open_tracker(), []
        while len(values):
            # Cut at whole seconds, where the method steps, so that block sizes change nothing.
            count = self._piece - self._samples % self._piece
            piece, values = values[:count], values[count:]
            self._samples += len(piece)
            intervals += self._fresh(tracker.process(piece[:, np.newaxis]))
        return join(intervals)

    def finish(self) -> Beats:
        """End the stream, and return the intervals that were still waiting for more signal."""
        tracker, self._tracker = self._open_tracker(), None
        return join(self._fresh(tracker.process(np.empty((0, 1)), last=True)))

    @property
    def bpm(self) -> float | None:
        """The rate of the latest valid interval; None if that ended over 3 s ago."""
        current = self._current()
        return None if current is None else float(current.fhr_bpm[0])

    @property
    def quality(self) -> float:
        """That interval's quality, from 0 to 1; 0 if there is no rate."""
        current = self._current()
        return 0.0 if current is None else float(current.quality[0])

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a user of the beats so far should know, such as that twins were heard."""
        return self._doubts.warnings

    def _open_tracker(self) -> Tracker:
        if self._tracker is None:
            raise InputError("stream: it has been finished. Start a new Stream.")
        return self._tracker

    def _fresh(self, pieces: list[Piece]) -> list[Beats]:
        parts = []
        for piece in pieces:
            # The slowest intervals take over 3 s from their start, but must leave no hole.
            carries_on = piece.beats.time_s[0] < self._given_s + _ROUNDING_S
            times_s = ends_s(piece.beats) if carries_on else piece.beats.time_s
            if len(beats := piece.beats[times_s >= self._earliest_s]):
                parts.append(beats)
                self._doubts.note(piece._replace(beats=beats))
                self._given_s = float(ends_s(beats)[-1])
                self._last_valid = join([self._last_valid, beats[beats.valid]])[-1:]
        return parts

    def _current(self) -> Beats | None:
        return self._last_valid if np.any(ends_s(self._last_valid) >= self._earliest_s) else None

    @property
    def _earliest_s(self) -> float:
        return self._samples / self._rate_hz - _LATEST_S
