"""Runs every accuracy benchmark."""

from benchmarks.accuracy import (
    depth,
    doppler,
    doppler_rhythms,
    doppler_sounds,
    ecg,
    false_signals,
    live,
    papers,
    splices,
    trace_events,
    traces,
)

for benchmark in (
    doppler,
    doppler_rhythms,
    doppler_sounds,
    splices,
    ecg,
    traces,
    trace_events,
    false_signals,
    papers,
    depth,
    live,
):
    benchmark.main()
