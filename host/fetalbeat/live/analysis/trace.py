"""`TraceAnalyser`: a monitor's rates, shown as the monitor gives them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.signals import FETAL_LABELS, MATERNAL_LABEL, QUALITY_LABELS, TOCO_LABEL, Signal
from fetalbeat.live.analysis.snapshot import KEPT_S, Snapshot
from fetalbeat.live.analysis.totals import Totals
from fetalbeat.live.timeline import Piece

# The next block is due after a second. A sample that the monitor leaves blank blanks the rate.
_FRESH_S = 2.5
# The other fetal channel takes the lead only if this one has long been blank: it may be a twin.
_BLANK_S = 60


class TraceAnalyser:
    """Keeps the traces of signals with the labels of a monitor."""

    def __init__(self, signals: Sequence[Signal]) -> None:
        self._signals = signals
        self._rate_hz = signals[0].rate_hz
        self._totals = {label: Totals(channel=label) for label in FETAL_LABELS}

    @property
    def totals(self) -> Totals:
        """Those of the fetal channel with most signal, which `analyze` takes too."""
        return max(self._totals.values(), key=lambda totals: totals.valid_s)

    def add(self, snapshot: Snapshot, piece: Piece) -> Snapshot:
        """Return the snapshot with this piece's samples."""
        signals = {signal.label: signal for signal in self._signals}
        columns = np.where(piece.missing, np.nan, piece.values.T)
        counts = dict(zip(signals, columns, strict=True))
        new = {TOCO_LABEL: counts[TOCO_LABEL] * signals[TOCO_LABEL].gain}
        for label in (*FETAL_LABELS, MATERNAL_LABEL):
            new[label] = np.where(counts[label] > 0, counts[label] * signals[label].gain, np.nan)
        for label, totals in self._totals.items():
            totals.add_rates(new[label][~np.isnan(new[label])], self._rate_hz)
        traces = {
            label: np.append(snapshot.traces.get(label, ()), values)[-KEPT_S * self._rate_hz :]
            for label, values in new.items()
        }
        channel = self._leading(traces, snapshot.channel or FETAL_LABELS[0])
        quality = signals[QUALITY_LABELS[FETAL_LABELS.index(channel)]]
        bpm = float(new[channel][-1])
        return replace(
            snapshot,
            traces=traces,
            channel=channel,
            bpm=None if np.isnan(bpm) else bpm,
            quality=float(counts[quality.label][-1]) / quality.highest,
            stale_s=snapshot.time_s + _FRESH_S,
        )

    def finish(self, snapshot: Snapshot) -> Snapshot:
        """Return the snapshot: nothing was waiting."""
        return snapshot

    def _leading(self, traces: dict[str, Floats], channel: str) -> str:
        heard = (
            label
            for label in (channel, *FETAL_LABELS)
            if not np.isnan(traces[label][-_BLANK_S * self._rate_hz :]).all()
        )
        return next(heard, channel)
