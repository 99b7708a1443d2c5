"""Timing on a machine that may be busy: CPU time, warm, and the best of repeats taken in turn."""

import ctypes
import platform
import time
from collections.abc import Callable, Sequence
from functools import cache

# A virtual machine's CPU clock can lose a tenth of a millisecond, and the best of several short
# timings would pick that error out.
_SHORTEST_S = 0.05
# From glibc's malloc.h.
_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4


def cpu_s(job: Callable[[], object]) -> float:
    """The CPU time of one call, after another that has paid for imports, plans and page faults."""
    _keep_freed_memory()
    job()
    began_s, calls = time.process_time(), 0
    while (spent_s := time.process_time() - began_s) < _SHORTEST_S:
        job()
        calls += 1
    return spent_s / calls


def least_in_turn(measurements: Sequence[Callable[[], float]], repeats: int = 3) -> list[float]:
    """The least result of each. They take turns, so that a busy spell slows them all alike."""
    rounds = [[measure() for measure in measurements] for _ in range(repeats)]
    return [min(results) for results in zip(*rounds, strict=True)]


@cache
def _keep_freed_memory() -> None:
    """glibc hands a large array back to the system, so each call would fault its pages in anew."""
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_MMAP_MAX, 0)
        libc.mallopt(_M_TRIM_THRESHOLD, -1)
