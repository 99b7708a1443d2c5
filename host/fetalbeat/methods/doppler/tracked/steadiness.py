"""`Steadiness`: whether what is being followed still behaves like a heart."""

from itertools import pairwise

from fetalbeat.methods.doppler.tracked.beat import Beat

# Confidence is the recent sum of the path's gains. From full, it outlasts a fetal movement.
_FULL_CONFIDENCE = 10.0
_PATIENCE_S = 2.0

# An interval jumps if it is this far from the last two and from their trend.
# Speech does little else.
_JUMP_SHARE = 0.08
# When so many of the latest beats jump or fail to come, no interval is valid; at the second share
# the rhythm is no longer the one followed.
_SHAKEN_SHARE = 0.25
_ERRATIC_SHARE = 0.4
_MEMORY_BEATS = 12

# A short run with more jumps than one premature beat makes, and this share of them, was chance.
_SHORT_RUN_BEATS = 60
_FORGIVEN_JUMPS = 2
_CHANCE_SHARE = 0.2


class Steadiness:
    """Keeps the record of one run of beats."""

    def __init__(self) -> None:
        self._confidence = _FULL_CONFIDENCE
        self._odd_share = 0.0
        self._heard = self._jumps = 0

    def note(self, beats: list[Beat]) -> None:
        """Take in the last of these successive beats."""
        beat = beats[-1]
        gain = max(beat.gain, -_FULL_CONFIDENCE * beat.period_s / _PATIENCE_S)
        self._confidence = min(self._confidence + gain, _FULL_CONFIDENCE)

        intervals_s = [later.time_s - earlier.time_s for earlier, later in pairwise(beats[-4:])]
        expected_s = intervals_s[:-1]
        if len(expected_s) == 2:  # on a steep slope, the next change is like the last
            expected_s.append(2 * expected_s[1] - expected_s[0])
        change_s = min((abs(intervals_s[-1] - other_s) for other_s in expected_s), default=0)
        jumped = beat.heard and change_s > _JUMP_SHARE * beat.period_s
        self._heard += beat.heard
        self._jumps += jumped
        odd = jumped or not (beat.heard or beat.masked)
        self._odd_share += (odd - self._odd_share) / _MEMORY_BEATS

    @property
    def steady(self) -> bool:
        """Whether its intervals can be trusted just now."""
        return self._odd_share < _SHAKEN_SHARE

    @property
    def lost(self) -> bool:
        """Whether the heart has gone."""
        return self._confidence < 0 or self._odd_share > _ERRATIC_SHARE

    @property
    def by_chance(self) -> bool:
        """Whether the run, if it ended now, would have been no heart at all."""
        too_many = max(_FORGIVEN_JUMPS, _CHANCE_SHARE * self._heard)
        return self._heard < _SHORT_RUN_BEATS and self._jumps > too_many
