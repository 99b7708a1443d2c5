"""`DopplerAnalyser`: the default Doppler method, and the measures of rhythm, on live sound."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats, join
from fetalbeat.core.signals import Signal
from fetalbeat.live.analysis.snapshot import ENVELOPE_HZ, KEPT_S, Snapshot
from fetalbeat.live.analysis.totals import Totals
from fetalbeat.live.timeline import Piece
from fetalbeat.measures.premature import irregular_rows, premature_beats
from fetalbeat.measures.tachyarrhythmia import tachyarrhythmias
from fetalbeat.methods.doppler.stream import Stream

_ENVELOPE_SAMPLES = 8 * ENVELOPE_HZ
_PREMATURE_S = 60.0

# A rate is shown for this long after its beat, so that it is off every screen within 3 s. The next
# can take nearly as long: the method looks a second ahead, and steps once a second.
_FRESH_S = 2.8
# A slow heart needs longer: this much after its next beat was due.
_OVERDUE_S = 2.3

# A premature beat is known once its pause has come, which may be three rows later. The rows before
# those only give the normal rhythm.
_UNSETTLED_ROWS, _CONTEXT_ROWS = 3, 60


class DopplerAnalyser:
    """Analyses the first of these signals."""

    def __init__(self, signals: Sequence[Signal]) -> None:
        self.totals = Totals()
        self._rate_hz = signals[0].rate_hz
        self._stream = Stream(self._rate_hz)
        self._beats = join([])
        self._envelope = np.full(_ENVELOPE_SAMPLES, np.nan)

    def add(self, snapshot: Snapshot, piece: Piece) -> Snapshot:
        """Return the snapshot with the beats that this piece settles."""
        sound = np.where(piece.missing, np.nan, piece.values[:, 0])
        levels = np.abs(sound).reshape(-1, self._rate_hz // ENVELOPE_HZ).mean(axis=1)
        self._envelope = np.concatenate([self._envelope[len(levels) :], levels])
        since_s = snapshot.time_s - _PREMATURE_S
        premature = tuple(event for event in snapshot.premature if event.stop_s > since_s)
        snapshot = replace(snapshot, envelope=self._envelope, premature=premature)
        return self._with_beats(snapshot, self._stream.push(sound))

    def finish(self, snapshot: Snapshot) -> Snapshot:
        """Return the snapshot with the last beats."""
        return self._with_beats(snapshot, self._stream.finish())

    def _with_beats(self, snapshot: Snapshot, new: Beats) -> Snapshot:
        snapshot = replace(snapshot, warnings=self._stream.warnings)
        self.totals.warn(snapshot.warnings)
        if len(new) == 0:
            return snapshot
        self._beats = join([self._beats[self._beats.time_s > snapshot.time_s - KEPT_S], new])
        if len(valid := new[new.valid]):
            self.totals.add_intervals(valid.interval_ms)
            snapshot = replace(
                snapshot,
                bpm=float(valid.fhr_bpm[-1]),
                quality=float(valid.quality[-1]),
                stale_s=_stale_s(valid),
                intervals_s=_spans_s(self._beats[self._beats.valid]),
            )
            snapshot = self._with_tachyarrhythmias(snapshot)
        return self._with_premature_beats(snapshot, len(new))

    def _with_tachyarrhythmias(self, snapshot: Snapshot) -> Snapshot:
        runs = tuple(tachyarrhythmias(self._beats))
        self.totals.count(runs)
        return replace(snapshot, tachyarrhythmias=runs)

    def _with_premature_beats(self, snapshot: Snapshot, new_rows: int) -> Snapshot:
        recent = self._beats[-new_rows - _CONTEXT_ROWS :]
        known_s = snapshot.irregular_s
        is_open = recent.time_s > known_s[-1:, 0].max(initial=-np.inf)
        is_open[: -new_rows - _UNSETTLED_ROWS] = False
        found = recent[irregular_rows(recent) & is_open]
        if len(found) == 0:
            return snapshot
        events = [event for event in premature_beats(recent) if event.start_s >= found.time_s[0]]
        self.totals.add_irregular(found)
        self.totals.count(events)
        kept_s = known_s[known_s[:, 0] > snapshot.time_s - KEPT_S]
        return replace(
            snapshot,
            irregular_s=np.concatenate([kept_s, _spans_s(found)]),
            # In bigeminy the next is known only two intervals later.
            irregular_until_s=_stale_s(found) + float(found.interval_ms[-1]) / 1000,
            premature=(*snapshot.premature, *events),
        )


def _spans_s(beats: Beats) -> Floats:
    return np.column_stack([beats.time_s, beats.time_s + beats.interval_ms / 1000])


def _stale_s(beats: Beats) -> float:
    interval_s = float(beats.interval_ms[-1]) / 1000
    return float(beats.time_s[-1]) + interval_s + max(_FRESH_S, interval_s + _OVERDUE_S)
