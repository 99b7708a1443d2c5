"""`View`: what the terminal and the page both show at one moment."""

import math
import time
from dataclasses import dataclass, field
from typing import Literal

from fetalbeat.device.interface import Gate, Level
from fetalbeat.live.acquisition import Acquisition
from fetalbeat.live.analysis.snapshot import Snapshot
from fetalbeat.measures.cautions import SLOW_BPM, marked_cautions

# Long enough to be read.
_SHOW_LOSS_S = 5.0
# A heart that is in the beam has been found by then.
_LISTENING_S = 5.0
# A run of fast beats goes on if it reaches this close to the latest valid beat.
_ONGOING_S = 1.0
# Keeps a wait for the rate's expiry from becoming a busy loop while the signal stands still.
_LEAST_WAIT_S = 0.02


@dataclass(frozen=True, kw_only=True)
class View:
    """A figure that is not known at this moment is None."""

    clock: str
    """The time since the start, as 1:02:03."""
    bpm: int | None
    channel: str
    """Which of a monitor's channels gives that rate; empty for Doppler sound."""
    quality_pct: int | None
    irregular: bool
    """There is no rate because the heart is irregular, and not because it is lost."""
    remark: str
    """Why there is no rate, or what to bear in mind about it; mostly empty."""
    rhythm: str
    """The premature beats of the last minute, if there were any."""
    readings: dict[str, int | None]
    """A monitor's other channels, by label."""
    gates: tuple[Gate, ...]
    level: Level | None
    """None if the device has no such meter."""
    warnings: tuple[str, ...]
    link: Literal["good", "losing samples", "lost"]
    damaged_frames: int
    fresh_s: float = field(compare=False)
    """For how long the rate stays true at least."""

    def next_look_s(self, longest_s: float) -> float:
        """Return how long a display may wait for news, and still blank the rate in time."""
        if self.bpm is None:
            return longest_s
        return min(longest_s, max(self.fresh_s / 2, _LEAST_WAIT_S))


def view_of(snapshot: Snapshot, acquisition: Acquisition, signal_s: float) -> View:
    """Return the view now that the timeline has reached `signal_s`. Nothing in it is stale."""
    wall_s = time.monotonic()
    # A snapshot ages by the slower clock: an emulator lags the wall clock, a simulator outruns it.
    now_s = min(signal_s, snapshot.time_s + wall_s - snapshot.arrived_s)
    linked, indicators = acquisition.is_linked, acquisition.indicators
    lossy = wall_s - acquisition.missed_s < _SHOW_LOSS_S
    fresh = linked and now_s < snapshot.stale_s
    bpm = round(snapshot.bpm) if fresh and snapshot.bpm is not None else None
    irregular = linked and bpm is None and now_s < snapshot.irregular_until_s
    return View(
        clock=clock_text(snapshot.time_s),
        bpm=bpm,
        channel=snapshot.channel,
        quality_pct=None if bpm is None else round(100 * snapshot.quality),
        irregular=irregular,
        remark=_remark(snapshot, bpm, irregular) if linked else "Link lost",
        rhythm=_rhythm(snapshot),
        readings={
            label: round(trace[-1]) if fresh and not math.isnan(trace[-1]) else None
            for label, trace in sorted(snapshot.traces.items())
            if label != snapshot.channel
        },
        gates=indicators.gates,
        level=indicators.level,
        warnings=(*snapshot.warnings, *marked_cautions(snapshot.marks), *indicators.warnings),
        link="lost" if not linked else "losing samples" if lossy else "good",
        damaged_frames=acquisition.damaged_frames,
        fresh_s=0.0 if bpm is None else snapshot.stale_s - now_s,
    )


def clock_text(time_s: float) -> str:
    """Return a time as hours, minutes and seconds."""
    minutes, seconds = divmod(int(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _remark(snapshot: Snapshot, bpm: int | None, irregular: bool) -> str:
    if irregular:
        return "Irregular rhythm"
    if bpm is None:
        return "Listening" if snapshot.time_s < _LISTENING_S else "No signal"
    runs = snapshot.tachyarrhythmias
    if runs and runs[-1].stop_s > snapshot.intervals_s[-1, 1] - _ONGOING_S:
        return "Tachyarrhythmia"
    return "Slow: check the mother's pulse" if bpm < SLOW_BPM else ""


def _rhythm(snapshot: Snapshot) -> str:
    if not (events := snapshot.premature):
        return ""
    pattern = events[-1].note and f" ({events[-1].note})"
    return f"{len(events)} premature beat{'s' * (len(events) > 1)} in the last minute{pattern}"
