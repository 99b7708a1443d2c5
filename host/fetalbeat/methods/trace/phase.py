"""The default for monitor traces: carry the sampling phase from one run to the next.

Beats lie end to end, and a run's first beat falls in the step before its first sample. So each run
narrows down the phase, and a known phase leaves the next run only one possible number of beats.
A beam search keeps the few readings that are still open.

A real monitor averages and drops samples, and then no reading fits. The phase starts afresh where
that explains what follows. Elsewhere the beats stay end to end, so that they span the trace's time,
and the reading that strays least from the samples wins.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats
from fetalbeat.methods.trace.runs import STEP_MS, Runs, as_beats, find_runs

# Monitors round to a quarter bpm, so each beat blurs the phase a little.
_ROUNDING_BPM = 0.125
# A phase that does not fit slips towards the samples by this share of the time that passes: so
# slowly that the sum of the intervals stays close to the time that they span.
_SLIP = 0.004
# The share by which that sum may exceed the time with signal before beats are given up for it.
_SURPLUS = 0.001

# Costs are negative natural logarithms of likelihood.
_MISFIT_COST = 4.0  # a beat outside its step, however slightly
_COST_PER_MS = 0.04  # and for each ms that it lies outside
_SKIP_COST = 4.0  # a value that gets no beat
_JUMP_COST = 12.0  # starting the phase afresh, which pays from the third misfit on
# Signal that begins or ends inside an interval. This costs more than narrowing the phase to 1 ms,
# so a beat that lies almost wholly outside the signal is added only if the samples demand it.
_CUT_COST = 8.0

_BEAM = 4
_SAME_PHASE_MS = 20.0  # readings this close have the same future, so only the best is kept


class _Reading(NamedTuple):
    """One way to count the beats of the runs so far."""

    cost: float
    earliest_ms: float
    latest_ms: float
    """The bounds on the next beat, from the next run's first sample. It fits from -step to 0."""
    beats: int
    """In the last run."""
    before: "_Reading | None"


class _Beat(NamedTuple):
    start_ms: float
    interval_ms: float
    misfit_ms: float


def follow_phase(intervals_ms: Floats, step_ms: float = STEP_MS) -> Beats:
    """Return the beats behind a trace of intervals, with NaN for loss.

    Quality is 1 where the beats explain the samples, and falls to 0 as they stray by a step.
    """
    beats: list[_Beat] = []
    surplus_ms = 0.0
    for stretch in _stretches(find_runs(intervals_ms)):
        # Loss cuts into the intervals on both sides of it, and they are kept whole. Once that adds
        # up to more than a step, the beat before a loss goes, so that no time is invented.
        if beats and surplus_ms > step_ms:
            surplus_ms -= beats.pop().interval_ms
        # A beat that reaches back to the last stretch would hide the loss between them.
        clear_ms = beats[-1].start_ms + beats[-1].interval_ms + STEP_MS / 2 if beats else -math.inf
        found = _place(stretch, _search(stretch, step_ms), step_ms)
        kept = [beat for beat in found if beat.start_ms > clear_ms]
        beats += kept
        signal_ms = step_ms * float(stretch.size.sum())
        surplus_ms += sum(beat.interval_ms for beat in kept) - signal_ms * (1 + _SURPLUS)
    before_zero = sum(beat.start_ms <= 0 for beat in beats)  # only the last of these reaches 0 s
    starts_ms, lengths_ms, misfits_ms = np.array(beats[max(before_zero - 1, 0) :]).reshape(-1, 3).T
    quality = np.clip(1 - misfits_ms / step_ms, 0, 1)
    return replace(as_beats(starts_ms, lengths_ms), quality=quality)


def _stretches(runs: Runs) -> Iterator[Runs]:
    """Split the runs wherever the signal was lost."""
    after_loss = np.flatnonzero(runs.first != np.append(-1, runs.first + runs.size)[:-1])
    for start, stop in itertools.pairwise([*after_loss, len(runs.first)]):
        yield Runs(runs.first[start:stop], runs.size[start:stop], runs.interval_ms[start:stop])


