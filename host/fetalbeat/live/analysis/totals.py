"""`Totals`: the figures of the closing summary, in memory that does not grow."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats
from fetalbeat.core.events import Event
from fetalbeat.measures.cautions import cautions

# Rates are counted in bins, for their median. A monitor's quarters of a bpm fall on these.
_BIN_BPM = 0.05
_BINS = round(512 / _BIN_BPM)


class Totals:
    """Sums up a session: its intervals, or else the samples of a monitor's `channel`."""

    def __init__(self, channel: str = "") -> None:
        self.channel = channel
        self.intervals = 0
        """The valid ones."""
        self.valid_s = 0.0
        self.irregular_s = 0.0
        self.heard_s = 0.0
        """The time that is valid or irregular. The rest is signal loss."""
        self.events: Counter[str] = Counter()
        self._counted_until_s: dict[str, float] = {}
        self._warnings: dict[str, None] = {}
        self._counts = np.zeros(_BINS, np.int64)

    def add_intervals(self, intervals_ms: Floats) -> None:
        """Count more valid intervals."""
        self.intervals += len(intervals_ms)
        self._add(60_000 / intervals_ms, float(intervals_ms.sum()) / 1000)

    def add_rates(self, rates_bpm: Floats, rate_hz: float) -> None:
        """Count more samples of a trace."""
        self._add(rates_bpm, len(rates_bpm) / rate_hz)

    def add_irregular(self, rows: Beats) -> None:
        """Count more intervals of premature beats and their pauses."""
        self.irregular_s += float(rows.interval_ms.sum()) / 1000
        self.heard_s += float(rows.interval_ms[~rows.valid].sum()) / 1000

    def count(self, events: Iterable[Event]) -> None:
        """Count those of these events that do not go on from one that was counted before."""
        for event in events:
            until_s = self._counted_until_s.get(event.event, -np.inf)
            self.events[event.event] += event.start_s >= until_s
            self._counted_until_s[event.event] = max(until_s, event.stop_s)

    def warn(self, warnings: Iterable[str]) -> None:
        """Keep these for the summary, even if they are withdrawn later."""
        self._warnings |= dict.fromkeys(warnings)

    @property
    def median_bpm(self) -> float | None:
        """The median of the valid rates; None if there was none."""
        if (count := int(self._counts.sum())) == 0:
            return None
        middles = np.searchsorted(self._counts.cumsum(), [(count + 1) // 2, count // 2 + 1])
        return float(middles.mean() * _BIN_BPM)

    @property
    def warnings(self) -> list[str]:
        """Those of the method, and what `analyze` would say about the median."""
        if (bpm := self.median_bpm) is not None:
            typical = replace(Beats.from_intervals([60_000 / bpm]), valid=np.ones(1, bool))
            return [*self._warnings, *cautions(typical)]
        return [*self._warnings, *([] if self.heard_s else cautions(Beats.from_times([])))]

    def _add(self, rates_bpm: Floats, duration_s: float) -> None:
        self.valid_s += duration_s
        self.heard_s += duration_s
        np.add.at(self._counts, np.rint(rates_bpm / _BIN_BPM).astype(int).clip(1, _BINS - 1), 1)
