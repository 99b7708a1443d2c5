"""How likely each second of a trace is to be false, by perceptrons that run one after the other."""

from pathlib import Path

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.recording import Recording, Trend
from fetalbeat.measures.perceptron import Committee, scores
from fetalbeat.measures.series import MONITOR_HZ, by_second
from fetalbeat.methods.trace.false_signals.context import context
from fetalbeat.methods.trace.false_signals.evidence import evidence
from fetalbeat.methods.trace.false_signals.track import track_of
from fetalbeat.methods.trace.runs import measured_bpm

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")

CONTEXT_S = 1800
"""Signal further from a second than this has next to no say about it."""

# A long trace is judged in parts, so that memory does not grow with it.
_PART_S = 7200


def channels_bpm(recording: Recording) -> tuple[Floats, Floats]:
    """Return the fetal channel at 4 Hz, a row for each second, and the mother's by the second."""
    length_s = int(np.ceil(recording.duration_s))
    rows = np.arange(length_s * MONITOR_HZ) * recording.rate_hz / MONITOR_HZ
    samples_bpm = np.append(measured_bpm(recording.samples()[:, 0]), np.nan)
    samples_bpm = samples_bpm[np.minimum(rows.astype(np.intp), recording.length)]
    maternal_bpm = np.full(length_s, np.nan)
    if (trend := recording.maternal_bpm) is not None and len(trend.values):
        heard_bpm = by_second(Trend(measured_bpm(trend.values), trend.rate_hz))[:length_s]
        maternal_bpm[: len(heard_bpm)] = heard_bpm
    return samples_bpm.reshape(-1, MONITOR_HZ), maternal_bpm


def log_odds_false(
    samples_bpm: Floats, maternal_bpm: Floats, stages: dict[str, Committee]
) -> Floats:
    """Return a value for each second; NaN where there is no signal."""
    log_odds = np.full(len(samples_bpm), np.nan)
    for start in range(0, len(samples_bpm), _PART_S):
        first = max(start - CONTEXT_S, 0)
        seen = slice(first, start + _PART_S + CONTEXT_S)
        track = track_of(samples_bpm[seen])
        if len(track.seconds) == 0:
            continue
        shown = evidence(track, samples_bpm[seen], maternal_bpm[seen])
        opening, *later = stages.values()
        judged = scores(opening, shown)[:, 0]
        for committee in later:
            judged = scores(committee, context(track, shown, judged))[:, 0]
        own = first + track.seconds >= start  # the next part overwrites those after this one
        log_odds[first + track.seconds[own]] = judged[own]
    return log_odds
