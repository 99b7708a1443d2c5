"""The CPU time and peak memory of a whole process.

Linux counts a child's memory from its parent's, so a small process in between starts it:
this file, run as a script.
"""

import os
import resource
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

_RSS_UNIT_BYTES = 1 if sys.platform == "darwin" else 1024


class Cost(NamedTuple):
    """What a process took, with all its threads and children."""

    cpu_s: float
    peak_mb: float


def cost_of_python(*arguments: str, environment: Mapping[str, str] = os.environ) -> Cost:
    """Run this Python with these arguments, which must succeed."""
    # An installed package has its bytecode, so a checkout may keep its own too.
    caching = {**environment, "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, "-P", __file__, *arguments]
    return Cost(*map(float, subprocess.check_output(command, text=True, env=caching).split()))


def cost_of_analyze(path: Path, *options: str, report: bool = False) -> Cost:
    """Run `fetalbeat analyze` as a user would, who has set no limit on threads."""
    unlimited = {name: value for name, value in os.environ.items() if "_NUM_THREADS" not in name}
    with TemporaryDirectory() as folder:
        arguments = [str(path), "--out", folder, *options, *([] if report else ["--no-report"])]
        return cost_of_python("-m", "fetalbeat", "analyze", *arguments, environment=unlimited)


if __name__ == "__main__":
    subprocess.run([sys.executable, *sys.argv[1:]], stdout=subprocess.DEVNULL, check=True)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * _RSS_UNIT_BYTES / 1e6)
