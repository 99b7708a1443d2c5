"""`Analysis`: beats together with where they came from and how they were found."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fetalbeat.core.beats import Beats, ends_s, valid_time_s
from fetalbeat.core.events import Event
from fetalbeat.core.kinds import Kind
from fetalbeat.core.recording import Recording
from fetalbeat.core.stretch import cut, shifted
from fetalbeat.measures.baseline import baseline
from fetalbeat.measures.catalogue import find_events
from fetalbeat.measures.indices import Indices, measure_indices
from fetalbeat.measures.normal import heard_beats, irregular_beats, normal_beats


@dataclass(frozen=True, kw_only=True, eq=False)
class Analysis:
    """What `analyze` returns. A figure that could not be measured is None."""

    input: str
    kind: Kind
    method: str
    parameters: Mapping[str, object]
    beats: Beats
    recording: Recording | None
    """The channels that were analysed; None if the input was a list of beats."""
    warnings: tuple[str, ...]
    start_s: float = 0.0
    """Where it was told to start. Minutes count from here, but times keep the input's clock."""

    @property
    def span_s(self) -> tuple[float, float]:
        """The time that was analysed. A list of beats covers its first beat to its last."""
        if self.recording is not None:
            return self.start_s, self.recording.duration_s
        if len(self.beats) == 0:
            return self.start_s, self.start_s
        return float(self.beats.time_s[0]), float(ends_s(self.beats)[-1])

    @property
    def duration_s(self) -> float:
        """The length of `span_s`."""
        start_s, stop_s = self.span_s
        return stop_s - start_s

    @property
    def median_bpm(self) -> float | None:
        """The median rate of the valid intervals; None if there is none, as with no heartbeat."""
        return self.beats.median_bpm

    @property
    def loss_pct(self) -> float:
        """The share of the time that lies in no valid interval."""
        return 100 - _valid_pct(self, self.beats)

    @property
    def irregular_pct(self) -> float:
        """The share of the time that lies in the interval of a premature beat, or in its pause."""
        return _valid_pct(self, irregular_beats(self.beats))

    @property
    def baseline_bpm(self) -> float | None:
        """The median of the baseline; None with under two minutes of signal."""
        return baseline(normal_beats(self.beats)).median_bpm

    @property
    def maternal_bpm(self) -> float | None:
        """The mother's median rate, from her beats or else from a monitor's channel for her."""
        if self.beats.maternal is not None and self.beats.maternal.valid.any():
            return self.beats.maternal.median_bpm
        if self.recording is None or (trend := self.recording.maternal_bpm) is None:
            return None
        rates_bpm = trend.values[trend.values > 0]
        return float(np.median(rates_bpm)) if len(rates_bpm) else None

    @cached_property
    def indices(self) -> dict[str, float | None]:
        """Each index by name, of the normal beats alone."""
        return indices_of(self).record

    @cached_property
    def _indices(self) -> Indices:
        trace = cut(self.recording, *self.span_s) if self.recording and self.kind == "ctg" else None
        return measure_indices(shifted(self.beats, -self.start_s), trace=trace)

    @cached_property
    def events(self) -> tuple[Event, ...]:
        """What happened during the recording, in time order."""
        return find_events(self.beats, self.recording)


def indices_of(analysis: Analysis) -> Indices:
    """Return the indices by minute too. Minute k starts 60 k s after `analysis.start_s`."""
    return analysis._indices


def signal_loss_pct(analysis: Analysis) -> float:
    """Return the share of the time that is neither valid nor irregular, to show to people."""
    return 100 - _valid_pct(analysis, heard_beats(analysis.beats))


def _valid_pct(analysis: Analysis, beats: Beats) -> float:
    if analysis.duration_s == 0:
        return 0.0
    return min(100.0, 100 * valid_time_s(beats, *analysis.span_s) / analysis.duration_s)
