"""How soon the command answers, against a Python that only imports NumPy."""

from collections.abc import Iterator

from benchmarks.speed.figures import Figure
from benchmarks.speed.process import cost_of_analyze, cost_of_python
from benchmarks.speed.recordings import doppler_wav
from benchmarks.speed.timing import least_in_turn

_REPEATS = 15


def measure() -> Iterator[Figure]:
    """All times include Python's own start."""
    hour = doppler_wav()
    numpy_s, help_s, analyze_s = least_in_turn(
        [
            lambda: cost_of_python("-c", "import numpy").cpu_s,
            lambda: cost_of_python("-m", "fetalbeat", "--help").cpu_s,
            lambda: cost_of_analyze(hour, "--stop", "4").cpu_s,
        ],
        _REPEATS,
    )
    yield Figure("Start-up, `--help`", "s", help_s, numpy_s)
    yield Figure("Start-up, `analyze` of 4 s of Doppler audio", "s", analyze_s, numpy_s)
