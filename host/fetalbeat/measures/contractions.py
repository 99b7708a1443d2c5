"""Contractions: the prominent peaks of a recording's uterine channel."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fetalbeat.core.arrays import Floats, Indexes
from fetalbeat.core.beats import Beats
from fetalbeat.core.events import Event
from fetalbeat.core.recording import Recording, Trend
from fetalbeat.measures.series import bridged, by_second, smoothed

# Long enough to level the mother's breathing and pushing, and a third of a contraction.
_SMOOTHING_S = 27
# A contraction has risen and fallen within this time of its peak.
_REACH_S = 120
# It starts and ends at this share of its rise.
_FOOT_SHARE = 0.2
_MOST_LOSS = 1 / 3

LEAST_RISE = 13.0
"""By how much a smoothed peak must stand out, in the channel's units. Chosen on CTU-UHB."""


class Contraction(NamedTuple):
    """One contraction, on the recording's clock."""

    start_s: float
    peak_s: float
    stop_s: float
    rise: float


def contractions(beats: Beats, recording: Recording | None) -> list[Event]:
    """Return an event for each contraction."""
    return [
        Event("contraction", each.start_s, each.stop_s, each.rise)
        for each in find_contractions(recording.contractions if recording else None)
    ]


def find_contractions(channel: Trend | None, least_rise: float = LEAST_RISE) -> list[Contraction]:
    """Return the contractions in time order. Without a channel there are none."""
    if channel is None or not np.isfinite(channel.values).any():
        return []
    measured = by_second(channel)
    pressure = bridged(measured)
    smooth, sharp = smoothed(pressure, _SMOOTHING_S), smoothed(pressure, 5)
    # Rounded, so that the error of the smoothing makes no peaks on a flat top.
    slopes = np.diff(smooth := smooth.round(6))
    peaks = 1 + np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))
    around = sliding_window_view(np.pad(smooth, _REACH_S, "edge"), 2 * _REACH_S + 1)[peaks]
    before, after = around[:, _REACH_S::-1], around[:, _REACH_S:]
    # Of two peaks of the same height, the earlier one stands for both.
    feet = np.maximum(_lowest(before[:, 1:], smooth[peaks] - 1e-7), _lowest(after, smooth[peaks]))
    rises = smooth[peaks] - feet
    levels = feet + _FOOT_SHARE * rises
    columns = peaks - _time_above(before, levels) + 1, peaks + _time_above(after, levels), feet
    high = rises >= least_rise
    return [
        Contraction(float(first), peak + 0.5, float(stop), float(sharp[first:stop].max() - foot))
        for peak, first, stop, foot in zip(
            *(c[high].tolist() for c in (peaks, *columns)), strict=True
        )
        if np.isnan(measured[first:stop]).mean() <= _MOST_LOSS
    ]


def _lowest(outwards: Floats, heights: Floats) -> Floats:
    """Return each row's lowest value before the first that is higher than its peak."""
    passed = np.logical_or.accumulate(outwards > heights[:, np.newaxis], axis=1)
    lowest: Floats = np.where(passed, heights[:, np.newaxis], outwards).min(axis=1)
    return lowest


def _time_above(outwards: Floats, levels: Floats) -> Indexes:
    seconds: Indexes = np.argmax(outwards <= levels[:, np.newaxis], axis=1)
    return seconds
