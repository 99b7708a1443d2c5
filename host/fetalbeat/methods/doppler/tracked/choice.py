"""Choosing, for each moment, the one track that explains the signal best, or none.

Every track scores on one scale: the log-odds that it is a heartbeat, for each second in which its
beats are heard. Taking one up has a cost, so a short doubt neither ends a rhythm nor starts one.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.methods.doppler.tracked.path import Path
from fetalbeat.methods.doppler.tracked.search import offset_s
from fetalbeat.methods.doppler.tracked.tracks import Track

_SLOT_S = 0.25
# A longer signal gives a false rhythm more chances, so the cost grows with the length's logarithm.
_ENTRY_COST = 2.3
# A wrong rate is worse than none, so even odds are not enough.
_NEEDED_LOG_ODDS = 1.0
# Of two rhythms that are both beyond doubt, the one with more clear beats explains more.
_BEAT_WEIGHT = 0.6
# A section's ends are known to about a beat.
_MARGIN_S = 0.6
# A change of track may be misplaced by this much at first. It is then placed in finer steps, as far
# as the shares of variance that the two explain, times seconds, tell them apart.
_BOUNDARY_S = 4.0
_FINE_S = 0.03
_IN_DOUBT_S = 0.04
_OVERLAP_S = 0.3
# A change lies amid so many ectopic beats, and a track needs so many regular ones to stand alone.
_ECTOPIC_BEATS = 5
_REGULAR_BEATS = 20


class Section(NamedTuple):
    """A time for which one track is the best explanation."""

    track: Track
    start_s: float
    stop_s: float

    @property
    def path(self) -> Path:
        """The track's beats in that time."""
        return self.track.path.between(self.start_s, self.stop_s)


class _Choice(NamedTuple):
    score: float
    track: Track | None = None
    first: int = 0
    last: int = 0
    before: "_Choice | None" = None


def best_sections(weights: Mapping[Track, float]) -> list[Section]:
    """Return the sections with the highest total score. A track's gains count by its weight."""
    slots: dict[int, list[tuple[Track, float]]] = defaultdict(list)
    for track, weight in weights.items():
        first, gains = _gains(track)
        for slot, gain in enumerate((gains * weight).tolist(), first):
            slots[slot].append((track, gain))
    best, entry_cost = _Choice(0.0), _ENTRY_COST * math.log(3 + len(slots) * _SLOT_S)
    open_: dict[Track, tuple[float, int, _Choice]] = {}
    for slot in sorted(slots):
        fresh = (best.score - entry_cost, slot, best)
        for track, gain in slots[slot]:
            held = open_.get(track, fresh)
            score, first, before = held if held[0] >= fresh[0] else fresh
            open_[track] = (score + gain, first, before)
            if score + gain > best.score:
                best = _Choice(score + gain, track, first, slot, before)
    sections: list[Section] = []
    while best.track is not None and best.before is not None:
        start_s, stop_s = best.first * _SLOT_S, (best.last + 1) * _SLOT_S
        sections.insert(0, Section(best.track, start_s - _MARGIN_S, stop_s + _MARGIN_S))
        if len(sections) > 1 and sections[1].start_s - stop_s < _BOUNDARY_S:
            sections[:2] = _joined(*sections[:2])
        best = best.before
    return sections


def _joined(first: Section, second: Section) -> tuple[Section, ...]:
    """Move a change of track to where the second begins to match the signal better.

    The log-odds cannot place it, as they are of whole windows. Time in doubt goes to neither.
    """
    start_s = max(first.stop_s - _BOUNDARY_S, (first.start_s + first.stop_s) / 2)
    stop_s = min(second.start_s + _BOUNDARY_S, (second.start_s + second.stop_s) / 2)
    a, b = (one.track.path.between(start_s, stop_s) for one in (first, second))
    ectopic = a.ectopic.sum() + b.ectopic.sum() >= _ECTOPIC_BEATS
    if ectopic and first.track.channel == second.track.channel:
        # Amid ectopic beats the windows often disagree, and a track with regular ones knows better.
        regular = [one.path.regular.sum() for one in (first, second)]
        if min(regular) < _REGULAR_BEATS:
            return (
                Section((first, second)[np.argmax(regular)].track, first.start_s, second.stop_s),
            )
    if ectopic:  # a template of two beats would explain them best, so the log-odds must do
        low_s = high_s = (first.stop_s + second.start_s) / 2
    else:
        low_s, best_s, high_s = _change_s(first.track, second.track, start_s, stop_s)
        if offset_s(a.times_s, b.times_s) is not None:  # one heart, so there is no doubt
            low_s = high_s = best_s
    return first._replace(stop_s=low_s + _OVERLAP_S), second._replace(start_s=high_s - _OVERLAP_S)


def _change_s(first: Track, second: Track, start_s: float, stop_s: float) -> list[float]:
    """The earliest, the likeliest and the latest time from which the second matches better."""
    times_s = np.arange(start_s, max(stop_s, start_s + _FINE_S), _FINE_S)
    lead = (_explained(first, times_s) - _explained(second, times_s)).cumsum() * _FINE_S
    in_doubt_s = times_s[lead > lead.max() - _IN_DOUBT_S]
    return [float(in_doubt_s[0]), float(times_s[lead.argmax()]), float(in_doubt_s[-1])]


def _explained(track: Track, times_s: Floats) -> Floats:
    """The share of the contrast's variance that a track's template explains at some times."""
    path = track.path
    shares = np.r_[0, (track.typical[1:] * _clarity(path)) ** 2, 0]
    # A beat's echoes lie on both sides of its time.
    half_s = track.latest.period_s / 2
    edges_s = np.r_[path.times_s[0] - half_s, path.times_s[1:-1], path.times_s[-1] + half_s]
    return np.asarray(shares[edges_s.searchsorted(times_s)])


def _clarity(path: Path) -> Floats:
    """That of each interval's poorer beat."""
    return np.where(path.linked[1:], np.minimum(path.clarity[1:], path.clarity[:-1]).clip(0, 1), 0)


def _gains(track: Track) -> tuple[int, Floats]:
    """A track's first slot, and its score in each from there on."""
    path, lengths_s = track.path, np.diff(track.path.times_s)
    clarity = _clarity(path)
    merit = track.log_odds[1:] - _NEEDED_LOG_ODDS
    # The stronger its beats the better, so that of several gates the clearest is taken.
    heard = (3 * clarity - 1).clip(-0.3, 1) * (0.5 + track.typical[1:] * clarity)
    heard[merit < 0] = 1
    gains = lengths_s * merit * heard + _BEAT_WEIGHT * (clarity - 0.5) * path.normal
    first, stop = int(track.start_s // _SLOT_S), int(track.stop_s // _SLOT_S) + 1
    edges_s = np.arange(first, stop + 1) * _SLOT_S
    return first, np.diff(np.interp(edges_s, path.times_s, np.r_[0, gains.cumsum()]))
