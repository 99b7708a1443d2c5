"""The command line. Each command parses, calls and prints, and imports the rest when it runs."""

import atexit
import gc
import os
import sys

import click

import fetalbeat
from fetalbeat.cli.analyze import analyze
from fetalbeat.cli.batch import batch
from fetalbeat.cli.compare import compare
from fetalbeat.cli.monitor import monitor
from fetalbeat.cli.simulate import simulate
from fetalbeat.cli.terminal import BAD_INPUT, INTERRUPTED, tell
from fetalbeat.core.errors import InputError
from fetalbeat.core.threads import ONE_THREAD


@click.group(
    commands=[analyze, batch, compare, simulate, monitor],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(
    fetalbeat.__version__, message="%(prog)s %(version)s", help="Print the version."
)
def app() -> None:
    """Beat-to-beat fetal heart rate. A research tool, not a medical device."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 if done, 1 if part of a batch failed, 2 for bad input."""
    # Our matrices are too small for more threads, which only spin. A user's own choice stands.
    if ONE_THREAD.keys().isdisjoint(os.environ):
        os.environ.update(ONE_THREAD)
    # Or Python would search every loaded module for garbage as it exits: a seventh of a short run.
    atexit.register(gc.freeze)
    # Once glibc has freed a block this large, it keeps arrays' pages for reuse: a tenth of a run.
    bytes(30 << 20)
    try:
        app(arguments, prog_name="fetalbeat", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        sys.exit(BAD_INPUT)
    except InputError as error:
        tell(f"fetalbeat: {error}")
        sys.exit(BAD_INPUT)
    except click.Abort:  # Ctrl-C, for which click's own status would be that of a failed batch
        sys.exit(INTERRUPTED)
    sys.exit(0)
