"""Instructions a sample of the band-pass on the Cortex-M4, against CMSIS-DSP's fast FIR."""

import subprocess
import sys
import tarfile
from collections.abc import Iterator
from operator import truediv
from pathlib import Path

import numpy as np

from benchmarks.speed.figures import BUILD, Figure
from benchmarks.speed.machine import COMPILERS, Machine, build_kernels
from fetalbeat.core.arrays import Q15
from fetalbeat.kernels import Fir, bandpass_taps
from fetalbeat.kernels.protocol import BLOCK_SAMPLES
from sim.unicorn_board.counter import InstructionCounter

CMSIS_VERSION = "1.10.3"
TAPS = bandpass_taps(100, 600, 3000)
# The firmware's block; the next that suits CMSIS-DSP, which works four samples at a time, and
# leaves two over for ours, which works six; and a long one that suits both.
BLOCKS = (BLOCK_SAMPLES, 32, 240)
# The firmware's level, and the one that CMSIS-DSP asks for.
LEVELS = ("-O2", "-O3")
# Whole blocks of each size, and quiet enough that CMSIS-DSP's 32 bits do not overflow.
SAMPLES = np.random.default_rng(1).integers(-16384, 16384, 1920, np.int16)
_STATE = np.zeros(64, np.uint8)  # room for either filter's struct


def measure() -> Iterator[Figure]:
    """For each compiler and block, give the level at which CMSIS-DSP comes closest."""
    library = f"-DCMSIS_DSP={_fetch_cmsis()}"
    for compiler in COMPILERS:
        elfs = {
            f"{compiler} {level}": build_kernels(
                BUILD / f"{compiler}{level}", compiler, library, f"-DOPTIMISATION={level}"
            )
            for level in LEVELS
        }
        for block in BLOCKS:
            counts = {build: (_ours(elf, block), _cmsis(elf, block)) for build, elf in elfs.items()}
            build = max(counts, key=lambda build: truediv(*counts[build]))
            name = f"Cortex-M4 FIR, {build}, blocks of {block}"
            yield Figure(name, "instructions a sample", *counts[build])


def _fetch_cmsis() -> Path:
    folder = BUILD / f"cmsisdsp-{CMSIS_VERSION}"
    if not folder.exists():
        download = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--dest"]
        source = ["--disable-pip-version-check", "--no-binary=cmsisdsp"]
        subprocess.run([*download, BUILD, *source, f"cmsisdsp=={CMSIS_VERSION}"], check=True)
        with tarfile.open(f"{folder}.tar.gz") as archive:
            archive.extractall(BUILD, filter="data")
    return folder


def _ours(elf: Path, block: int) -> float:
    machine = Machine(elf)
    state, buffer = machine.put(_STATE), np.zeros(len(TAPS) - 1 + block, np.int16)
    taps = machine.put(TAPS)
    machine.call("fb_fir_init", state, taps, len(TAPS), machine.put(buffer), len(buffer))
    return _count(machine, "fb_fir_process", state, block, Fir(TAPS).process(SAMPLES), slack=0)


def _cmsis(elf: Path, block: int) -> float:
    machine = Machine(elf)
    even = np.pad(TAPS, (1, 0))  # it takes only an even number of taps
    state, buffer = machine.put(_STATE), machine.put(np.zeros(len(even) + block, np.int16))
    machine.call("arm_fir_init_q15", state, len(even), machine.put(even), buffer, block)
    # It rounds down, not to nearest.
    return _count(machine, "arm_fir_fast_q15", state, block, Fir(TAPS).process(SAMPLES), slack=1)


def _count(
    machine: Machine, function: str, state: int, block: int, expected: Q15, slack: int
) -> float:
    given, out = machine.put(SAMPLES), machine.put(np.zeros_like(SAMPLES))
    counter = InstructionCounter(machine.core)
    for offset in range(0, SAMPLES.nbytes, block * SAMPLES.itemsize):
        machine.call(function, state, given + offset, out + offset, block)
    np.testing.assert_allclose(machine.get(out, len(SAMPLES), np.int16), expected, 0, slack)
    return counter.total / len(SAMPLES)
