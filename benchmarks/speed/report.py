"""What writing report.html adds to `analyze`."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.speed.figures import Figure
from benchmarks.speed.process import cost_of_analyze
from benchmarks.speed.recordings import doppler_wav, trace_table
from benchmarks.speed.timing import least_in_turn


def measure() -> Iterator[Figure]:
    """The baseline is the whole run, so the ratio is the report's share of it."""
    for name, path in (("a trace", trace_table()), ("Doppler audio", doppler_wav())):
        whole_s, bare_s = least_in_turn([partial(_analyze_s, path, each) for each in (True, False)])
        title = f"The report's share of the run, an hour of {name}"
        yield Figure(title, "s", whole_s - bare_s, whole_s)


def _analyze_s(path: Path, report: bool) -> float:
    return cost_of_analyze(path, report=report).cpu_s
