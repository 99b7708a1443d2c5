"""`Stream`: the default Doppler method on samples as they arrive."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fetalbeat.core.arrays import as_floats
from fetalbeat.core.beats import Beats
from fetalbeat.core.errors import InputError
from fetalbeat.methods.doppler.tracked.bands import STEP_S
from fetalbeat.methods.doppler.tracked.beat import Interval
from fetalbeat.methods.doppler.tracked.ledger import Entry, as_beats, follows
from fetalbeat.methods.doppler.tracked.tracker import TrackedSettings, Tracker

# Nothing older than this is handed out, as a beat or as the rate.
_LATEST_S = 3.0


class Stream:
    """Finds beats in one channel of Doppler audio, live and in flat memory.

    These are the intervals that `analyze` finds in the same samples, each within 3 s. Missing from
    them are the few that it takes to recognise a heart, which would come later than that. And
    where a rhythm proves to be the wrong one, `analyze` takes it back, which a stream cannot.
    """

    def __init__(self, rate_hz: float) -> None:
        if not (math.isfinite(rate_hz) and rate_hz > 0):
            raise InputError(f"stream: a sample rate of {rate_hz} Hz is impossible.")
        self._tracker: Tracker | None = Tracker(rate_hz, TrackedSettings(), "stream")
        self._rate_hz = rate_hz
        self._piece = round(STEP_S * rate_hz)
        self._samples = 0
        self._last: Interval | None = None
        self._last_valid: Interval | None = None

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
            intervals += self._fresh(tracker.process(piece))
        return as_beats(intervals)

    def finish(self) -> Beats:
        """End the stream, and return the intervals that were still waiting for more signal."""
        tracker, self._tracker = self._open_tracker(), None
        return as_beats(self._fresh(tracker.process(np.empty(0), last=True)))

    @property
    def bpm(self) -> float | None:
        """The rate of the latest valid interval; None if that ended over 3 s ago."""
        current = self._current()
        return None if current is None else 60_000 / current.interval_ms

    @property
    def quality(self) -> float:
        """That interval's quality, from 0 to 1; 0 if there is no rate."""
        current = self._current()
        return 0.0 if current is None else current.quality

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a user of the rate should know now. This tracker raises no doubt of its own."""
        return ()

    def _open_tracker(self) -> Tracker:
        if self._tracker is None:
            raise InputError("stream: it has been finished. Start a new Stream.")
        return self._tracker

    def _fresh(self, entries: list[Entry]) -> list[Interval]:
        fresh = []
        for entry in entries:
            if isinstance(entry, Interval) and follows(entry, self._last):
                self._last = entry
                if self._is_recent(entry.time_s):
                    fresh.append(entry)
                    self._last_valid = entry if entry.valid else self._last_valid
        return fresh

    def _current(self) -> Interval | None:
        last = self._last_valid
        return last if last is not None and self._is_recent(last.stop_s) else None

    def _is_recent(self, time_s: float) -> bool:
        return self._samples / self._rate_hz - time_s <= _LATEST_S