def _search(runs: Runs, step_ms: float) -> _Reading:
    """Return the cheapest reading of a stretch without loss."""
    spans_ms, values_ms = (runs.size * step_ms).tolist(), runs.interval_ms.tolist()
    beam = [_Reading(0, -step_ms, 0, 0, None)]
    if values_ms[0] > step_ms:
        beam.append(_Reading(_CUT_COST, -values_ms[0], -step_ms, 0, None))
    for span_ms, interval_ms in zip(spans_ms[:-1], values_ms, strict=False):
        best = beam[0]
        readings = list(_extend(beam, span_ms, interval_ms, step_ms))
        if min(map(_cost, readings)) >= best.cost + _MISFIT_COST:
            afresh = best._replace(cost=best.cost + _JUMP_COST, earliest_ms=-step_ms, latest_ms=0)
            readings += _extend([afresh], span_ms, interval_ms, step_ms)
        distinct: dict[int, _Reading] = {}
        for reading in sorted(readings, key=_cost):
            distinct.setdefault(round(_middle_ms(reading) / _SAME_PHASE_MS), reading)
        beam = list(distinct.values())[:_BEAM]

    span_ms, interval_ms = spans_ms[-1], values_ms[-1]
    whole = _extend(beam, span_ms, interval_ms, step_ms)
    cut = _extend(beam, span_ms, interval_ms, step_ms, overhang_ms=max(interval_ms - step_ms, 0))
    return min([*whole, *(end._replace(cost=end.cost + _CUT_COST) for end in cut)], key=_cost)


def _extend(
    beam: list[_Reading],
    span_ms: float,
    interval_ms: float,
    step_ms: float,
    overhang_ms: float = 0.0,
) -> Iterator[_Reading]:
    """Yield each reading with the two counts that end nearest to where this run does."""
    blur_ms = interval_ms * _ROUNDING_BPM / (60_000 / interval_ms)
    slip_ms = _SLIP * span_ms
    for reading in beam:
        fewer = max(math.floor((span_ms - step_ms / 2 - _middle_ms(reading)) / interval_ms), 0)
        for beats in (fewer, fewer + 1):
            shift_ms, slack_ms = beats * interval_ms - span_ms, max(beats, 1) * blur_ms
            early_ms = reading.earliest_ms + shift_ms - slack_ms
            late_ms = reading.latest_ms + shift_ms + slack_ms
            earliest_ms, latest_ms = max(early_ms, -step_ms), min(late_ms, overhang_ms)
            if earliest_ms < latest_ms:
                cost = min(math.log((late_ms - early_ms) / (latest_ms - earliest_ms)), _MISFIT_COST)
            else:
                cost = _MISFIT_COST + _COST_PER_MS * (earliest_ms - latest_ms)
                if early_ms > -step_ms:
                    earliest_ms = latest_ms = max(early_ms - slip_ms, overhang_ms)
                else:
                    earliest_ms = latest_ms = min(late_ms + slip_ms, -step_ms)
            cost += reading.cost + (0 if beats else _SKIP_COST)
            yield _Reading(cost, earliest_ms, latest_ms, beats, reading)


def _place(runs: Runs, reading: _Reading, step_ms: float) -> list[_Beat]:
    """Time a reading's beats, from the last to the first: by its end the phase is known best."""
    beats = []
    end_ms = (runs.first[-1] + runs.size[-1]) * step_ms + _middle_ms(reading)
    for first, interval_ms in zip(
        runs.first[::-1].tolist(), runs.interval_ms[::-1].tolist(), strict=True
    ):
        count = reading.beats
        assert reading.before is not None  # each run added one reading
        reading = reading.before
        sample_ms = first * step_ms
        offset_ms = end_ms - count * interval_ms - sample_ms
        offset_ms = min(max(offset_ms, reading.earliest_ms), reading.latest_ms)
        misfit_ms = max(offset_ms, -step_ms - offset_ms, 0) if reading.before else 0
        start_ms = sample_ms + offset_ms
        if start_ms >= end_ms:  # the phase jumped back over the whole run
            continue
        beats += [
            _Beat(start_ms + (end_ms - start_ms) * beat / count, interval_ms, misfit_ms)
            for beat in reversed(range(count))
        ]
        end_ms = start_ms
    return beats[::-1]


def _cost(reading: _Reading) -> float:
    return reading.cost


def _middle_ms(reading: _Reading) -> float:
    return (reading.earliest_ms + reading.latest_ms) / 2
