"""`View`: what the terminal and the page both show at one moment."""

import time
from dataclasses import dataclass
from typing import Literal, NamedTuple

from fetalbeat.kernels.protocol import GATE_COUNT
from fetalbeat.live.acquisition import Acquisition
from fetalbeat.live.picture import Picture
from fetalbeat.measures.cautions import SLOW_BPM

# Samples come every 10 ms, so a link that brings none for this long is not working.
_SILENT_S = 1.0
# Long enough to be read.
_SHOW_LOSS_S = 5.0
# A heart that is in the beam has been found by then.
_LISTENING_S = 5.0


class Gate(NamedTuple):
    """One depth, as an aid to placing the probe."""

    number: int
    """From 1."""
    depth: str
    score_pct: int | None
    """How well it repeats at a fetal rate."""
    chosen: bool
    clipping: bool


_DEPTHS = ("shallow", "middle", "deep")


@dataclass(frozen=True, kw_only=True)
class View:
    """A figure that is not known at this moment is None."""

    clock: str
    """The time since the start, as 1:02:03."""
    bpm: int | None
    quality_pct: int | None
    remark: str
    """Why there is no rate, or what to bear in mind about it; mostly empty."""
    gates: tuple[Gate, ...]
    link: Literal["good", "losing samples", "lost"]
    damaged_frames: int


def view_of(picture: Picture, acquisition: Acquisition) -> View:
    """Return the view at this moment, in which nothing is stale."""
    now_s = time.monotonic()
    linked = now_s - acquisition.heard_s < _SILENT_S
    lossy = now_s - acquisition.missed_s < _SHOW_LOSS_S
    status = acquisition.status if linked else None
    fresh = linked and now_s < picture.expires_s
    bpm = round(picture.bpm) if fresh and picture.bpm is not None else None
    return View(
        clock=clock_text(picture.time_s),
        bpm=bpm,
        quality_pct=None if bpm is None else round(100 * picture.quality),
        remark=_remark(bpm, picture.time_s) if linked else "Link lost",
        gates=tuple(
            Gate(
                number=gate + 1,
                depth=_DEPTHS[gate],
                score_pct=None if status is None else status.quality_pct[gate],
                chosen=status is not None and status.gate == gate,
                clipping=status is not None and status.clipped[gate] > 0,
            )
            for gate in range(GATE_COUNT)
        ),
        link="lost" if not linked else "losing samples" if lossy else "good",
        damaged_frames=acquisition.damaged_frames,
    )


def clock_text(time_s: float) -> str:
    """Return a time as hours, minutes and seconds."""
    minutes, seconds = divmod(int(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _remark(bpm: int | None, time_s: float) -> str:
    if bpm is None:
        return "Listening" if time_s < _LISTENING_S else "No signal"
    return "Slow: check the mother's pulse" if bpm < SLOW_BPM else ""
