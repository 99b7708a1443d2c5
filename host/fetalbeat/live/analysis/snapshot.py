"""`Snapshot`: the recent past, as the analysis hands it to the views."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.events import Event
from fetalbeat.core.recording import Mark

KEPT_S = 3600
"""More paper than a screen holds."""
ENVELOPE_HZ = 50


def _no_spans() -> Floats:
    return np.empty((0, 2))


@dataclass(frozen=True, kw_only=True, eq=False)
class Snapshot:
    """It never changes, so any thread may read it. Times are the timeline's."""

    time_s: float = 0.0
    arrived_s: float = -math.inf
    """When the samples up to `time_s` had come, by `time.monotonic`."""
    marks: tuple[Mark, ...] = ()
    warnings: tuple[str, ...] = ()

    bpm: float | None = None
    quality: float = 0.0
    stale_s: float = -math.inf
    """When those two may no longer be shown."""

    intervals_s: Floats = field(default_factory=_no_spans)
    """The start and the end of each valid interval."""
    irregular_s: Floats = field(default_factory=_no_spans)
    """The same, for the intervals of premature beats and their pauses."""
    irregular_until_s: float = -math.inf
    """Until then, a missing rate is put down to those."""
    premature: tuple[Event, ...] = ()
    """Those of the last minute."""
    tachyarrhythmias: tuple[Event, ...] = ()
    envelope: Floats = field(default_factory=lambda: np.empty(0))
    """The rectified sound up to `time_s`; NaN in a gap."""

    traces: Mapping[str, Floats] = field(default_factory=dict)
    """A monitor's signals up to `time_s`, by label; NaN where there is none."""
    channel: str = ""
    """The label of the trace that `bpm` comes from."""
