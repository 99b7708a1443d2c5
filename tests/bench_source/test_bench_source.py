import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fetalbeat
from fetalbeat.device import Link, VirtualBoard
from tests.emulator.scenarios import analyze_stream, listen
from tests.tools import module

PROGRAM = Path(__file__).parents[2] / "firmware" / "bench_source" / "main.py"
PYBOARD_HEAP = "90K"  # a pyboard 1.1 has about 100 KiB


@pytest.fixture(scope="module")
def played():
    """What the two DACs are told, when MicroPython runs the program."""
    module("micropython_unix")
    printed = subprocess.run(
        [sys.executable, "-m", "micropython_unix", "-X", f"heapsize={PYBOARD_HEAP}", PROGRAM],
        env=os.environ | {"MICROPYPATH": str(Path(__file__).parent)},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    ).stdout
    resting, timed, *data = printed.splitlines()
    values = np.frombuffer(bytes.fromhex("".join(data)), np.uint8)
    return json.loads(resting), json.loads(timed), values


def test_one_dac_loops_clear_of_the_rails_and_the_other_rests_at_mid_scale(played):
    resting, timed, values = played
    assert resting == {"port": 2, "bits": 8, "level": 128}
    assert timed == {"port": 1, "bits": 8, "rate_hz": 12000, "loops": True}
    assert len(values) <= 65535  # what one DMA transfer can hold
    volts = values * 3.3 / 255
    assert volts.min() > 0.2  # the buffered output cannot come closer to either rail
    assert volts.max() < 3.1


@pytest.mark.parametrize(("gate", "clock_error"), [(0, 0), (2, 50e-6)])
def test_the_host_finds_the_documented_intervals_in_the_wired_gate(played, gate, clock_error):
    _, timed, values = played
    seconds = 30
    moments = np.arange(seconds * 3000) / 3000 * timed["rate_hz"] * (1 + clock_error)
    inputs = np.zeros((len(moments), 3), np.int16)
    inputs[:, gate] = (values[moments.astype(int) % len(values)].astype(np.int16) - 128) * 256
    board = VirtualBoard([inputs])
    link = Link(board, board.clock)
    link.start()
    blocks, _ = listen(link, seconds - 0.1)

    assert blocks[-1].gate == gate
    analysis = analyze_stream(blocks)
    assert analysis.median_bpm == pytest.approx(150, abs=0.2)
    documented = fetalbeat.Beats.from_intervals([400, 390, 380, 390, 400, 410, 420, 410] * 9)
    found = analysis.beats[analysis.beats.valid & (analysis.beats.time_s > 5)]
    assert len(found) > 55
    errors_ms = [
        np.abs(found.interval_ms - documented.interval_ms[first : first + len(found)]).mean()
        for first in range(8)
    ]
    assert min(errors_ms) < 1  # a tenth of the step from one interval to the next
