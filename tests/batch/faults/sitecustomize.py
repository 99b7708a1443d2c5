"""Loaded by every Python that has this folder on its path. Makes workers fail by a file's name."""

import os
import resource
import signal
import sys
import time
from pathlib import Path

SIGNALS = {"killed": signal.SIGKILL, "crashed": signal.SIGSEGV}


def on_event(event, arguments):
    if event != "open" or not isinstance(arguments[0], str | Path):
        return
    path = Path(arguments[0])
    if path.stem in SIGNALS:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os.kill(os.getpid(), SIGNALS[path.stem])
    # Half-way through saving: beats.csv is drafted, and the summary is about to be.
    if path.name == ".summary.json.part" and "-held-" in path.parts[-4]:
        hold(path.parents[4] / "hold")


def hold(gate):
    """Say who is here, and wait for as long as the file is there."""
    if gate.exists():
        gate.write_text(f"{os.getpid()}\n")
    while gate.exists():
        time.sleep(0.02)


if "fetalbeat.batch.worker" in sys.orig_argv:
    sys.addaudithook(on_event)
