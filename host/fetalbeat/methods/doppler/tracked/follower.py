"""`Follower`: follows one heart from beat to beat, until it is lost."""

from itertools import pairwise

from fetalbeat.methods.doppler.tracked.beat import FAINT, Beat, Interval, interval_between, is_heard
from fetalbeat.methods.doppler.tracked.likeness import match
from fetalbeat.methods.doppler.tracked.opening import LEAST_TYPICAL, Opening
from fetalbeat.methods.doppler.tracked.path import Step, continue_path
from fetalbeat.methods.doppler.tracked.recent import Recent, Strip
from fetalbeat.methods.doppler.tracked.rhythm import mean_period_s
from fetalbeat.methods.doppler.tracked.smoothing import Smoother
from fetalbeat.methods.doppler.tracked.steadiness import Steadiness
from fetalbeat.methods.doppler.tracked.timing import Timing, untimed

# A beat is judged with those within a second of it, and at least two on each side.
_NEAR_S = 1.0
# The period around a beat is the mean of so many intervals before and after it.
_BEFORE = 3
_AFTER = 2
# A rise in the mean level of about 2 dB.
_MASKING_LEVEL = 0.25
# A beat is timed again only if its place or the period around it has changed by more than this.
_SAME_TIME_S = 0.008
_SAME_PERIOD_SHARE = 0.005
# From under this share of its top rate, a heart can leap back by more than the path allows.
_SLOWED_SHARE = 0.7

# The typical likeness follows fading; the lag settles too slowly to bias an interval.
_TYPICAL_MEMORY_BEATS = 8
_LAG_MEMORY_BEATS = 500
# Enough beats for ten seconds at the fastest rate.
_REMEMBERED_BEATS = 44
# The longest part of a window before a beat, and the reach of the contrast's local means.
_LEAD_IN_S = 0.7


