"""Warnings that any result may need, whatever its kind and method."""

import numpy as np

from fetalbeat.core.beats import Beats

# The lower edge of the normal fetal baseline, and about the top of a resting mother's rate.
SLOW_BPM = 110.0
# A deceleration passes; a rate that stays low for two minutes is steady.
_STEADY_S = 120.0
_SLOW_SHARE = 0.9


def cautions(beats: Beats) -> list[str]:
    """Return the warnings that these beats call for."""
    if beats.median_bpm is None:
        return ["No heartbeat was found. Check the probe or the electrodes, and the kind of input."]
    advice = "This may be the mother's heart: compare it with her pulse."
    if beats.median_bpm < SLOW_BPM:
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
