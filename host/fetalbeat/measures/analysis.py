"""`Analysis`: beats together with where they came from and how they were found."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from fetalbeat.core.beats import Beats, ends_s, valid_time_s
from fetalbeat.core.events import Event
from fetalbeat.core.kinds import Kind
from fetalbeat.core.recording import Recording
from fetalbeat.measures.catalogue import find_events
from fetalbeat.measures.variability import record_indices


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

    @property
    def span_s(self) -> tuple[float, float]:
        """The time that the input covers. A list of beats covers its first beat to its last."""
        if self.recording is not None:
            return 0.0, self.recording.duration_s
        if len(self.beats) == 0:
            return 0.0, 0.0
        return float(self.beats.time_s[0]), float(ends_s(self.beats)[-1])

    @property
    def duration_s(self) -> float:
        """The length of `span_s`."""
        start_s, stop_s = self.span_s
        return stop_s - start_s

    @property
    def median_bpm(self) -> float | None:
        """The median rate of the valid intervals; None if no heartbeat was found."""
        return self.beats.median_bpm

    @property
    def loss_pct(self) -> float:
        """The share of the time that lies in no valid interval."""
        if self.duration_s == 0:
            return 100.0
        return max(0.0, 100 * (1 - valid_time_s(self.beats, *self.span_s) / self.duration_s))

    @cached_property
    def indices(self) -> dict[str, float | None]:
        """Each variability index by name, as the mean over the usable minutes."""
        return record_indices(self.beats)

    @cached_property
    def events(self) -> tuple[Event, ...]:
        """What happened during the recording, in time order."""
        return find_events(self.beats, self.recording)