class Follower:
    """Finds, times and judges the beats that continue an opening."""

    def __init__(self, opening: Opening, smooth: bool) -> None:
        self.shape = opening.shape
        self.period_s = opening.period_s
        self.start_s = opening.beats[0].time_s
        self.top_bpm = 60 / opening.period_s
        """The highest rate that it has kept up."""
        self.checked_s = self.start_s
        """Up to when its rate is known to be right."""
        self.credit = 1
        """How many failed reviews of its rate it would survive."""
        self.steadiness = Steadiness()
        self._timer = opening.timer
        self._smoother = Smoother() if smooth else None
        self._typical = opening.typical
        self._settled: list[Beat] = []
        self._ahead = opening.beats

    @property
    def slowed(self) -> bool:
        """Whether the heart might leap back to twice this rate, which the path would not see."""
        return 60 / self.period_s < _SLOWED_SHARE * self.top_bpm

    @property
    def times_s(self) -> list[float]:
        """The latest beats, those that are not yet settled included."""
        return [beat.measured.time_s for beat in self._settled + self._ahead]

    def advance(self, recent: Recent, horizon_s: float) -> list[Interval]:
        """Look ahead as far as the signal goes; settle the intervals that start by the horizon."""
        contrast = None  # an opening's beats are already found, timed and learnt from
        if self._settled:
            contrast = recent.contrast(self._settled[-1].time_s - _LEAD_IN_S)
            self._ahead = self._look_ahead(contrast, recent.levels)
        self._smooth()

        intervals = []
        while self._ahead and self._is_due(horizon_s) and not self.steadiness.lost:
            beat = self._ahead.pop(0)
            self._judge(beat)
            if self._settled and (beat.heard or self._settled[-1].heard):
                intervals.append(interval_between(self._settled[-1], beat, self.steadiness.steady))
            self._settled = [*self._settled[1 - _REMEMBERED_BEATS :], beat]
            self.steadiness.note(self._settled)
            self._learn_rhythm()
            if contrast is not None and beat.heard and beat.clarity > FAINT:
                self._learn_shape(contrast, recent.levels)
        self._move_window()
        return intervals

    def _is_due(self, horizon_s: float) -> bool:
        if not self._settled:
            return True
        return self._settled[-1].time_s - max(self._settled[-1].lag_s, 0) <= horizon_s

    def _look_ahead(self, contrast: Strip, levels: Strip) -> list[Beat]:
        likeness = match(self.shape.contrast_template(self.period_s), contrast)
        known_s = [beat.time_s for beat in self._settled[-_BEFORE:]]
        interval_s = known_s[-1] - known_s[-2] if len(known_s) > 1 else self.period_s
        path = continue_path(likeness, self._typical, Step(known_s[-1], interval_s, self.period_s))
        chain_s = known_s[:-1] + [step.time_s for step in path]
        intervals_s = [later - earlier for earlier, later in pairwise(chain_s)]

        beats = []
        for number, (before, step) in enumerate(pairwise(path), len(known_s)):
            period_s = mean_period_s(intervals_s[max(number - _BEFORE, 0) : number + _AFTER])
            clarity = likeness.at(step.time_s) / self._typical
            timing = self._time(levels, step.time_s, period_s)
            beat = Beat(step.time_s, timing, period_s, clarity, step.score - before.score)
            if clarity <= FAINT:
                beat.measured = untimed(step.time_s)
                level = self.shape.cut(levels, [step.time_s], period_s).mean()
                beat.masked = bool(level > self.shape.levels.mean() + _MASKING_LEVEL)
            beats.append(beat)
        return beats

    def _time(self, levels: Strip, rough_s: float, period_s: float) -> Timing:
        for seen in self._ahead:
            same_time = abs(seen.measured.time_s - rough_s) < _SAME_TIME_S
            same_period = abs(seen.period_s / period_s - 1) < _SAME_PERIOD_SHARE
            if same_time and same_period and seen.clarity > FAINT:
                return seen.measured
        return self._timer.refine(levels, rough_s, self.shape.level_template(period_s))

    def _smooth(self) -> None:
        timings = [beat.measured for beat in self._ahead]
        times_s = [timing.time_s for timing in timings]
        if self._smoother is not None:
            times_s = self._smoother.smooth([beat.time_s for beat in self._settled[-2:]], timings)
        for beat, time_s in zip(self._ahead, times_s, strict=True):
            beat.time_s = time_s

    def _judge(self, beat: Beat) -> None:
        near = max(2, int(_NEAR_S / self.period_s))
        beat.heard = is_heard(beat, self._settled[-near:], self._ahead[:near])

        # Echoes come later after the R wave as a heart slows, which is no part of an interval.
        scale = self.shape.stretch.at(beat.period_s)
        beat.lag_s = ideal_s = self.shape.moved_s + self.shape.lag_s * (scale - 1)
        if self._settled:
            # Built up from changes of rate, so that a move of the window makes no step in it.
            last = self._settled[-1]
            growth = scale - self.shape.stretch.at(last.period_s)
            beat.lag_s = last.lag_s + self.shape.lag_s * growth
            beat.lag_s += (ideal_s - beat.lag_s) / _LAG_MEMORY_BEATS

    def _learn_rhythm(self) -> None:
        if len(self._settled) < 3:
            return
        first, second, third = self._settled[-3:]
        if not (first.heard and second.heard and third.heard):
            return
        self.period_s = third.period_s
        if len(self._settled) == _REMEMBERED_BEATS:
            span_s = third.time_s - self._settled[0].time_s
            self.top_bpm = max(self.top_bpm, 60 * (_REMEMBERED_BEATS - 1) / span_s)
        if self._smoother is not None:
            self._smoother.learn(first.measured, second.measured, third.measured)

    def _learn_shape(self, contrast: Strip, levels: Strip) -> None:
        before, beat = self._settled[-2:]
        interval_s = beat.time_s - before.time_s
        self.shape.learn(contrast, levels, beat.measured, interval_s, beat.period_s)
        self._typical *= 1 + (beat.clarity - 1) / _TYPICAL_MEMORY_BEATS
        self._typical = max(self._typical, LEAST_TYPICAL)

    def _move_window(self) -> None:
        self.shape.place_window(self.period_s)
        if moved_s := self.shape.recentre() * self.shape.stretch.at(self.period_s):
            for beat in self._settled + self._ahead:
                beat.measured = beat.measured._replace(time_s=beat.measured.time_s + moved_s)
                beat.time_s += moved_s
                beat.lag_s += moved_s
