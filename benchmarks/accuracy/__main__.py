"""Runs every accuracy benchmark."""

from benchmarks.accuracy import (
    depth,
    doppler,
    doppler_rhythms,
    doppler_sounds,
    ecg,
    papers,
    splices,
    traces,
)

for benchmark in (doppler, doppler_rhythms, doppler_sounds, splices, ecg, traces, papers, depth):
    benchmark.main()
