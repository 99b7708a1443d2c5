"""Small studies to analyse, and ways to watch a batch that runs as a program of its own."""

import csv
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
import soundfile

from fetalbeat.formats.wfdb.package import wfdb_package
from fetalbeat.synth import simulate

FAULTS = {"PYTHONPATH": str(Path(__file__).with_name("faults"))}
"""The environment in which inputs named killed, crashed and held do that to their worker."""

TIMEOUT_S = 120


def write_beats(path, bpm=140, seconds=70):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    beats = np.arange(round(seconds * bpm / 60))
    np.savetxt(path, 0.5 + 60 / bpm * beats + 0.003 * np.sin(beats), fmt="%.4f")
    return path


def write_audio(path, scene="clean"):
    recording, truth = simulate(scene, 8)
    soundfile.write(path, recording.samples(), round(recording.rate_hz))
    return truth


def write_record(folder, name, bpm=150):
    """A WFDB record of a monitor's trace."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    rates = np.round(bpm + 3 * np.sin(np.arange(400) / 5))[:, np.newaxis]
    digital = {"fmt": ["16"], "adc_gain": [100], "baseline": [0]}
    with wfdb_package() as wfdb:
        wfdb.wrsamp(name, 4, ["bpm"], ["FHR"], rates, write_dir=str(folder), **digital)
    return Path(folder, f"{name}.hea")


def table(out):
    """Return the rows of summary.csv by their input."""
    with Path(out, "summary.csv").open(encoding="utf-8", newline="") as file:
        return {row["input"]: row for row in csv.DictReader(file)}


def contents(folder):
    """Return all that is in a folder, hidden or not: a file's bytes, and None for a folder."""
    return {
        str(path.relative_to(folder)): path.read_bytes() if path.is_file() else None
        for path in Path(folder).rglob("*")
    }


def wait_until(holds):
    deadline = time.monotonic() + TIMEOUT_S
    while not holds():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def running(*arguments, **options):
    """Run a Python module with faults, in a process group of its own, and leave nothing behind."""
    command = [sys.executable, "-m", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        command, env=os.environ | FAULTS, start_new_session=True, **pipes | options
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, 9)


@contextmanager
def held_batch(*arguments):
    """Run a batch until the results of held.txt are half saved. Yield it, and that worker."""
    gate = Path("hold")
    gate.touch()
    try:
        with running("fetalbeat", "batch", *arguments) as batch:
            wait_until(lambda: gate.read_text().endswith("\n") or batch.poll() is not None)
            assert batch.poll() is None, batch.communicate()
            yield batch, psutil.Process(int(gate.read_text()))
    finally:
        gate.unlink(missing_ok=True)
