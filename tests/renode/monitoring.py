"""The Robot keyword that runs `fetalbeat monitor` and `analyze` against the emulated board."""

import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from robot.libraries.BuiltIn import BuiltIn

sys.path.insert(0, str(Path(__file__).parents[2]))  # renode-test has no option for this

import fetalbeat
from fetalbeat.synth import Simulation
from sim.renode.emulate import emulated_board
from tests.emulator.scenarios import echoes

__all__ = ["monitor_and_analyze"]

FETALBEAT = [sys.executable, "-m", "fetalbeat"]
RECORDED_S = 12
PLAYED_S = 120  # the board runs on while the monitor starts, and the inputs must not repeat


def monitor_and_analyze():
    """Record the image in ${ELF}, in a Renode of its own, and check the beats."""
    elf = Path(BuiltIn().get_variable_value("${ELF}"))
    simulation = Simulation("clean", seed=2)
    with TemporaryDirectory() as name:
        port, recording, results = (Path(name, part) for part in ("port", "heart.edf", "results"))
        with emulated_board(elf, [echoes(simulation, PLAYED_S)], port) as renode:
            lines = monitor_slowly(renode, port, recording)
        subprocess.run([*FETALBEAT, "analyze", recording, "--out", results], check=True)
        beats = fetalbeat.analyze(results / "beats.csv").beats

    shown = re.findall(r"^\d+:\d\d:\d\d +(\S+) bpm", lines, re.M)
    assert len(shown) > 1.5 * RECORDED_S, f"emulated time was not slow:\n{lines}"
    assert re.fullmatch(r"(--- )*(1[2-6]\d ){10,}", " ".join(shown) + " "), f"flickers:\n{lines}"
    assert re.search(r"Gaps +0 ", lines), lines
    assert beats.valid.sum() >= 20, beats.valid
    assert least_error_ms(beats.interval_ms[beats.valid], simulation) < 2


def monitor_slowly(renode, port, recording):
    """Run the monitor, and keep stopping Renode so that it is slow on any computer."""
    options = ["--port", port, "--record", recording, "--seconds", str(RECORDED_S)]
    monitor = subprocess.Popen([*FETALBEAT, "monitor", *options], stdout=subprocess.PIPE, text=True)
    try:
        deadline_s = time.monotonic() + 600
        while monitor.poll() is None and time.monotonic() < deadline_s:
            renode.send_signal(signal.SIGSTOP)
            time.sleep(0.2)
            renode.send_signal(signal.SIGCONT)
            time.sleep(0.04)
    finally:
        renode.send_signal(signal.SIGCONT)
        monitor.kill()
    lines, _ = monitor.communicate()
    assert monitor.returncode == 0, lines
    return lines


def least_error_ms(intervals_ms, simulation):
    """The mean error against the true intervals, from the beat at which they fit best."""
    true_ms = 1000 * np.diff(simulation.beat_times_s(PLAYED_S))
    return np.abs(sliding_window_view(true_ms, len(intervals_ms)) - intervals_ms).mean(axis=1).min()
