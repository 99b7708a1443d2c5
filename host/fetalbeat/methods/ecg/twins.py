"""Finding a second fetal heart, and keeping to one of the two from window to window."""

from dataclasses import replace
from itertools import islice

import numpy as np

from fetalbeat.core.arrays import Floats, Floats32
from fetalbeat.core.beats import distances_s
from fetalbeat.kernels.ecg_rhythm import Interval
from fetalbeat.methods.ecg.cleaning import Window
from fetalbeat.methods.ecg.crossings import untangled
from fetalbeat.methods.ecg.heart import FETAL, NO_HEART, Heart
from fetalbeat.methods.ecg.identity import average_complex, looks_of
from fetalbeat.methods.ecg.leads import Leads, count
from fetalbeat.methods.ecg.matching import Matcher
from fetalbeat.methods.ecg.remnants import SAME_BEAT_S
from fetalbeat.methods.ecg.search import fetal_guesses, search
from fetalbeat.methods.ecg.verdict import Verdict, judge

# One template may match both twins, whose beats then look like one irregular heart's. This profile
# cannot learn such a rhythm, and no peak is clear enough in it to pay for a premature beat.
_STEADY = replace(
    FETAL, rhythm=FETAL.rhythm._replace(most_irregular=0, most_spread=0.02), clearest=7
)
_IRREGULAR_SHARE = 0.1
# A twin is about as large as the first, so the first guess finds it.
_GUESSES = 1
# The support that a twin needs: more than a first heart, since remnants of two can pass for it.
_LEAST_TOTAL = 40.0
# Beats that keep their place in another's cycle as well as this, from 0 to 1, are that heart's own.
_LOCKED = 0.7
# With fewer shared beats, two series may coincide by chance.
_FEWEST_SHARED = 6


def find_twins(matcher: Matcher, rest: Leads, fetus: Verdict, mother: Heart) -> list[Verdict]:
    """Return two fetal hearts if two explain the signal better than this one; else this one."""
    first = fetus
    odd = fetus.heart.intervals != Interval.NORMAL
    if np.count_nonzero(odd) > _IRREGULAR_SHARE * len(odd):
        first = judge(matcher.refine(fetus.heart, 2, _STEADY), mother)
    if not first.is_heart:
        return [fetus]
    between = matcher.without(first.heart.seen_s)
    second = search(between, islice(fetal_guesses(between), _GUESSES), mother, first.heart)
    if (
        second.total > _LEAST_TOTAL
        and first.total + second.total > fetus.total
        and _locking(second.shown_s, first.heart.times_s) < _LOCKED
        and _locking(second.shown_s, mother.times_s) < _LOCKED
        and looks_of(rest, second.shown_s).adult_odds() < 0
    ):
        return _untangled(matcher, first, second)
    return [fetus]


def _untangled(matcher: Matcher, first: Verdict, second: Verdict) -> list[Verdict]:
    series_s = untangled(np.concatenate(matcher.bands), first.shown_s, second.shown_s)
    return [
        verdict._replace(heart=Heart.guessed(times_s), shown=np.ones(len(times_s), bool))
        for verdict, times_s in zip((first, second), series_s, strict=True)
    ]


def _locking(times_s: Floats, others_s: Floats) -> float:
    cycles = np.interp(times_s, others_s, np.arange(len(others_s)))
    return float(np.abs(np.exp(2j * np.pi * cycles).mean()))


class Continuity:
    """Remembers the fetus that is being reported, and its twin if one has been seen."""

    def __init__(self) -> None:
        self._times_s: Floats = np.empty(0)
        self._complex: dict[int, Floats32] = {}
        self._twin: dict[int, Floats32] = {}

    @property
    def has_twin(self) -> bool:
        """Whether two fetal hearts have been seen."""
        return bool(self._twin)

    def recent_s(self, window: Window) -> Floats:
        """Return the fetus's beats that are already known in a window, on the window's clock."""
        times_s = self._times_s - window.start_s
        return times_s[(times_s > 0) & (times_s < window.leads.duration_s)]

    def choose(self, window: Window, rest: Leads, hearts: list[Verdict]) -> Verdict:
        """Return the heart to report; none if only the twin is there. `rest` has all the leads."""
        if not hearts[0].is_heart:
            return judge(NO_HEART) if self.has_twin else hearts[0]
        complexes = [
            dict(
                zip(
                    window.channels, average_complex(rest, each.shown_s) * window.sizes, strict=True
                )
            )
            for each in hearts
        ]
        odds = [self._odds(window, *each) for each in zip(hearts, complexes, strict=True)]
        best = int(np.argmax(odds))
        if len(hearts) == 2:
            self._twin = complexes[1 - best]
        elif self.has_twin and odds[best] < 0:
            return judge(NO_HEART)
        self._times_s, self._complex = hearts[best].shown_s + window.start_s, complexes[best]
        return hearts[best]

    def _odds(self, window: Window, verdict: Verdict, qrs: dict[int, Floats32]) -> float:
        """Return a number that is positive if this is more likely the fetus than its twin."""
        odds = _likeness(qrs, self._complex) - _likeness(qrs, self._twin)
        known_s, times_s = self.recent_s(window), verdict.shown_s
        known_s = known_s[distances_s(known_s, times_s) < FETAL.rhythm.usual_to_s]
        if len(known_s) >= _FEWEST_SHARED:
            odds += 2 * float(np.mean(distances_s(known_s, times_s) < SAME_BEAT_S)) - 1
        return odds


def _likeness(first: dict[int, Floats32], second: dict[int, Floats32]) -> float:
    """Return the correlation of two complexes, over the channels that both have."""
    shared = sorted(first.keys() & second.keys())
    if not shared:
        return 0.0
    one, other = (np.diff([each[channel] for channel in shared]) for each in (first, second))
    reach = count(SAME_BEAT_S)
    best = max(np.vdot(np.roll(one, lag, axis=1), other) for lag in range(-reach, reach + 1))
    return float(best / max(np.linalg.norm(one) * np.linalg.norm(other), 1e-30))
