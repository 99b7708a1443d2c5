"""The command line. Each command parses, calls and prints, and imports the rest when it runs."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

import fetalbeat
from fetalbeat.cli.analyze import analyze
from fetalbeat.cli.batch import batch
from fetalbeat.cli.compare import compare
from fetalbeat.cli.monitor import monitor
from fetalbeat.cli.simulate import simulate
from fetalbeat.cli.terminal import tell
from fetalbeat.core.errors import InputError
from fetalbeat.core.threads import ONE_THREAD

# Plain help, because importing Rich to draw it takes longer than all the rest.
app = typer.Typer(
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (analyze, batch, compare, simulate, monitor):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"fetalbeat {fetalbeat.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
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
        app(arguments, prog_name="fetalbeat")
    except InputError as error:
        tell(f"fetalbeat: {error}")
        sys.exit(2)
