"""`Linker`: searches one window after another, and links what it finds into tracks."""

from itertools import chain

import numpy as np

from fetalbeat.methods.doppler.tracked.averaging import local_mean
from fetalbeat.methods.doppler.tracked.candidates import Candidate, judge
from fetalbeat.methods.doppler.tracked.changes import SIDE_BEATS, SINUS_S
from fetalbeat.methods.doppler.tracked.path import LEAST_STRAY, Path
from fetalbeat.methods.doppler.tracked.rhythm import Rhythm
from fetalbeat.methods.doppler.tracked.search import (
    WINDOW_S,
    Proposal,
    propose,
    relatives,
    search,
)
from fetalbeat.methods.doppler.tracked.spectrogram import History, Spectrogram
from fetalbeat.methods.doppler.tracked.tracks import SURE, Track

# So that each moment has five fetal beats on both sides in some window, as changes.py needs.
_HOP_S = 3.0
_OVERLAP_S = WINDOW_S - _HOP_S

# A less likely rhythm starts no track, though it may carry one on.
_WORTH_FOLLOWING = -1.0
# While a fetus is beyond doubt it is only carried on. A twin is looked for each time that the
# recording's length has grown by this factor, and at least this often.
_SEARCH_GROWTH = 3
_SEARCH_EVERY_S = 600.0
# And while it also fills its windows, and none of its intervals is far from their mean, one long
# window stands for several, to spare the processor. Only its end is judged, so this is not done
# in a tachycardia, whose path could run on unseen through a normal rhythm, on both its valves.
_LEAPS_S = (32.0, 64.0)  # the first, and those that follow it
_LEAP_SWING = 0.2
# A rhythm fills a window but for its ends and a few masked beats.
_UNHEARD_S, _UNHEARD_SHARE = 0.8, 0.05


class Linker:
    """Keeps the tracks of one channel."""

    def __init__(self, history: History, channel: int) -> None:
        self.tracks: list[Track] = []
        self.stop_s = 0.0
        """The end of the latest window."""
        self._history, self._channel = history, channel
        self._next_search_s = 0.0
        self._plain: Track | None = None
        self._next_leap_s = 2 * WINDOW_S

    def catch_up(self) -> None:
        """Look at windows that overlap by half or more, up to the end of the history."""
        end_s, leapt = self._history.stop_s, False
        while self.stop_s < end_s:
            leapt = self._leap(min(self.stop_s + _LEAPS_S[leapt], end_s))
            if not leapt:
                self._look(min(max(self.stop_s + _HOP_S, WINDOW_S), end_s))

    def forget(self, before_s: float) -> None:
        """Drop the beats before a time."""
        for track in self.tracks:
            track.forget(before_s)
        self.tracks = [track for track in self.tracks if track.stop_s > before_s]

    def _leap(self, stop_s: float) -> bool:
        track = self._plain
        due = self.stop_s > self._next_search_s
        if (
            track is None
            or due
            or self.stop_s < self._next_leap_s
            or stop_s < self.stop_s + WINDOW_S
        ):
            return False
        spectrogram = self._history.between(self.stop_s - WINDOW_S / 2, stop_s)
        even = [one for one in _carried(spectrogram, track.path) if _is_even(one.rhythm)]
        found = list(chain(*judge(spectrogram.contrast, even)))
        if len(found) == 1 and _is_plain(found[0], spectrogram) and track.extend(found[0]):
            self.stop_s = stop_s
            return True
        self._next_leap_s = min(stop_s, self.stop_s + _LEAPS_S[0])
        return False

    def _look(self, stop_s: float) -> None:
        self.stop_s = stop_s
        spectrogram = self._history.between(stop_s - WINDOW_S, stop_s)
        going = [track for track in self.tracks if track.latest.proven_log_odds > _WORTH_FOLLOWING]
        proposals = [one for track in going for one in _carried(spectrogram, track.path)]
        count, judged = len(proposals), judge(spectrogram.contrast, proposals)
        due = stop_s > self._next_search_s or stop_s <= 2 * WINDOW_S
        if due or not _any_plain(judged, spectrogram):
            self._next_search_s = min(_SEARCH_GROWTH * stop_s, stop_s + _SEARCH_EVERY_S)
            judged = _with_search(spectrogram, proposals)
        # At about equal odds, a rhythm that was carried on goes before one that was found afresh.
        ranked = [
            (one.proven_log_odds + (number < count), one)
            for number, candidates in enumerate(judged)
            for one in candidates
        ]
        extended: list[Track] = []
        for _, candidate in sorted(ranked, key=lambda pair: -pair[0]):
            self._link(candidate, extended)
        likely = [
            track for track in extended if track.latest.log_odds > 0 and track.latest.fetal > 0.5
        ]
        alone = len(likely) == 1 and _is_plain(likely[0].latest, spectrogram)
        self._plain = likely[0] if alone and likely[0].latest.period_s > SINUS_S[0] else None

    def _link(self, candidate: Candidate, extended: list[Track]) -> None:
        """Add a candidate to its track. If it has none, follow it back in time to find one."""
        links, stop_s = [candidate], self.stop_s
        track = self._track_of(candidate)
        if track in extended or (track is None and candidate.proven_log_odds < _WORTH_FOLLOWING):
            return
        while track is None and (earlier := self._before(links[0], stop_s := stop_s - _HOP_S)):
            links.insert(0, earlier)
            track = self._track_of(earlier)
        for link in links:
            if track is None or track in extended or not track.extend(link):
                track = Track(link, self._channel)
                self.tracks.append(track)
        assert track is not None
        extended.append(track)

    def _track_of(self, candidate: Candidate) -> Track | None:
        """Of the tracks that agree with it, the one that shares the most time."""
        first_s, last_s = candidate.path.times_s[[0, -1]]
        return max(
            (track for track in self.tracks if track.offset_s(candidate) is not None),
            key=lambda track: (
                min(track.stop_s, last_s) - max(track.start_s, first_s),
                track.evidence,
            ),
            default=None,
        )

    def _before(self, later: Candidate, stop_s: float) -> Candidate | None:
        starts_inside = later.path.times_s[0] > stop_s - _OVERLAP_S + 2 * later.period_s
        if (
            later.proven_log_odds < 0
            or starts_inside
            or stop_s - _OVERLAP_S <= self._history.start_s
        ):
            return None
        found = _judged_alone(self._history.between(stop_s - WINDOW_S, stop_s), later.path)
        return found[-1] if found and Track(found[-1]).offset_s(later) is not None else None


