"""`Track`: one rhythm, carried from window to window, with the evidence for it."""

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.methods.doppler.tracked.candidates import Candidate
from fetalbeat.methods.doppler.tracked.path import Path
from fetalbeat.methods.doppler.tracked.search import SAME_BEAT_S, offset_s

SURE = 4.0
"""Log-odds beyond this, 55 to 1, say more about the training data than about the signal."""
PROOF = 20.0
"""The evidence of five seconds of a rhythm that is beyond doubt."""


class Track:
    """Candidates that agree about the beats where their windows overlap."""

    def __init__(self, first: Candidate, channel: int = 0) -> None:
        self.channel = channel
        self.path = first.path
        self.first = self.latest = self.best = first
        self.evidence = self.maternal_evidence = self.fetal_evidence = 0.0
        """Log-odds times seconds: in all, for the mother's vessel, and for a fetus."""
        self._verdicts = _verdicts(first)
        self._weigh(first, self.start_s)

    @property
    def start_s(self) -> float:
        """The time of the first beat that is kept."""
        return float(self.path.times_s[0])

    @property
    def stop_s(self) -> float:
        """The time of the last beat."""
        return float(self.path.times_s[-1])

    @property
    def log_odds(self) -> Floats:
        """For each beat, that it is a heartbeat."""
        return self._verdicts[:, int(self.evidence > PROOF)]

    @property
    def typical(self) -> Floats:
        """For each beat, the match of a typical beat in its windows."""
        return self._verdicts[:, 2]

    def offset_s(self, candidate: Candidate) -> float | None:
        """Return how much later a candidate times this track's beats; None if it has others."""
        first = self.path.times_s.searchsorted(candidate.path.times_s[0] - candidate.period_s)
        if first > len(self.path.times_s) - 2:
            return None
        return offset_s(self.path.times_s[first:], candidate.path.times_s)

    def extend(self, candidate: Candidate) -> bool:
        """Carry on with a candidate's beats, from the middle of those it shares. False if none."""
        if (offset := self.offset_s(candidate)) is None:
            return False
        new = candidate.path._replace(times_s=candidate.path.times_s - offset)
        first = int(self.path.times_s.searchsorted(new.times_s[0] - SAME_BEAT_S))
        gaps_s = np.abs(self.path.times_s[first:, np.newaxis] - new.times_s)
        ours, theirs = np.nonzero(gaps_s < SAME_BEAT_S)
        if len(ours) == 0:
            return False
        ours += first
        kept, taken = ours[len(ours) // 2] + 1, theirs[len(ours) // 2] + 1
        since_s, verdicts = self.stop_s, _verdicts(candidate)
        verdicts[theirs] = self._verdicts[ours] = (self._verdicts[ours] + verdicts[theirs]) / 2
        self._verdicts = np.concatenate([self._verdicts[:kept], verdicts[taken:]])
        columns = zip(self.path, new, strict=True)
        self.path = Path._make(np.concatenate([old[:kept], more[taken:]]) for old, more in columns)
        self.latest = candidate
        if candidate.log_odds >= min(self.best.log_odds, SURE):
            self.best = candidate
        self._weigh(candidate, since_s)
        return True

    def forget(self, before_s: float) -> None:
        """Drop the beats before a time, but for the last two."""
        rows = slice(min(self.path.times_s.searchsorted(before_s), len(self._verdicts) - 2), None)
        self.path, self._verdicts = self.path.select(rows), self._verdicts[rows].copy()

    def _weigh(self, candidate: Candidate, since_s: float) -> None:
        evidence = min(max(candidate.log_odds, 0), SURE) * max(self.stop_s - since_s, 0)
        self.evidence += evidence
        self.maternal_evidence += evidence * candidate.maternal
        self.fetal_evidence += evidence * candidate.fetal


def _verdicts(candidate: Candidate) -> Floats:
    verdicts = np.empty((len(candidate.path.times_s), 3))
    verdicts[:] = candidate.log_odds, candidate.proven_log_odds, candidate.typical
    return verdicts.clip(-SURE, SURE)
