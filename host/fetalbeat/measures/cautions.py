"""Warnings that any result may need, whatever its kind and method."""

from collections.abc import Iterable

import numpy as np

from fetalbeat.core.beats import Beats
from fetalbeat.core.recording import Mark
from fetalbeat.core.signals import TWINS_MARK
from fetalbeat.measures.normal import irregular_beats, normal_beats

# The lower edge of the normal fetal baseline, and about the top of a resting mother's rate.
SLOW_BPM = 110.0
# A deceleration passes; a rate that stays low for two minutes is steady.
_STEADY_S = 120.0
_SLOW_SHARE = 0.9

NO_HEARTBEAT = "No heartbeat was found. Check the probe or the electrodes, and the kind of input."
ALWAYS_IRREGULAR = (
    "The rhythm is irregular throughout: every interval is that of a premature beat, or its pause."
)
TWINS_AT_TWO_DEPTHS = (
    "The board heard two fast rhythms at different depths: twins, or a fast maternal pulse. "
    "It stays with one."
)


def marked_cautions(marks: Iterable[Mark]) -> list[str]:
    """Return the warnings that a device left as marks, about what it heard and did not record."""
    return [TWINS_AT_TWO_DEPTHS] if any(mark.text.startswith(TWINS_MARK) for mark in marks) else []


def cautions(beats: Beats) -> list[str]:
    """Return the warnings that these beats call for."""
    normal, irregular = normal_beats(beats), irregular_beats(beats)
    if normal.median_bpm is not None:
        return [*_left_out(beats, normal), *_slow(normal, normal.median_bpm)]
    if irregular.valid.any():
        mean_bpm = 60_000 / irregular.interval_ms[irregular.valid].mean()
        return [f"{ALWAYS_IRREGULAR} The mean rate is {mean_bpm:.0f} bpm."]
    return [NO_HEARTBEAT]


def _left_out(beats: Beats, normal: Beats) -> list[str]:
    count = np.count_nonzero(beats.valid & ~normal.valid)
    text = f"Valid intervals left out of the indices, as premature beats or their pauses: {count}."
    return [text] if count else []


def _slow(beats: Beats, median_bpm: float) -> list[str]:
    advice = "This may be the mother's heart: compare it with her pulse."
    if median_bpm < SLOW_BPM:
        return [f"The rate is under {SLOW_BPM:.0f} bpm. {advice}"]
    if (start_s := _first_slow_stretch_s(beats[beats.valid])) is not None:
        return [
            f"From about minute {start_s / 60:.0f}, the rate stays under {SLOW_BPM:.0f} bpm "
            f"for two minutes or more. {advice}"
        ]
    return []


def _first_slow_stretch_s(beats: Beats) -> float | None:
    lengths_s = beats.interval_ms / 1000
    slow_s = np.concatenate([[0], np.cumsum(lengths_s * (beats.fhr_bpm < SLOW_BPM))])
    stops = np.searchsorted(beats.time_s, beats.time_s + _STEADY_S)
    steady = slow_s[stops] - slow_s[:-1] >= _SLOW_SHARE * _STEADY_S
    return float(beats.time_s[steady.argmax()]) if steady.any() else None
