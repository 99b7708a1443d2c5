"""Whose heart a track is: the fetus's that is followed, the mother's, or a twin's."""

from collections.abc import Iterable
from enum import Enum, auto

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.methods.doppler.tracked.candidates import FETAL_BPM, likeness
from fetalbeat.methods.doppler.tracked.changes import SIDE_BEATS, SINUS_S, is_other_heart
from fetalbeat.methods.doppler.tracked.search import SAME_BEAT_S, WINDOW_S
from fetalbeat.methods.doppler.tracked.tracks import PROOF, SURE, Track

# On modelled echoes, a heart correlates with itself of 30 s before by over 0.4, and with a
# maternal vessel by under 0.3.
_SAME_HEART = 0.35
# With no fetus known, the mother is reported, but any heart goes before her.
_MATERNAL_WEIGHT = 0.4
# Two rhythms are two hearts if both are clear for so many beats at once, and under this share of
# the beats of one keep their distance to the other's.
_RIVAL_BEATS = 12
_LOCKED_SHARE = 0.45
# Over those beats, a heart that is not in a deceleration keeps its intervals within this range.
_STEADY_RANGE_S = 0.03


class _Owner(Enum):
    FETUS = auto()
    TWIN = auto()


class Identities:
    """Remembers the fetus, so that no other heart is joined to it."""

    def __init__(self) -> None:
        self.mother_bpm: float | None = None
        """The rate of the latest rhythm that was left out as the mother's."""
        self.twins = False
        self._owners: dict[Track, _Owner] = {}
        """The tracks that are too fast for the mother; and of those that are over, the last."""
        self._fetus: Track | None = None

    def weights(self, tracks: Iterable[Track]) -> dict[Track, float]:
        """Return how much each track counts. Those of other hearts are left out."""
        tracks = sorted(tracks, key=lambda track: (track.start_s // WINDOW_S, -track.evidence))
        needed = min(PROOF, max((track.evidence for track in tracks), default=0) / 2)
        self._assign([track for track in tracks if _is_fetal(track)])
        proven = [track for track in tracks if track.fetal_evidence > needed]
        self._fetus = max(proven, key=lambda track: track.fetal_evidence, default=self._fetus)
        return {
            track: _MATERNAL_WEIGHT if sounds_maternal(track) else 1.0
            for track in tracks
            if not self.is_mother(track) and self._owners.get(track) is not _Owner.TWIN
        }

    def is_mother(self, track: Track) -> bool:
        """Say whether a track is a vessel's, or slow and unlike the fetus, once one is known."""
        if self._fetus is None or _is_fetal(track):
            return False
        familiar = likeness(self._fetus.best.shape, track.best.shape) > _SAME_HEART
        if familiar and not sounds_maternal(track):
            return False
        if track.evidence > PROOF:
            self.mother_bpm = 60 / track.best.period_s
        return True

    def _assign(self, tracks: list[Track]) -> None:
        """Give each track its owner. A proven track keeps the one that it has."""
        known = {track: owner for track, owner in self._owners.items() if track.evidence > PROOF}
        latest = {owner: track for track, owner in known.items()}.values()
        self._owners = {t: owner for t, owner in known.items() if t in tracks or t in latest}
        for track in tracks:
            if track not in self._owners or not self.twins:
                self._owners[track] = self._owner_of(track)
                self.twins |= self._owners[track] is _Owner.TWIN and track.evidence > PROOF

    def _owner_of(self, track: Track) -> _Owner:
        elders = []
        for other in self._owners:
            if other is track:
                break
            if other.evidence > PROOF:
                elders.append(other)
        for other in reversed(elders):
            if _are_rivals(other, track):
                return _Owner.FETUS if self._owners[other] is _Owner.TWIN else _Owner.TWIN
        if not self.twins:
            return _Owner.FETUS
        return self._owners[max(elders, key=lambda other: _resemblance(other, track))]


def sounds_maternal(track: Track) -> bool:
    """Say whether the echo is more like the mother's vessel than like a heart."""
    return track.maternal_evidence > track.evidence / 2


def _is_fetal(track: Track) -> bool:
    return track.fetal_evidence > min(PROOF, track.evidence / 2)


def _are_rivals(first: Track, second: Track) -> bool:
    """Whether two tracks cannot be one heart: they beat at once, or one takes over abruptly."""
    a_s, b_s = (track.path.times_s[track.log_odds > SURE / 2] for track in (first, second))
    if min(len(a_s), len(b_s)) < SIDE_BEATS:
        return False
    during_s = b_s[(b_s > a_s[0]) & (b_s < a_s[-1])]
    distances_s = during_s[-4 * _RIVAL_BEATS :, np.newaxis] - a_s
    distances_s = distances_s[np.abs(distances_s).min(axis=1, initial=np.inf) < first.best.period_s]
    if len(distances_s) < _RIVAL_BEATS:
        before_s = a_s[a_s < b_s[0]][-SIDE_BEATS:]
        alike = likeness(first.latest.shape, second.first.shape)
        abrupt = len(before_s) == SIDE_BEATS and is_other_heart(before_s, b_s[:SIDE_BEATS], alike)
        return abrupt and _step_lasts(a_s[a_s < b_s[0]], b_s)
    shared_s = a_s[(a_s > b_s[0]) & (a_s < b_s[-1])]
    if any(len(s) < 2 or np.median(np.diff(s)) > 60 / FETAL_BPM for s in (shared_s, during_s)):
        return False  # one of them may have passed to the mother, or come from her
    near_s = distances_s[np.abs(distances_s) < first.best.period_s]
    locked = (np.abs(near_s - near_s[:, np.newaxis]) < SAME_BEAT_S).sum(axis=1).max()
    return bool(locked < _LOCKED_SHARE * min(len(distances_s), len(shared_s)))


def _step_lasts(before_s: Floats, after_s: Floats) -> bool:
    """Whether the rate is normal and steady on both sides for seconds.

    It is not around a deceleration, or where a tachycardia ends.
    """
    # The beats next to the change may belong to either heart.
    sides_s = np.diff(before_s[-_RIVAL_BEATS - 2 : -2]), np.diff(after_s[2 : _RIVAL_BEATS + 2])
    short_s, long_s = sorted(float(np.median(side_s)) for side_s in sides_s)
    range_s = max(float(np.ptp(side_s)) for side_s in sides_s)
    return short_s > SINUS_S[0] and range_s < min(long_s - short_s, _STEADY_RANGE_S)


def _resemblance(known: Track, track: Track) -> float:
    """Alike in shape, and in rate: a tenth of the rate counts as much as 0.2 of correlation."""
    change = abs(np.log(track.best.period_s / known.latest.period_s))
    return likeness(known.best.shape, track.best.shape) - 2 * float(change)