def _carried(spectrogram: Spectrogram, path: Path) -> list[Proposal]:
    """Grow the beats of a path that lie in a window through all of it."""
    levels = spectrogram.levels
    inside = slice(*path.times_s.searchsorted([levels.start_s, levels.stop_s]))
    times_s = path.times_s[inside]
    seed_s, intervals_s = times_s[path.found[inside]], np.diff(times_s)[path.linked[inside][1:]]
    if len(seed_s) < 2 or len(intervals_s) == 0:
        return []
    proposal = propose(spectrogram, seed_s, float(intervals_s.mean()), rounds=2)
    return [proposal] if proposal else []


def _is_even(rhythm: Rhythm) -> bool:
    """Whether its rate holds, with no run of beats in the middle of its intervals."""
    times_s = rhythm.path.times_s
    strays = local_mean(rhythm.match.strays(times_s, rhythm.typical), SIDE_BEATS)
    swings = np.abs(np.diff(times_s) / rhythm.period_s - 1)
    return bool(swings.max() < _LEAP_SWING and strays.max() < LEAST_STRAY)


def _judged_alone(spectrogram: Spectrogram, path: Path) -> list[Candidate]:
    return list(chain(*judge(spectrogram.contrast, _carried(spectrogram, path))))


def _with_search(spectrogram: Spectrogram, carried: list[Proposal]) -> list[list[Candidate]]:
    """Search afresh, and if that leaves doubt, try twice and half the rate of the clearest find."""
    found = list(search(spectrogram))
    judged = judge(spectrogram.contrast, carried + found)
    if not found or _any_plain(judged[len(carried) :], spectrogram):
        return judged
    found += relatives(spectrogram, max(found, key=lambda proposal: proposal.rhythm.typical))
    return judge(spectrogram.contrast, carried + found)


def _any_plain(judged: list[list[Candidate]], spectrogram: Spectrogram) -> bool:
    return any(_is_plain(one, spectrogram) for one in chain(*judged))


def _is_plain(candidate: Candidate, spectrogram: Spectrogram) -> bool:
    """Whether it is a fetus beyond doubt, and leaves no room for another rhythm in its window."""
    levels = spectrogram.levels
    length_s = levels.stop_s - levels.start_s
    unheard_s = length_s - candidate.path.found.sum() * candidate.period_s
    filled = unheard_s < _UNHEARD_S + _UNHEARD_SHARE * length_s
    return bool(filled and candidate.fetal > 0.5 and candidate.log_odds >= SURE)
