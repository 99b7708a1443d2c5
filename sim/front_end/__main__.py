"""`python -m sim.front_end ELF` simulates the front end with that firmware's timing."""

import math
import sys
from pathlib import Path

from sim.commands import run_command
from sim.front_end.bench import Bench
from sim.front_end.checks import Check, all_checks
from sim.front_end.timing import read_timing


def _limits(check: Check) -> str:
    if math.isinf(check.lowest):
        return f"at most {check.highest:g}"
    if math.isinf(check.highest):
        return f"at least {check.lowest:g}"
    return f"{check.lowest:g} to {check.highest:g}"


def main() -> int:
    """Print each check as it ends, and return 1 if any failed."""
    timing = read_timing(Path(sys.argv[1]))
    strobes = ", ".join(f"{1e6 * s.rise_s:g}-{1e6 * s.fall_s:g}" for s in timing.strobes)
    print(
        f"The firmware gives a burst of {1e6 * timing.burst_s:g} us, and strobes at {strobes} us."
    )
    print("Simulating in ngspice, which takes about half a minute.", flush=True)
    failed = False
    for check in all_checks(Bench(timing)):
        verdict = "ok" if check.passed else "FAILED"
        print(
            f"  {check.name:31}{check.value:7.2f} {check.unit:9}{_limits(check):15}{verdict}",
            flush=True,
        )
        failed |= not check.passed
    return int(failed)


if __name__ == "__main__":
    run_command(main)
