"""From a template to a path of beats: match it at every moment, and decode the likeliest beats.

The observations are the peaks of the match. The states and transitions, with premature and masked
beats, are those of `_TRANSITIONS`, and the decoder is host/native/viterbi.c.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Flags, Floats, Floats32
from fetalbeat.core.beats import FASTEST_MS, SLOWEST_MS
from fetalbeat.kernels.rows import match_rows, read_rows
from fetalbeat.kernels.viterbi import decode
from fetalbeat.methods.doppler.tracked.averaging import local_sum
from fetalbeat.methods.doppler.tracked.spectrogram import COARSE_HZ, Strip

SHORTEST_S = FASTEST_MS / 1000
LONGEST_S = SLOWEST_MS / 1000
LEAST_STRAY = 0.85
"""From this value of `Match.strays` on, an interval may hold another beat."""
_MIDDLE = np.linspace(0.47, 0.53, 7)

# Costs are minus the natural logarithm of how often a thing happens: 3 is once in twenty beats.
_TRANSITIONS = {
    "error_s": 0.003,
    "adaptation": 0.7,
    "earliest": 0.55,
    "shortest_s": SHORTEST_S,
    "longest_s": LONGEST_S,
    "most_missed": 4,
    "missed": 3.0,
    "premature": 5.0,
    "pause": 1.5,
    "length_spread": 0.035,
    "restart": 14.0,
}
# The change from one interval to the next, as a share of it: from a fetus in labour, with room for
# a deceleration, to an adult who breathes deeply.
_SPREADS = (0.012, 0.08)
# An ectopic beat's interval is under this share of its pause.
_ECTOPIC_SHARE = 0.78
_NEAR_BEATS = 5
# The scatter of the match where there is no beat, measured on modelled echoes.
_MATCH_NOISE = 0.11
# Even a perfect match proves only so much: a beat's other movements resemble it too.
_GREATEST_WEIGHT = 30.0
# As shares of a typical beat's match.
_PEAK_RANGE = (0.25, 1.2)


class Match(NamedTuple):
    """A correlation coefficient for each frame of contrast."""

    values: Floats32
    start_s: float

    def at(self, times_s: Floats) -> Floats:
        """Return the values at some times."""
        positions = (times_s - self.start_s) * COARSE_HZ
        values = read_rows(self.values[np.newaxis], positions.ravel())
        return values.reshape(times_s.shape).astype(np.float64)

    def strays(self, times_s: Floats, typical: float) -> Floats:
        """Return the match in the middle of each interval, as a share of that at its ends."""
        middles_s = times_s[:-1, np.newaxis] + np.diff(times_s)[:, np.newaxis] * _MIDDLE
        ends = np.maximum(self.at(times_s), typical / 2)
        shares: Floats = 2 * self.at(middles_s).max(axis=1) / (ends[1:] + ends[:-1])
        return shares

    def peaks(self, least: float) -> tuple[Floats, Floats]:
        """Return the times, by a parabola, and the heights of the peaks above `least`."""
        slopes = np.diff(self.values)
        (tops,) = np.nonzero((slopes[:-1] > 0) & (slopes[1:] <= 0) & (self.values[1:-1] > least))
        positions = tops + 0.5 + slopes[tops] / (slopes[tops] - slopes[tops + 1])
        return self.start_s + positions / COARSE_HZ, self.values[tops + 1].astype(np.float64)


class Path(NamedTuple):
    """One or more runs of beats. A beat that left no peak is placed between its neighbours."""

    times_s: Floats
    clarity: Floats
    """Each beat's match, as a share of a typical beat's."""
    found: Flags
    """Whether it left a peak."""
    linked: Flags
    """Whether it follows the beat before, rather than starting a run."""
    premature: Flags

    @property
    def normal(self) -> Flags:
        """For each interval, whether it belongs to a run and is neither premature nor a pause."""
        flags: Flags = self.linked[1:] & ~self.premature[1:] & ~self.premature[:-1]
        return flags

    @property
    def ectopic(self) -> Flags:
        """Flag the beats that are so premature that they are another kind, with a marked pause."""
        intervals_s, flags = np.diff(self.times_s), np.zeros(len(self.times_s), bool)
        flags[1:-1] = self.premature[1:-1] & (intervals_s[:-1] < _ECTOPIC_SHARE * intervals_s[1:])
        return flags

    @property
    def regular(self) -> Flags:
        """Flag the beats that have no ectopic one near them."""
        return self.clear_of_ectopics(_NEAR_BEATS)

    def clear_of_ectopics(self, reach: int) -> Flags:
        """Flag the beats that have no ectopic one within so many beats."""
        return np.asarray(local_sum(self.ectopic.astype(np.float64), reach) == 0)

    @property
    def spread(self) -> float:
        """The usual change between normal intervals whose beats were all found, as a share."""
        usable = self.normal & self.found[1:] & self.found[:-1]
        changes = np.abs(np.diff(np.log(np.diff(self.times_s))))[usable[1:] & usable[:-1]]
        return float(np.sort(changes)[len(changes) * 2 // 3]) if len(changes) else _SPREADS[0]

    def between(self, start_s: float, stop_s: float) -> "Path":
        """Return the beats between two times."""
        return self.select(slice(*self.times_s.searchsorted([start_s, stop_s])))

    def select(self, rows: slice) -> "Path":
        """Return some successive beats."""
        path = Path._make(column[rows].copy() for column in self)
        path.linked[:1] = False
        return path


def match(contrast: Strip, templates: Floats32, lead: int, times_s: Floats) -> Match:
    """Slide templates along the contrast, each where the nearest of `times_s` is its own.

    A template that leaves its own beat out cannot match that beat's noise.
    """
    count, bands, width = templates.shape
    # The contrast has a variance of 1, so its own norm need not be measured.
    flat = templates.reshape(count, -1)
    norms = np.sqrt(np.einsum("ij,ij->i", flat, flat) * flat.shape[1]) + np.float32(1e-9)
    edge = width // 4  # so much of a beat may lie beyond an end
    padded = np.zeros((bands, contrast.values.shape[1] + 2 * edge), np.float32)
    padded[:, edge:-edge] = contrast.values
    start_s = contrast.start_s + (lead - edge) / COARSE_HZ
    changes = (((times_s[1:] + times_s[:-1]) / 2 - start_s) * COARSE_HZ).astype(np.intp)
    return Match(match_rows(padded, templates / norms[:, None, None], changes), start_s)


def best_path(
    matches: Mapping[float, Match],
    times_s: Floats,
    typical: Floats,
    periods_s: Floats,
    spread: float,
    beats_per_premature: float = 1,
) -> Path:
    """Decode the beats, given a typical beat's match and the period at some times.

    `matches` are by the length of their template. One must have the usual length, 1.
    `beats_per_premature` raises the cost of a premature beat where they are known to be rare.
    """
    least = _PEAK_RANGE[0] * float(typical.min())
    tables = []
    for length, matched in matches.items():
        peaks_s, heights = matched.peaks(least)
        table = np.empty((len(peaks_s), 4))
        table[:, 0], table[:, 1], table[:, 3] = peaks_s, heights, length
        tables.append(table)
    peaks = tables[0]
    if len(tables) > 1:
        peaks = np.concatenate(tables)
        peaks = peaks[peaks[:, 0].argsort()]
    usual = np.interp(peaks[:, 0], times_s, typical)
    clarities = peaks[:, 1] / usual
    # The log-likelihood ratio of a beat against none, if both scatter alike about their means.
    weights = np.minimum((usual / _MATCH_NOISE) ** 2, _GREATEST_WEIGHT)
    gains = weights * (np.minimum(clarities, _PEAK_RANGE[1]) - 0.5)
    peaks[:, 1] = np.maximum(gains, 1 - _TRANSITIONS["missed"])
    peaks[:, 2] = np.interp(peaks[:, 0], times_s, periods_s)
    model = _TRANSITIONS | {"spread": min(max(spread, _SPREADS[0]), _SPREADS[1])}
    model["premature"] = max(model["premature"], math.log(beats_per_premature))
    chosen, intervals, premature = decode(model, peaks)
    if len(chosen) == 0:
        return Path(usual[:0], usual[:0], premature, premature, premature)
    numbers = np.maximum(intervals, 1).cumsum() - 1
    beats_s = np.interp(np.arange(numbers[-1] + 1), numbers, peaks[chosen, 0])
    found, linked, early = np.zeros((3, len(beats_s)), bool)
    found[numbers], early[numbers] = True, premature
    linked[:] = ~found
    linked[numbers] = intervals > 0
    clarity = matches[1].at(beats_s) / np.interp(beats_s, times_s, typical)
    clarity[numbers] = clarities[chosen]
    return Path(beats_s, clarity, found, linked, early)
