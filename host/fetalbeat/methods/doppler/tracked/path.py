"""Choosing the likeliest run of beats among the moments that look like one.

A beam search. Scores are log-likelihood ratios against there being no beat: each beat gains by
its likeness, and each change of interval costs.
"""

import math
from bisect import bisect_left, bisect_right
from operator import attrgetter, itemgetter
from typing import NamedTuple

from fetalbeat.methods.doppler.tracked.likeness import Likeness

# 240 to 50 bpm, and the variability that a heart at either end still has.
SHORTEST_S = 0.235
LONGEST_S = 1.28
# Shares of the period. Short of half and of double, so that the rate cannot slip to either.
_EARLIEST = 0.55
_LATEST = 1.6

# The scatter of likeness where there is no beat, measured on modelled echoes.
_LIKENESS_NOISE = 0.11
# Even a perfect likeness proves only so much: a beat's other movements resemble it too.
_GREATEST_WEIGHT = 30.0
_LEAST_PEAK = 0.25
_GREATEST_PEAK = 1.2
# A beat may be masked, and the run then carries on without it.
_MISS_SHARE = 0.3
_LEAST_MISS_COST = 2.5

# Changes of interval follow Student's t: mostly within the share, but premature beats happen.
_USUAL_CHANGE_SHARE = 0.025
_FRAME_ERROR_S = 0.006
_TAIL = 2.0
_GREATEST_COST = 7.0
_RETURN_COST = 1.0

_BEAM_WIDTH = 6
_BEAM_DEPTH = 12.0


class Step(NamedTuple):
    """One beat of a run, and the state of the run there."""

    time_s: float
    interval_s: float
    period_s: float
    score: float = 0.0
    before: "Step | None" = None


# The fields of a step that may be taken. Most are not, and a plain tuple is quicker to make.
_Option = tuple[float, float, float, float, Step]
_score_of = itemgetter(Step._fields.index("score"))


def continue_path(likeness: Likeness, typical: float, last: Step) -> list[Step]:
    """Return the best run that starts with a known beat. `typical` is a usual beat's likeness."""
    return _Search(likeness, typical).best([last])


def start_path(likeness: Likeness, typical: float, period_s: float) -> list[Step]:
    """Return the best run that starts within the first period."""
    search = _Search(likeness, typical)
    count = bisect_right(search.times_s, likeness.start_s + 1.1 * period_s)
    starts = zip(search.times_s[:count], search.gains, strict=False)
    return search.best([Step(time_s, period_s, period_s, gain) for time_s, gain in starts])


class _Search:
    def __init__(self, likeness: Likeness, typical: float) -> None:
        weight = min((typical / _LIKENESS_NOISE) ** 2, _GREATEST_WEIGHT)
        self._miss_cost = max(_MISS_SHARE * weight, _LEAST_MISS_COST)
        self._stop_s = likeness.stop_s
        self.times_s, heights = likeness.peaks(_LEAST_PEAK * typical)
        self.gains = [
            max(weight * (min(height / typical, _GREATEST_PEAK) - 0.5), -self._miss_cost)
            for height in heights
        ]

    def best(self, beam: list[Step]) -> list[Step]:
        finished = []
        while beam:
            finished += [step for step in beam if step.time_s + step.period_s > self._stop_s]
            options = [option for step in beam for option in self._successors(step)]
            options.sort(key=_score_of, reverse=True)
            least = _score_of(options[0]) - _BEAM_DEPTH if options else 0.0
            beam = [Step(*option) for option in options[:_BEAM_WIDTH] if _score_of(option) > least]
        run = []
        last = max(finished, key=attrgetter("score"), default=None)
        while last is not None:
            run.append(last)
            last = last.before
        return run[::-1]

    def _successors(self, step: Step) -> list[_Option]:
        time_s, interval_s, period_s, score, _ = step
        steps = []
        if time_s + period_s <= self._stop_s:
            steps.append((time_s + period_s, period_s, period_s, score - self._miss_cost, step))
        low = bisect_left(self.times_s, time_s + max(_EARLIEST * period_s, SHORTEST_S))
        high = bisect_right(self.times_s, time_s + min(_LATEST * period_s, LONGEST_S))
        usual_s = _USUAL_CHANGE_SHARE * period_s + _FRAME_ERROR_S
        for peak in range(low, high):
            next_s = self.times_s[peak] - time_s
            # After a premature beat, the rhythm returns to its period, not to the last interval.
            change, departure = (next_s - interval_s) / usual_s, (next_s - period_s) / usual_s
            cost = min(
                _TAIL * math.log1p(change * change),
                _TAIL * math.log1p(departure * departure) + _RETURN_COST,
                _GREATEST_COST,
            )
            drift_s = usual_s * (
                departure / 2 if -2 < departure < 2 else math.copysign(1, departure)
            )
            gained = score + self.gains[peak] - cost
            steps.append((self.times_s[peak], next_s, period_s + drift_s, gained, step))
        return steps
