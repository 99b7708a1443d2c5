"""What writing report.html adds to `analyze`."""

from collections.abc import Iterator

from benchmarks.speed.figures import Figure
from benchmarks.speed.process import cost_of_analyze
from benchmarks.speed.recordings import trace_table
from benchmarks.speed.timing import least_in_turn

_REPEATS = 7


def measure() -> Iterator[Figure]:
    """A trace is the quickest input to analyse, so its report counts for the most."""
    trace = trace_table()
    whole_s, bare_s = least_in_turn(
        [lambda: cost_of_analyze(trace, report=True).cpu_s, lambda: cost_of_analyze(trace).cpu_s],
        _REPEATS,
    )
    yield Figure("What the report adds to an hour's trace", "s", whole_s - bare_s, bare_s)
