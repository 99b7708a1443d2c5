"""The live analysis of each kind of device. Each piece moves a snapshot of bounded size on."""

from collections.abc import Callable, Sequence
from typing import Protocol

from fetalbeat.core.signals import Signal
from fetalbeat.live.analysis.doppler import DopplerAnalyser
from fetalbeat.live.analysis.snapshot import Snapshot
from fetalbeat.live.analysis.totals import Totals
from fetalbeat.live.analysis.trace import TraceAnalyser
from fetalbeat.live.timeline import Piece


class Analyser(Protocol):
    """Finds the heart rate in a device's pieces."""

    @property
    def totals(self) -> Totals:
        """The figures of the whole session so far."""

    def add(self, snapshot: Snapshot, piece: Piece) -> Snapshot:
        """Return the snapshot with what the next piece shows."""

    def finish(self, snapshot: Snapshot) -> Snapshot:
        """Return the snapshot with all that was waiting for more signal."""


ANALYSERS: dict[str, Callable[[Sequence[Signal]], Analyser]] = {
    "doppler": DopplerAnalyser,
    "ctg": TraceAnalyser,
}
