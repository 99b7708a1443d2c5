"""The rules by which Jezewski et al. (2011) and Kupka et al. (2020) accept an interval.

They serve those papers' methods only: near 200 bpm they allow steps of 2 to 3 ms, and so reject
many true beats.
"""

from dataclasses import dataclass, replace

import numpy as np

from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.core.beats import Beats, ends_s
from fetalbeat.core.parameters import require

# Equation 4 of the 2011 paper: a step is measured against the interval's excess over 300 ms,
# which is taken as 20 ms at least.
_BASE_MS = 300.0
_LEAST_EXCESS_MS = 20.0


@dataclass(frozen=True)
class Rules:
    """The defaults are the 2011 paper's."""

    fall: float = 0.10
    """How much shorter than the last an interval may be, as a share of the last one's excess."""
    rise: float = 0.15
    """How much longer it may be."""
    run: int = 3
    """How many successive intervals must each keep to those limits."""
    swap_backwards: bool = False
    """Whether `fall` and `rise` change places when the series is read from its end."""
    spike_ms2: float | None = None
    """If set, a rejected interval is taken back unless it lies above or below both of the nearest
    accepted ones, by differences whose product is larger than this."""

    def __post_init__(self) -> None:
        require(self.fall > 0 and self.rise > 0, "rules.fall and rules.rise must be above 0")
        require(self.run >= 1, "rules.run must be at least 1")
        require((self.spike_ms2 or 0) >= 0, "rules.spike_ms2 must not be negative")


RULES_2020 = Rules(swap_backwards=True, spike_ms2=35.0)


def validate(beats: Beats, rules: Rules) -> Beats:
    """Return the beats with those that break the rules in both directions marked invalid.

    Each interval is compared with the one measured before it, however long ago. Only the spike
    rule, which takes intervals back, asks for neighbours with no hole between.
    """
    earlier, later = beats.interval_ms[:-1], beats.interval_ms[1:]
    back = (rules.rise, rules.fall) if rules.swap_backwards else (rules.fall, rules.rise)
    valid = np.zeros(len(beats), bool)
    valid[1:] |= _in_runs(_within(earlier, later, rules.fall, rules.rise), rules.run)
    valid[:-1] |= _in_runs(_within(later, earlier, *back), rules.run)
    if rules.spike_ms2 is not None:
        valid |= _on_slopes(beats, valid, rules.spike_ms2)
    return replace(beats, valid=valid & beats.valid)


def _on_slopes(beats: Beats, accepted: Flags, spike_ms2: float) -> Flags:
    """Flag the intervals that lie between their accepted neighbours, or nearly so.

    The paper says only "neighboring intervals". If rejected ones counted, two wrong values in a row
    would vouch for each other, and its Table 3 shows no such errors even where a fifth is lost.
    """
    anchors = np.flatnonzero(accepted)
    slopes = np.zeros(len(beats), bool)
    if len(anchors) == 0:
        return slopes
    rows = np.arange(anchors[0], anchors[-1])
    following = np.searchsorted(anchors, rows, side="right")
    before, after = anchors[following - 1], anchors[following]
    holes = np.cumsum(np.r_[False, ends_s(beats)[:-1] < beats.time_s[1:]])
    lengths_ms = beats.interval_ms
    product_ms2 = (lengths_ms[rows] - lengths_ms[before]) * (lengths_ms[rows] - lengths_ms[after])
    slopes[rows] = (holes[before] == holes[after]) & (product_ms2 <= spike_ms2)
    return slopes


def _within(from_ms: Floats, to_ms: Floats, fall: float, rise: float) -> Flags:
    excess_ms = np.maximum(from_ms - _BASE_MS, _LEAST_EXCESS_MS)
    return (from_ms - fall * excess_ms < to_ms) & (to_ms < from_ms + rise * excess_ms)


def _in_runs(flags: Flags, least: int) -> Flags:
    """Keep the flags that stand in an unbroken run of at least `least`."""
    run = np.cumsum(~flags)
    return flags & (np.bincount(run, flags)[run] >= least)
