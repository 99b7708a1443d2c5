"""`python -m sim.renode.suites ARGUMENTS` is renode-test, found or set up, and kept to loopback."""

import subprocess
import sys

from sim.commands import run_command
from sim.renode.loopback import confined
from sim.renode.programs import renode_test


def main() -> int:
    """Run the suites, and return renode-test's exit status."""
    program = renode_test()
    command = confined([*program.command, *sys.argv[1:]])
    return subprocess.run(command, env=program.environment).returncode


if __name__ == "__main__":
    run_command(main)
