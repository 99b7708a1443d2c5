"""Analyses with known contents, made without any method."""

from dataclasses import replace

import numpy as np

from fetalbeat import Analysis, Recording
from fetalbeat.core.recording import Mark, Trend
from tests.measures.rhythms import bump, following, without


def analysis_of(beats, recording=None, **changes):
    analysis = Analysis(
        input="example",
        kind=recording.kind if recording else "beats",
        method="example",
        parameters={},
        beats=beats,
        recording=recording,
        warnings=(),
    )
    return replace(analysis, **changes)


def labour(duration_s=1200):
    """Every 20 minutes: an acceleration at 200 s, a deceleration at 500 s and a loss at 800 s."""

    def rate_bpm(times_s):
        at_s = times_s % 1200
        return 140 + 2 * np.sin(times_s / 3) + bump(at_s, 200, 40, 25) + bump(at_s, 500, 80, -50)

    times_s = np.arange(0, duration_s, 0.25)
    beats = following(rate_bpm, duration_s)
    jitter_ms = np.random.default_rng(0).normal(0, 2, len(beats))
    beats = replace(beats, interval_ms=beats.interval_ms + jitter_ms)
    for start_s in range(800, duration_s, 1200):
        beats = without(beats, start_s, start_s + 60)
    recording = replace(
        Recording.from_samples(rate_bpm(times_s), 4, kind="ctg"),
        marks=(Mark(100, "movement"),),
        contractions=Trend(10 + bump(times_s % 240, 0, 80, 60), 4),
        maternal_bpm=Trend(np.full(len(times_s), 80.0), 4),
    )
    return analysis_of(beats, recording)


def clip(beats, duration_s=4, channel="probe"):
    """Doppler audio with a click at each beat."""
    samples = np.random.default_rng(0).normal(0, 0.02, round(8000 * duration_s))
    samples[np.rint(beats.time_s * 8000).astype(int)] = 1
    return analysis_of(beats, Recording.from_samples(samples, 8000, channels=[channel]))
