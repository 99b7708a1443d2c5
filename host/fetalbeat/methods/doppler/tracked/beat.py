"""A beat in the making, and the rules by which it and its intervals are judged."""

from dataclasses import dataclass
from typing import NamedTuple

from fetalbeat.methods.doppler.tracked.timing import Timing

# Half-way in clarity lies the line between a beat and none.
_CLEAR = 0.5
FAINT = 0.15
"""The least clarity at which a beat can be timed at all."""
# One or two beats drowned by something louder are placed by the rhythm, if clear beats frame them.
_LONGEST_MASKED_PERIODS = 3.5
_LONGEST_MASKED_S = 1.6
# An interval this far from the rhythm needs clearer beats. Beyond the second share it is a
# premature beat's, or a slip to another movement: reported, but invalid.
_UNUSUAL_SHARE = 0.12
_VERY_CLEAR = 0.6
_IRREGULAR_SHARE = 0.2
# The uncertainty of an interval at which its quality is one half.
_HALF_QUALITY_S = 0.004


class Interval(NamedTuple):
    """One row of `Beats`."""

    time_s: float
    interval_ms: float
    quality: float
    valid: bool

    @property
    def stop_s(self) -> float:
        """When it ends."""
        return self.time_s + self.interval_ms / 1000


@dataclass(slots=True)
class Beat:
    """All that is known of one beat."""

    time_s: float
    """The best estimate so far: rough at first, and smoothed in the end."""
    measured: Timing
    period_s: float
    """The mean of the intervals around it."""
    clarity: float
    """Its likeness as a share of the typical one."""
    gain: float = 0.0
    """What it added to the score of its path."""
    masked: bool = False
    """Whether something louder covers it."""
    lag_s: float = 0.0
    """How much its time lies after the moment that is reported."""
    heard: bool = False


def is_heard(beat: Beat, before: list[Beat], after: list[Beat]) -> bool:
    """Judge a beat among its neighbours. Noise makes a clear beat now and then, but not two."""
    earlier = [other for other in before if other.clarity > _CLEAR]
    later = [other for other in after if other.clarity > _CLEAR]
    if beat.clarity > _CLEAR:
        return bool(earlier or later)
    if not (earlier and later):
        return False
    span_s = later[0].time_s - earlier[-1].time_s
    framed = span_s < min(_LONGEST_MASKED_PERIODS * beat.period_s, _LONGEST_MASKED_S)
    return beat.clarity > FAINT or (beat.masked and framed)


def interval_between(start: Beat, end: Beat, steady: bool) -> Interval:
    """Return the interval between two successive beats of a rhythm that is `steady`, or not."""
    time_s = start.time_s - start.lag_s
    length_s = end.time_s - end.lag_s - time_s
    clear = min(start.clarity, end.clarity) > _VERY_CLEAR
    regular = abs(length_s / end.period_s - 1) < (_IRREGULAR_SHARE if clear else _UNUSUAL_SHARE)
    variance_s2 = start.measured.variance_s2 + end.measured.variance_s2
    quality = 1 / (1 + variance_s2 / _HALF_QUALITY_S**2)
    valid = start.heard and end.heard and regular and steady
    return Interval(time_s, 1000 * length_s, quality, valid)
